// `<session folder>/env`: how the env reaches a module, and how what the module writes comes back.
import fs from 'node:fs';
import { asTicatError, failure } from '../base/errors.js';
import { readTextIfAny, statIfAny } from '../base/files.js';
import type { KeyValues } from '../base/key-values.js';
import { isDistinctive, isSecretName, urlPasswordsIn, type FetchedSecret } from '../base/secrets.js';
import { textsToHide } from '../base/stream-mask.js';
import { decodeText } from '../base/text.js';
import { ENV_LIMIT } from './env.js';
import { FETCHED_KEYS } from './keys.js';

function onOneLine(text: string): string {
  return text.includes('\n') || text.includes('\r') ? text.replaceAll('\n', '\\n').replaceAll('\r', '\\r') : text;
}

export function printLines(values: Iterable<readonly [string, string]>): string {
  let text = '';
  for (const [key, value] of values) text += `${onOneLine(key)}=${onOneLine(value)}\n`;
  return text;
}

/** In place: emptying or replacing a file makes ext4 flush it, which costs more than the step. */
function overwrite(file: string, text: string): void {
  try {
    const fd = fs.openSync(file, fs.constants.O_WRONLY | fs.constants.O_CREAT, 0o600);
    try {
      fs.writeFileSync(fd, text);
      fs.ftruncateSync(fd, Buffer.byteLength(text));
    } finally {
      fs.closeSync(fd);
    }
  } catch (error) {
    throw asTicatError(error, file);
  }
}

function failOnBadWrite(what: string): void {
  throw failure('syntax', `the script wrote to $TICAT_ENV ${what}`, {
    hints: ['for a value of several lines, write key<<END, then the lines, then END on a line of its own'],
  });
}

/** What a plain script writes: `key=value`, or `key<<END`, the lines of the value, and `END`. */
function plainEntries(lines: string[], onFault: (message: string) => void): (string | [string, string])[] {
  const entries: (string | [string, string])[] = [];
  for (let index = 0; index < lines.length; index++) {
    const line = lines[index]!;
    const [, key, mark] = /^\s*([^\s=<#][^=<]*)<<(.+?)\r?$/.exec(line) ?? [];
    if (key === undefined || mark === undefined) {
      if (/^\s*(#|$|[^\s=][^=]*=)/.test(line)) entries.push(line);
      else onFault('a line that is neither key=value nor key<<END');
      continue;
    }
    const body: string[] = [];
    while (++index < lines.length && lines[index]!.trimEnd() !== mark.trim()) body.push(lines[index]!);
    if (index < lines.length) entries.push([key.trim(), body.join('\n').replaceAll('\0', '')]);
    else onFault(`${key}<<${mark} and no line with ${mark} to end it`);
  }
  return entries;
}

/** The lines of an env file that were added or changed since it held `written`. */
export function changedLines(written: string, bytes: Buffer): string[] {
  const text = bytes.toString();
  if (text.startsWith(written)) return decodeText(bytes.subarray(Buffer.byteLength(written))).split('\n');
  // Each line was written once, so a second one like it is the module's.
  const unchanged = new Set(written.split('\n'));
  return text.split('\n').filter((line) => !unchanged.delete(line));
}

/** `exact` has values with their real line breaks. */
export function parseLines(
  lines: string[],
  isPlain: boolean,
  onFault = failOnBadWrite,
  exact?: ReadonlyMap<string, string>,
): KeyValues {
  return (isPlain ? plainEntries(lines, onFault) : lines).flatMap((line): KeyValues => {
    if (typeof line !== 'string') return [line];
    const split = line.search(/[=\t]/);
    const key = line.slice(0, Math.max(0, split)).trim();
    if (key === '' || key.startsWith('#')) return [];
    const value = line.slice(split + 1).replace(/\r$|\0/g, '');
    const original = exact?.get(key);
    return [[key, original !== undefined && onOneLine(original) === value ? original : value]];
  });
}

export class ModuleEnvFile {
  readonly file: string;
  /**
   * Values with line breaks, as they really are. A `\n` in the env file could as well be part of `C:\new`,
   * so it is never decoded; a nested ticat looks here instead.
   */
  private readonly exactFile: string;
  /** There while a plain script runs: the keys that it is not shown, which a nested ticat needs. */
  private readonly withheldFile: string;
  /** There while a module runs, once a call of ticat from it has fetched a secret: one on each line, as JSON. */
  private readonly fetchedFile: string;
  /** Whether the file was last written for a plain script; undefined if this process has not written it. */
  private isPlain: boolean | undefined;
  /** What the file holds, if it has been read since a module last had it. */
  private content: string | undefined;
  private written = '';

  constructor(private readonly folder: string) {
    this.fetchedFile = `${folder}/.env-fetched`;
    this.file = `${folder}/env`;
    this.exactFile = `${folder}/.env-exact`;
    this.withheldFile = `${folder}/.env-withheld`;
  }

  /** `withheld` is given for a plain script. */
  write(values: ReadonlyMap<string, string>, withheld?: ReadonlyMap<string, string>): void {
    if (withheld) overwrite(this.withheldFile, JSON.stringify([...withheld]));
    else if (this.isPlain !== false && statIfAny(this.withheldFile)) fs.unlinkSync(this.withheldFile);
    this.isPlain = withheld !== undefined;
    this.written = printLines(values);
    this.requireWithinLimit(this.written.length);
    if (this.written.includes('\\')) this.writeExact(values, 'w');
    const isThere = this.written === this.content;
    this.content = undefined;
    if (!isThere) overwrite(this.file, this.written);
  }

  /** For a nested call: the whole env of the module that makes it, with what that has written so far. */
  readAll(): KeyValues {
    this.isPlain = fs.existsSync(this.withheldFile);
    const withheld = this.isPlain ? (JSON.parse(fs.readFileSync(this.withheldFile, 'utf8')) as KeyValues) : [];
    // The call may be what fills a `key<<END`, which is then still open.
    return [...withheld, ...this.readChanges(() => undefined)];
  }

  /** The pairs on lines that were added or changed since `write`: all of them, if there was no `write`. */
  readChanges(onFault = failOnBadWrite): KeyValues {
    const size = statIfAny(this.file)?.size;
    if (size === undefined) return [];
    this.requireWithinLimit(size);
    const text = (this.content = fs.readFileSync(this.file, 'utf8'));
    if (text === this.written) return [];
    return this.parse(changedLines(this.written, fs.readFileSync(this.file)), onFault);
  }

  /** Adds lines as a module would. */
  append(pairs: KeyValues): void {
    this.writeExact(pairs, 'a');
    fs.appendFileSync(this.file, `\n${printLines(pairs)}`);
  }

  addFetched(secrets: readonly FetchedSecret[]): void {
    fs.appendFileSync(this.fetchedFile, secrets.map((secret) => `${JSON.stringify(secret)}\n`).join(''), {
      mode: 0o600,
    });
  }

  readFetched(): FetchedSecret[] {
    // The last line is empty, or still being written.
    const text = fs.existsSync(this.fetchedFile) ? readTextIfAny(this.fetchedFile, Infinity) : undefined;
    return (text?.split('\n').slice(0, -1) ?? []).map((line) => JSON.parse(line) as FetchedSecret);
  }

  /** For when no module has the file: takes out each line that holds one of these, or any other secret that shows. */
  removeSecrets(values: readonly string[], isSecretKey = isSecretName): void {
    const texts = textsToHide(values.filter(isDistinctive));
    this.keepLines((line, fetchedKeys) => {
      const key = line.split(/[=\t]/, 1)[0]!;
      const isSecret = isSecretKey(key) || fetchedKeys.includes(key) || urlPasswordsIn(line).length > 0;
      return !isSecret && !texts.some((text) => line.includes(text));
    });
  }

  /** The same where the secrets are not known. The lines that stay show which files of the folder are still in use. */
  keepOnlyOwnPaths(): void {
    this.keepLines(
      (line) => line.startsWith(`=${this.folder}`, line.indexOf('=')) && !/\s/.test(line.split(this.folder)[1]!),
    );
  }

  private keepLines(isKept: (line: string, fetchedKeys: string[]) => boolean): void {
    for (const file of [this.exactFile, this.withheldFile, this.fetchedFile]) fs.rmSync(file, { force: true });
    this.content = undefined;
    if (!statIfAny(this.file)?.isFile()) return;
    const lines = statIfAny(this.file)!.size > ENV_LIMIT ? [] : fs.readFileSync(this.file, 'utf8').split('\n');
    const fetchedKeys = lines.find((line) => line.startsWith(`${FETCHED_KEYS}=`))?.split(/[= ]/) ?? [];
    const kept = lines.filter((line) => line !== '' && isKept(line, fetchedKeys));
    overwrite(this.file, kept.map((line) => `${line}\n`).join(''));
  }

  private requireWithinLimit(size: number): void {
    if (size <= ENV_LIMIT) return;
    throw failure('limit', 'the env is over the limit of 16 MiB', {
      at: { file: this.file },
      hints: ['keep large values in files, and put their paths in the env'],
    });
  }

  private writeExact(pairs: Iterable<readonly [string, string]>, flag: 'w' | 'a'): void {
    const lines = [...pairs]
      .filter(([, value]) => onOneLine(value) !== value)
      .map((pair) => `${JSON.stringify(pair)}\n`);
    if (lines.length > 0) fs.writeFileSync(this.exactFile, lines.join(''), { flag, mode: 0o600 });
  }

  private parse(lines: string[], onFault: (message: string) => void): KeyValues {
    const hasExact = lines.some((line) => line.includes('\\')) && fs.existsSync(this.exactFile);
    const exact = new Map(
      hasExact
        ? fs
            .readFileSync(this.exactFile, 'utf8')
            .trimEnd()
            .split('\n')
            .map((line) => JSON.parse(line) as [string, string])
        : [],
    );
    return parseLines(lines, this.isPlain === true, onFault, exact);
  }
}
