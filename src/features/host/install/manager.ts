import fs from 'node:fs';
import path from 'node:path';
import { failure, refusal, type TicatError } from '../../../base/errors.js';
import type { QueryResult } from '../../../base/process/query.js';
import { Lacking } from '../plan.js';
import type { Programs } from '../programs.js';

/** What a manager knows of one word of a rule. */
export interface PackageState {
  /** The word is met, perhaps by another package that provides its name. */
  isThere: boolean;
  /** What the manager removes it by; absent if there is nothing to remove. */
  removeAs?: string;
  /** The manager's list cannot show whether it is there. */
  isUnknown?: boolean;
}

export type PackageLookup = (word: string, purpose: 'install' | 'remove') => PackageState | Promise<PackageState>;

export interface Manager {
  name: string;
  /** The first that is on PATH is used, unless the rule names another. */
  programs: string[];
  install: string[];
  remove: string[];
  /** `*` may choose it. */
  ofSystem: boolean;
  /** Whether it must, or must not, run as root. */
  root?: boolean;
  /** Asks what is installed. */
  survey(program: string, asker: Asker): Promise<PackageLookup>;
}

export const ABSENT: PackageState = { isThere: false };
export const PROVIDED: PackageState = { isThere: true };
export const UNKNOWN: PackageState = { isThere: false, isUnknown: true };

export function installedAs(name: string | undefined): PackageState {
  return name === undefined ? ABSENT : { isThere: true, removeAs: name };
}

export function couldNotAsk(program: string, { exitCode, stderr }: QueryResult): TicatError {
  return failure('program-failed', `could not ask ${program} what is installed`, {
    details: [...linesOf(stderr).slice(-5), ...(exitCode ? [`it exited with ${exitCode}`] : [])],
    hints: [`see that ${program} works, then run this again`],
  });
}

export function linesOf(text: string): string[] {
  return text.split('\n').filter((line) => line.trim() !== '');
}

/** Puts questions to a manager, in the one language whose answers can be read. */
export class Asker {
  constructor(readonly programs: Programs) {}

  try(...argv: string[]): Promise<QueryResult> {
    return this.programs.query(argv, { LC_ALL: 'C', LANGUAGE: '' });
  }

  /** A question that fails is never taken for an empty answer. */
  async lines(...argv: string[]): Promise<string[]> {
    const result = await this.try(...argv);
    if (!result.ok) throw couldNotAsk(argv[0]!, result);
    return linesOf(result.stdout);
  }
}

/** A local archive or folder comes back as an absolute path. */
export function readPackageWord(word: string, folder: string): string {
  if (/^\.{0,2}\/|^\.$/.test(word) || /^[^:]*\.(tgz|tar\.gz|whl|deb|rpm|apk)$/.test(word))
    return path.resolve(folder, word);
  const isGroupTitle = /^@[\w^][\w ()+,.-]*\w$/.test(word);
  // To apt, a name that ends in a dash is one to remove; to apk, one that starts with ! is.
  if (!isGroupTitle && /^$|^[-!]|-$|[\s\p{Cc}]/u.test(word))
    throw refusal('bad-value', `"${word}" is not the name of a package`, {
      hints: ['give each package as a word of its own, with no options'],
    });
  return word;
}

/** Whether the word is a local path, which must then exist. */
export function isLocal(word: string): boolean {
  if (!path.isAbsolute(word)) return false;
  if (!fs.existsSync(word)) throw new Lacking(`${word} does not exist`, { hints: ['create it, or correct the rule'] });
  return true;
}

export async function globMatcher(pattern: string): Promise<(text: string) => boolean> {
  if (!/[*?[]/.test(pattern)) return (text) => text === pattern;
  const { default: picomatch } = await import('picomatch');
  const matches = picomatch(pattern, { noextglob: true, nobrace: true, dot: true });
  return (text) => matches(text);
}
