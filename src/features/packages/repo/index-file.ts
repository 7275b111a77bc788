import { gunzipSync } from 'node:zlib';
import { attempt, errnoOf, refusal, TicatError } from '../../../base/errors.js';
import { MIB } from '../../../base/files.js';
import { decodeText, splitLines } from '../../../base/text.js';
import { isGzip } from '../archive/gzip.js';
import { isPackageName, parseVersion, type Release } from '../format/release.js';
import { isList, readData, texts } from '../format/sexp.js';
import type { PackageTask } from '../task.js';

export const INDEX = '.packages.gz';
export const SUMS = 'SHA256SUMS';
export const INDEX_LIMIT = 64 * MIB;

/** The lines of an index, oldest upload first, each spelt as `specifierOf` spells it. Text is far smaller than objects. */
export type Specifiers = string[];

export function specifierOf({ name, version }: Release): string {
  return `(${name} ${version.join(' ')})`;
}

export function releaseOf(specifier: string): Release {
  const [name = '', ...parts] = specifier.slice(1, -1).split(' ');
  return { name, version: parts.map(Number) };
}

/** The text of a list as it came: a server may have gzipped it once more, or a proxy may have unzipped it. */
export function inflateList(bytes: Buffer, file: string): string {
  let inner = bytes;
  try {
    for (let layers = 0; layers < 2 && isGzip(inner); layers++)
      inner = gunzipSync(inner, { maxOutputLength: INDEX_LIMIT });
  } catch (error) {
    if (errnoOf(error) === 'ERR_BUFFER_TOO_LARGE') throw listTooLarge(file);
    throw refusal('damaged', 'this is not a whole gzip file', { at: { file }, hints: ['write it again with gzip'] });
  }
  return decodeText(inner);
}

export function listTooLarge(file: string): TicatError {
  return refusal('limit', `this is over the limit of ${INDEX_LIMIT / MIB} MiB`, {
    at: { file },
    hints: ['split the repository'],
  });
}

/** One bad line does not take a whole repository away; a file with no good line is no index. */
export function parseIndex(text: string, file: string, warn: PackageTask['warn']): Specifiers {
  const specifiers: Specifiers = [];
  let firstBad: number | undefined;
  let bad = 0;
  splitLines(text).forEach((line, index) => {
    const found = specifiersIn(line);
    if (found) for (const specifier of found) specifiers.push(specifier);
    else [firstBad, bad] = [firstBad ?? index + 1, bad + 1];
  });
  if (firstBad === undefined) return specifiers;
  const at = { file, line: firstBad };
  if (specifiers.length === 0)
    throw refusal('damaged', 'this is not a package index', { at, hints: ['each line is like (db-tools 1 3 2)'] });
  warn(`this line${bad > 1 ? `, and ${bad - 1} more,` : ''} is not like (db-tools 1 3 2), and is skipped`, at);
  return specifiers;
}

/** Undefined if the line holds anything else. */
export function specifiersIn(line: string): Specifiers | undefined {
  if (/^\(\w[\w.+-]{0,99}( (0|[1-9]\d{0,14}))+\)$/.test(line)) return [line];
  if (!/^\s*[(;]/.test(line)) return line.trim() === '' ? [] : undefined;
  const data = attempt(() => readData(line, ''));
  if (data instanceof TicatError) return undefined;
  const specifiers: Specifiers = [];
  for (const datum of data) {
    const [name = '', ...parts] = isList(datum) && !datum.items.some(isList) ? texts(datum.items) : [];
    const version = parseVersion(parts);
    if (!version || !isPackageName(name)) return undefined;
    specifiers.push(specifierOf({ name, version }));
  }
  return specifiers;
}

/** A line as `sha256sum` writes it, with or without `--tag`. The folder that it was run from does not matter. */
function sumIn(line: string): [name: string, sum: string] | undefined {
  const text = line.trim();
  const match =
    /^(?<sum>[\da-f]{64})[ \t]+\*?(?<file>.+)$/i.exec(text) ??
    /^SHA2?-?256 ?\((?<file>.+)\) ?= (?<sum>[\da-f]{64})$/i.exec(text);
  const { file, sum } = match?.groups ?? {};
  return file && sum ? [file.split(/[/\\]/).at(-1)!.normalize(), sum.toLowerCase()] : undefined;
}

/** By file name, in composed form. */
export function parseSums(text: string): Map<string, string> {
  const sums = new Map<string, string>();
  for (const line of splitLines(text)) {
    const entry = sumIn(line);
    if (entry) sums.set(...entry);
  }
  return sums;
}

/** To skip a damaged line would leave its archive unchecked. A web page is what some servers send for a missing file. */
export function requireReadableSums(text: string, file: string): void {
  if (/^\s*</.test(text)) return;
  const lines = splitLines(text);
  const isClearSigned = text.startsWith('-----BEGIN PGP');
  const bad = lines.findIndex(
    (line) => !/^\s*(#|$)/.test(line) && !sumIn(line) && (!isClearSigned || line.includes('.tar.gz')),
  );
  if (bad >= 0)
    throw refusal('damaged', 'this is not a checksum and a file name', {
      at: { file, line: bad + 1 },
      hints: [`write the file again: sha256sum *.tar.gz > ${SUMS}`],
    });
}

export function printSums(sums: Map<string, string>): string {
  return [...sums].map(([name, sum]) => `${sum}  ${name}\n`).join('');
}
