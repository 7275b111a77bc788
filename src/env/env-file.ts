// Saved env and snapshots: `key=value` lines that a person can edit. What a bare line cannot hold is a JSON string.
import path from 'node:path';
import { refusal } from '../base/errors.js';
import { readTextIfAny, writeAtomic } from '../base/files.js';
import { withLock } from '../base/lock.js';
import { splitLines, unquote } from '../base/text.js';
import { DELETE, ENV_LIMIT } from './env.js';

const UNSAFE_CHARACTER = /[^\t -~\u00a0-\u2027\u202a-\ud7ff\ue000-\ufefe]/;

function printPair(key: string, value: string): string {
  const isBare =
    value === value.trim() &&
    !/^["']/.test(value) &&
    !UNSAFE_CHARACTER.test(value.replace(/[\ud800-\udbff][\udc00-\udfff]/g, ''));
  return `${/^[^\s="'#]+$/.test(key) && !UNSAFE_CHARACTER.test(key) ? key : JSON.stringify(key)}=${isBare ? value : JSON.stringify(value)}`;
}

function readQuoted(text: string): string {
  try {
    return text.startsWith('"') ? (JSON.parse(text) as string) : unquote(text);
  } catch {
    // Typed by hand, like "C:\dir".
    return unquote(text);
  }
}

/** Undefined for a blank line or a comment. */
function parseLine(raw: string, file: string, index: number): [key: string, value: string] | undefined {
  const text = raw.trim().replace(/^export +(?=[^\s=]+=)/, '');
  if (text === '' || text.startsWith('#')) return undefined;
  const keyEnd = text.indexOf('=', /^"(?:[^"\\]|\\.)*"/.exec(text)?.[0].length ?? 0);
  if (keyEnd <= 0)
    throw refusal('syntax', 'this is not a key=value line', {
      at: { file, line: index + 1 },
      hints: ['add the "=", or start the line with # to make it a comment'],
    });
  return [readQuoted(text.slice(0, keyEnd).trim()), readQuoted(text.slice(keyEnd + 1).trim())];
}

export function parseEnvFile(text: string, file: string): Map<string, string> {
  return new Map(
    splitLines(text)
      .map((line, index) => parseLine(line, file, index))
      .filter((pair) => pair !== undefined),
  );
}

/** Changes only the lines of the given keys, so that comments and order survive. */
export function editEnvFile(text: string, changes: ReadonlyMap<string, string>, file: string): string {
  const unwritten = new Map(changes);
  const lines = (text === '' ? [] : splitLines(text.replace(/\r?\n$/, ''))).flatMap((line, index) => {
    const key = parseLine(line, file, index)?.[0];
    const value = key === undefined ? undefined : changes.get(key);
    if (key === undefined || value === undefined) return [line];
    return unwritten.delete(key) && value !== DELETE ? [printPair(key, value)] : [];
  });
  for (const [key, value] of unwritten) if (value !== DELETE) lines.push(printPair(key, value));
  return lines.map((line) => `${line}\n`).join('');
}

export function readEnvFile(file: string): Map<string, string> {
  const text = readTextIfAny(file, ENV_LIMIT);
  return text ? parseEnvFile(text, file) : new Map<string, string>();
}

function writeWithinLimit(file: string, text: string): void {
  if (Buffer.byteLength(text) > ENV_LIMIT) {
    throw refusal('limit', 'the env would be over the limit of 16 MiB, so nothing was saved', {
      at: { file },
      hints: ['keep large values in files, and save their paths'],
    });
  }
  writeAtomic(file, text);
}

function lockOf(file: string): string {
  return path.join(path.dirname(file), `.${path.basename(file)}.lock`);
}

export function replaceEnvFile(file: string, values: ReadonlyMap<string, string>): Promise<void> {
  return withLock(lockOf(file), () => writeWithinLimit(file, editEnvFile('', values, file)));
}

/** Merges changes with whatever other runs have saved meanwhile. */
export function saveChanges(file: string, changes: ReadonlyMap<string, string>): Promise<void> {
  return withLock(lockOf(file), () =>
    writeWithinLimit(file, editEnvFile(readTextIfAny(file, ENV_LIMIT) ?? '', changes, file)),
  );
}
