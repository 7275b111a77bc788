// How the code of a `run` is started.
import fs from 'node:fs';
import path from 'node:path';
import type { SourceLine } from '../meta/spec.js';
import { readShebang } from '../plan/runner.js';

/** Linux takes no single arg or variable of 128 KiB or more. */
export const LONGEST_WORD = 128 * 1024 - 1;

/** Languages in which blank lines at the top mean nothing. */
const SKIPS_BLANK_LINES = /^((ba|da|k|z)?sh|fish|python[\d.]*|uv|node|deno|bun|ruby|perl|lua[\d.]*)$/;

/** The code with blank lines put in, so that an error names the line that it has in the meta file. */
export function atItsLine({ text, line }: SourceLine): string {
  const padding = '\n'.repeat(line - 1);
  const shebang = readShebang(text);
  if (!shebang) return `${padding}${text}\n`;
  const isSafe = SKIPS_BLANK_LINES.test(path.basename(shebang.program));
  return `${isSafe ? text.replace(/\n/, `\n${padding}`) : text}\n`;
}

/** The words that run the code, to which its args are added. `file` is where it may be written for that. */
export function inlineCommand(code: SourceLine, metaFile: string, runner: string[], file: string): string[] {
  const text = atItsLine(code);
  // This way `$0` is the meta file, which bash then names in its errors.
  if (!readShebang(text) && Buffer.byteLength(text) <= LONGEST_WORD) return [...runner, '-c', '--', text, metaFile];
  fs.writeFileSync(file, text, { mode: 0o700 });
  return [...runner, file];
}
