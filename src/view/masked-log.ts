import fs from 'node:fs';
import { attempt, TicatError } from '../base/errors.js';
import { isFolder, listFolder, statIfAny } from '../base/files.js';
import { MASK, type Secrets } from '../base/secrets.js';
import { ModuleEnvFile } from '../env/module-env.js';

const CHUNK_BYTES = 1024 * 1024;
/** The most that is held back of a URL whose end has not come yet. */
const LONGEST_LOGIN = 64 * 1024;
// Not `\s`, which would match a byte inside a UTF-8 letter.
const URL_PASSWORD = /(:\/\/[^\t-\r "/:@]*:)[^\t-\r "/]+@/g;
const UNFINISHED_URL = /:(?:\/(?:\/[^\t-\r "/]*)?)?$/;

/** What a module wrote before it failed or was killed never reached the journal, but is still in its env file. */
export function learnFromEnvFiles(folder: string, secrets: Secrets): void {
  const envFile = new ModuleEnvFile(folder);
  const pairs = statIfAny(envFile.file)?.isFile() ? attempt(() => envFile.readChanges()) : [];
  for (const [key, value] of pairs instanceof TicatError ? [] : pairs) secrets.learn(key, value);
  for (const name of listFolder(folder))
    if (name.startsWith('.branch-') && isFolder(`${folder}/${name}`)) learnFromEnvFiles(`${folder}/${name}`, secrets);
}

/** Latin-1 maps bytes to characters one to one, so output that is not text comes through unchanged. */
function* readPieces(file: string): Generator<string> {
  const fd = fs.openSync(file, 'r');
  try {
    const buffer = Buffer.allocUnsafe(CHUNK_BYTES);
    for (let left = fs.fstatSync(fd).size; left > 0;) {
      const length = fs.readSync(fd, buffer, 0, Math.min(left, CHUNK_BYTES), null);
      left = length === 0 ? 0 : left - length;
      yield buffer.toString('latin1', 0, length);
    }
  } finally {
    fs.closeSync(fd);
  }
}

/** Masks each piece up to `cutOf`, and carries the rest over to the next. */
function* maskPieces(
  pieces: Iterable<string>,
  cutOf: (text: string) => number,
  mask: (text: string) => string,
): Generator<string> {
  let carried = '';
  for (const piece of pieces) {
    const text = carried + piece;
    const cut = cutOf(text);
    carried = text.slice(cut);
    yield mask(text.slice(0, cut));
  }
  yield mask(carried);
}

function withoutSecrets(pieces: Iterable<string>, secrets: Secrets): Generator<string> {
  const patterns = secrets.allValues.map((secret) => Buffer.from(secret).toString('latin1'));
  const overlap = Math.max(0, ...patterns.map(({ length }) => length - 1));
  return maskPieces(
    pieces,
    (text) => safeCut(text, text.length - overlap, patterns),
    (text) => patterns.reduce((rest, pattern) => rest.replaceAll(pattern, MASK), text),
  );
}

function withoutUrlPasswords(pieces: Iterable<string>): Generator<string> {
  return maskPieces(
    pieces,
    (text) => text.length - (UNFINISHED_URL.exec(text.slice(-LONGEST_LOGIN))?.[0].length ?? 0),
    (text) => text.replace(URL_PASSWORD, `$1${MASK}@`),
  );
}

/** A log in pieces of bounded size. With `secrets`, those and URL passwords are masked, even where one spans two pieces. */
export function* readMaskedLog(file: string, secrets: Secrets | undefined): Generator<Buffer> {
  const pieces = secrets ? withoutUrlPasswords(withoutSecrets(readPieces(file), secrets)) : readPieces(file);
  for (const piece of pieces) yield Buffer.from(piece, 'latin1');
}

/** Moves a cut past any secret that lies across it. */
function safeCut(text: string, wanted: number, patterns: string[]): number {
  const cut = Math.max(0, wanted);
  const ends = patterns.map((pattern) => {
    const start = text.indexOf(pattern, Math.max(0, cut - pattern.length + 1));
    return start >= 0 && start < cut ? start + pattern.length : cut;
  });
  return Math.max(cut, ...ends);
}
