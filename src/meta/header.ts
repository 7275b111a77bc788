// A meta file inside a script: the comment lines from `/// ticat` to `///`.
import { splitLines } from '../base/text.js';
import type { ParsedMeta } from './fields.js';
import { parseMeta } from './parse.js';

/** A header lies within this many bytes from the start of its script. */
export const HEADER_LIMIT = 8 * 1024;

const OPENING = /^\s*(?:(#|\/\/|--)\s*)?\/\/\/\s*ticat\s*$/i;
const CLOSING = /^\s*(?:(?:#|\/\/|--)\s*)?\/\/\/\s*$/;

/** Prose may quote a header, and what an editor or a merge leaves beside a script has a copy of its header. */
export function mayHaveHeader(fileName: string): boolean {
  return !/^(#.*|ticatfile(\.lock)?)$|~$|\.(md|markdown|rst|adoc|txt|log|bak|orig|rej|swp|tmp)$/i.test(fileName);
}

/** Undefined if the text has no header. */
export function parseHeader(text: string, path: string): (ParsedMeta & { line: number }) | undefined {
  const lines = text.includes('///') ? splitLines(text) : [];
  const start = lines.findIndex((line) => OPENING.test(line));
  if (start < 0) return undefined;
  const mark = OPENING.exec(lines[start]!)?.[1] ?? '//';
  const below = lines.slice(start + 1);
  const end = below.findIndex(
    (line) => CLOSING.test(line) || !(line.trim() === '' || line.trimStart().startsWith(mark)),
  );
  // Spaces in place of the comment marks keep each column where it is in the script.
  const body = below.slice(0, Math.max(0, end)).map((line) => line.replace(mark, ' '.repeat(mark.length)));
  const meta = parseMeta(body, path, start + 2);
  if (!CLOSING.test(below[end] ?? ''))
    meta.problems.unshift({
      line: start + 1,
      code: 'syntax',
      fatal: true,
      message: 'this header is not closed',
      fix: `end it with "${mark} ///", before any code and within the first 8 KiB`,
    });
  if (/^#!.*sh\b/.test(text) && !text.includes('\n')) {
    const message = 'its lines end in CR alone, so a shell would read all of it as one comment';
    meta.problems.push({ line: 1, code: 'bad-command', fatal: true, message, fix: 'save it with LF line ends' });
  }
  if (meta.spec.cmd) {
    const message = 'a header describes its own script, so it cannot have a cmd';
    meta.problems.push({ line: meta.spec.cmd.line, code: 'conflict', fatal: true, message, fix: 'remove this line' });
  }
  return { ...meta, spec: { ...meta.spec, plain: true }, line: start + 1 };
}
