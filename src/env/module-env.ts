// `<session folder>/env`: how the env reaches a module, and how what the module writes comes back.
import fs from 'node:fs';
import { asTicatError, failure } from '../base/errors.js';
import { statIfAny } from '../base/files.js';
import type { KeyValues } from '../base/key-values.js';
import { decodeText } from '../base/text.js';
import { ENV_LIMIT } from './env.js';

function onOneLine(text: string): string {
  return text.includes('\n') || text.includes('\r') ? text.replaceAll('\n', '\\n').replaceAll('\r', '\\r') : text;
}

function printLines(values: Iterable<readonly [string, string]>): string {
  let text = '';
  for (const [key, value] of values) text += `${onOneLine(key)}=${onOneLine(value)}\n`;
  return text;
}

export class ModuleEnvFile {
  readonly file: string;
  /**
   * Values with line breaks, as they really are. A `\n` in the env file could as well be part of `C:\new`,
   * so it is never decoded; a nested ticat looks here instead.
   */
  private readonly exactFile: string;
  /** What the file holds, if it has been read since a module last had it. */
  private content: string | undefined;
  private written = '';

  constructor(folder: string) {
    this.file = `${folder}/env`;
    this.exactFile = `${folder}/.env-exact`;
  }

  write(values: ReadonlyMap<string, string>): void {
    this.written = printLines(values);
    this.requireWithinLimit(this.written.length);
    if (this.written.includes('\\')) this.writeExact(values, 'w');
    const isThere = this.written === this.content;
    this.content = undefined;
    if (isThere) return;
    try {
      // Overwritten in place: emptying or replacing a file makes ext4 flush it, which costs more than the step.
      const fd = fs.openSync(this.file, fs.constants.O_WRONLY | fs.constants.O_CREAT, 0o600);
      try {
        fs.writeFileSync(fd, this.written);
        fs.ftruncateSync(fd, Buffer.byteLength(this.written));
      } finally {
        fs.closeSync(fd);
      }
    } catch (error) {
      throw asTicatError(error, this.file);
    }
  }

  /** The pairs on lines that were added or changed since `write`: all of them, if there was no `write`. */
  readChanges(): KeyValues {
    const size = statIfAny(this.file)?.size;
    if (size === undefined) return [];
    this.requireWithinLimit(size);
    const text = (this.content = fs.readFileSync(this.file, 'utf8'));
    if (text === this.written) return [];
    if (text.startsWith(this.written)) {
      return this.parse(decodeText(fs.readFileSync(this.file).subarray(Buffer.byteLength(this.written))).split('\n'));
    }
    // Each line was written once, so a second one like it is the module's.
    const unchanged = new Set(this.written.split('\n'));
    return this.parse(text.split('\n').filter((line) => !unchanged.delete(line)));
  }

  /** Adds lines as a module would. */
  append(pairs: KeyValues): void {
    this.writeExact(pairs, 'a');
    fs.appendFileSync(this.file, `\n${printLines(pairs)}`);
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

  private parse(lines: string[]): KeyValues {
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
    return lines.flatMap((line): KeyValues => {
      const split = line.search(/[=\t]/);
      const key = line.slice(0, Math.max(0, split)).trim();
      if (key === '' || key.startsWith('#')) return [];
      const value = line.slice(split + 1).replace(/\r$|\0/g, '');
      const original = exact.get(key);
      return [[key, original !== undefined && onOneLine(original) === value ? original : value]];
    });
  }
}
