// A project's dotenv files.
import { refusal, type TicatError } from '../base/errors.js';
import { isFolder, MIB, readTextIfAny, resolveTyped } from '../base/files.js';
import type { KeyValues } from '../base/key-values.js';
import { splitLines } from '../base/text.js';
import type { Project } from './project.js';

export interface Dotenv {
  /** Those that the real environment does not have. */
  variables: Record<string, string>;
  /** All of them, with the value that a script gets. */
  effective: KeyValues;
  warnings: TicatError[];
}

const ASSIGNMENT = /^\s*(?:export\s+)?([\w.-]+)(?:\s*=|:\s)\s*(.*)$/;

type Surprise = [message: string, fix: string];

/** Where a shell would read a value otherwise. The value may be a secret, so no message shows it. */
function surpriseIn(name: string, written: string): Surprise | undefined {
  if (/^[^\s'"`#][^\s#]*#/.test(written))
    return [`the value of ${name} is cut off at its #`, 'put the value in quotes'];
  if (/^[^'`][^#]*\$\{\w|^\$\{?[A-Z_]/.test(written))
    return [
      `the $ in the value of ${name} is not expanded`,
      'write the value out; to keep the $, put the value in single quotes',
    ];
  return undefined;
}

/** The parser skips or cuts what it cannot read, and says nothing. */
function surprisesIn(text: string, file: string, parsed: Record<string, string>): TicatError[] {
  const warnings: TicatError[] = [];
  let openQuote: string | undefined;
  splitLines(text).forEach((line, index) => {
    const warn = ([message, fix]: Surprise): void =>
      void warnings.push(refusal('bad-value', message, { at: { file, line: index + 1 }, hints: [fix] }));
    if (openQuote !== undefined) {
      if (line.replaceAll(`\\${openQuote}`, '').includes(openQuote)) openQuote = undefined;
      return;
    }
    if (/^\s*(#|$)/.test(line) || warnings.length >= 10) return;
    const [, name, written = ''] = ASSIGNMENT.exec(line) ?? [];
    if (name === undefined) return warn(['this line is skipped', 'write NAME=value, or start a comment with #']);
    const quote = /^['"`]/.exec(written)?.[0];
    if (quote && !written.replaceAll(`\\${quote}`, '').includes(quote, 1)) {
      if (parsed[name]?.startsWith(quote)) warn([`the quote in the value of ${name} is not closed`, 'close it']);
      else openQuote = quote;
      return;
    }
    const surprise = Object.hasOwn(process.env, name) ? undefined : surpriseIn(name, written);
    if (surprise) warn(surprise);
  });
  return warnings;
}

export async function readDotenv({ root, settings }: Project): Promise<Dotenv> {
  const variables = new Map<string, string>();
  const warnings: TicatError[] = [];
  for (const { text: written } of settings.dotenv) {
    const file = resolveTyped(written, root);
    // A Python virtualenv is often called .env.
    const text = isFolder(file) ? undefined : readTextIfAny(file, MIB);
    if (text === undefined) continue;
    if (text.includes('\0'))
      throw refusal('bad-value', 'this file holds a NUL, which no variable can', {
        at: { file, line: text.slice(0, text.indexOf('\0')).split('\n').length },
        hints: ['remove it'],
      });
    const parsed = (await import('dotenv')).parse(text);
    for (const [name, value] of Object.entries(parsed)) variables.set(name, value);
    warnings.push(...surprisesIn(text, file, parsed));
  }
  const unset = [...variables].filter(([name]) => !Object.hasOwn(process.env, name));
  const effective = [...variables].map(
    ([name, value]) => [name, Object.hasOwn(process.env, name) ? process.env[name]! : value] as const,
  );
  return { variables: Object.fromEntries(unset), effective, warnings };
}
