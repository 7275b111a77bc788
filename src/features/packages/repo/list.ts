import path from 'node:path';
import { refusal } from '../../../base/errors.js';
import { isFolder, MIB, readTextIfAny, writeAtomic } from '../../../base/files.js';
import { commandHint } from '../../../base/hints.js';
import { maskUrl } from '../../../base/http.js';
import { withLock } from '../../../base/lock.js';
import { splitLines } from '../../../base/text.js';
import type { PackagePolicy, PackageSettings } from '../../../hub/package-settings.js';
import { publicKeyIn, readPublicKeys } from './keys.js';
import { isRemote, parseLocation } from './location.js';

export interface Repository {
  location: string;
  /** The section of the configuration that names it, if one does. */
  section?: string;
  policy?: PackagePolicy;
  /** If set, it is trusted only as far as one of these public keys has signed it. */
  keys?: string[];
}

const listFile = (dataRoot: string): string => path.join(dataRoot, 'package-repos');

/** The file has a location a line, each followed by a `key = ...` line for each of its keys. */
function readAdded(dataRoot: string): Repository[] {
  const file = listFile(dataRoot);
  const added: Repository[] = [];
  splitLines(readTextIfAny(file, MIB) ?? '').forEach((text, index) => {
    const line = text.trim();
    if (line === '' || line.startsWith('#')) return;
    const written = /^key\s*=(.*)/i.exec(line)?.[1];
    if (written === undefined) return void added.push({ location: parseLocation(line, dataRoot) });
    const [key, owner] = [publicKeyIn(written), added.at(-1)];
    if (!key || !owner)
      throw refusal('damaged', 'this is not a public key under a repository', {
        at: { file, line: index + 1 },
        hints: ['remove the line, then add the repository again with key=FILE'],
      });
    (owner.keys ??= []).push(key);
  });
  return added;
}

function changeAdded(dataRoot: string, change: (added: Repository[]) => Repository[]): Promise<void> {
  const file = listFile(dataRoot);
  const print = ({ location, keys = [] }: Repository): string =>
    `${location}\n${keys.map((key) => `  key = ${key}\n`).join('')}`;
  return withLock(`${file}.lock`, () => writeAtomic(file, change(readAdded(dataRoot)).map(print).join('')));
}

/** In the order of search. Naming a repository a second time gets round neither its policy nor its key. */
export function listRepositories(settings: PackageSettings, dataRoot: string): Repository[] {
  const configured = settings.repos.map(({ location, section, policy, key }) => ({
    location: parseLocation(location, dataRoot),
    section,
    policy,
    keys: key && readPublicKeys(key),
  }));
  const added = readAdded(dataRoot).map((repo) => ({ ...repo, policy: settings.policy }));
  const keysOf = (location: string): string[] | undefined =>
    [...configured, ...added].find((repo) => repo.keys && repo.location === location)?.keys;
  const others = added.filter(({ location }) => !configured.some((repo) => repo.location === location));
  return [...configured, ...others].map((repo) => ({ ...repo, keys: keysOf(repo.location) }));
}

export type AddOutcome = 'added' | 'new key' | 'unchanged';

/** Adding it again with no keys leaves those that it has. */
export async function addRepository(dataRoot: string, location: string, keys?: string[]): Promise<AddOutcome> {
  if (/[\r\n]|\s$/.test(location) || !(isRemote(location) || isFolder(location))) {
    throw refusal('not-found', 'there is no such folder', {
      at: { file: location },
      hints: [
        'an address starts with http:// or https://',
        commandHint('to start a repository', 'pkg.publish', 'file=FILE', 'repo=FOLDER'),
      ],
    });
  }
  let addition: AddOutcome = 'added';
  await changeAdded(dataRoot, (added) => {
    const earlier = added.find((repo) => repo.location === location);
    if (!earlier) return [...added, { location, keys }];
    addition = keys && String(keys) !== String(earlier.keys) ? 'new key' : 'unchanged';
    earlier.keys = keys ?? earlier.keys;
    return added;
  });
  return addition;
}

/** Takes the location as it is listed, or any part of it that fits only one. Returns the whole. */
export async function removeRepository(
  settings: PackageSettings,
  dataRoot: string,
  typed: string,
  workDir: string,
): Promise<string> {
  const location = parseLocation(typed, workDir);
  const added = readAdded(dataRoot).map((repo) => repo.location);
  const exact = added.filter((other) => other === location || maskUrl(other) === location);
  const section = settings.repos.find((repo) => parseLocation(repo.location, dataRoot) === location)?.section;
  if (exact.length === 0 && section !== undefined)
    throw refusal('conflict', `${maskUrl(location)} is named by the configuration`, {
      hints: [`take the section [${section}] out of it`],
    });
  const matches = exact.length > 0 ? exact : added.filter((other) => other.includes(typed));
  const [only] = matches;
  if (only === undefined || matches.length > 1) {
    const message = `${only === undefined ? 'no repository matches' : 'several repositories match'} ${maskUrl(typed)}`;
    throw refusal('not-found', message, {
      details: matches.map(maskUrl),
      hints: [commandHint('see them all', 'pkg.repo.ls')],
    });
  }
  await changeAdded(dataRoot, (now) => now.filter((other) => other.location !== only));
  return only;
}
