import type { ErrorCode } from '../base/error-codes.js';
import type { Location } from '../base/errors.js';
import type { SourceLine } from './spec.js';

/** A part of one line. */
export type SourceRange = Pick<Location, 'column' | 'endColumn'> & { line: number };

/** Something wrong in a meta file. Only a fatal one disables the command. */
export interface Problem extends SourceRange {
  code: ErrorCode;
  message: string;
  fix: string;
  fatal?: boolean;
  /** A name that is so close to a known one that it must be a mistake. */
  isTypo?: boolean;
}

/** Where the text is, or the part of it that starts at `offset`. */
export function rangeOf({ text, line, column }: SourceLine, offset = 0, length = text.length - offset): SourceRange {
  return column === undefined ? { line } : { line, column: column + offset, endColumn: column + offset + length };
}

/** A part of a line, trimmed, that still knows its column. */
export function sliceLine({ text, line, column }: SourceLine, start: number, end?: number): SourceLine {
  const part = text.slice(start, end);
  const indent = part.length - part.trimStart().length;
  return column === undefined
    ? { text: part.trim(), line }
    : { text: part.trim(), line, column: column + start + indent };
}

export interface Field {
  key: string;
  line: number;
  keyRange: SourceRange;
  /** One for each line of a block. A line that was continued with `\` holds its pieces apart with line breaks. */
  lines: SourceLine[];
  block?: boolean;
}

export interface Section {
  /** In lower case; empty for what comes before the first heading. */
  name: string;
  nameRange: SourceRange;
  fields: Field[];
}

// With no bound on these, one generated file could stall the scan of its whole hub.
export const MOST_ENTRIES = 2000;
const LONGEST_NAME = 1000;

export function tooManyEntries(range: SourceRange): Problem {
  return {
    ...range,
    code: 'limit',
    fatal: true,
    message: 'this command is over the limit of 2,000 entries',
    fix: 'split it',
  };
}

interface LogicalLine extends SourceLine {
  /** As much of it as is on its first line. */
  head: SourceLine;
}

/** Joins the lines that `\` continues, and trims. A comment never continues, and inside a continuation it is dropped. */
function logicalLines(lines: readonly string[], firstLine: number): LogicalLine[] {
  const joined: LogicalLine[] = [];
  let open: LogicalLine | undefined;
  lines.forEach((raw, index) => {
    const trimmed = sliceLine({ text: raw, line: firstLine + index, column: 1 }, 0);
    const isComment = trimmed.text.startsWith('#');
    if (isComment && open) return;
    const continues = !isComment && trimmed.text.endsWith('\\');
    const head = continues ? sliceLine(trimmed, 0, -1) : trimmed;
    const current = open ?? { text: head.text, line: head.line, column: continues ? undefined : head.column, head };
    if (open) open.text += `\n${head.text}`;
    else joined.push(current);
    open = continues ? current : undefined;
  });
  return joined;
}

/** The syntax of a meta file, with no meaning given to any name. */
export function readSections(lines: readonly string[], firstLine = 1): { sections: Section[]; problems: Problem[] } {
  const top: Section = { name: '', nameRange: { line: firstLine }, fields: [] };
  const sections = [top];
  const problems: Problem[] = [];
  let section = top;
  let block: Field | undefined;
  let entries = 0;

  for (const source of logicalLines(lines, firstLine)) {
    const { text, line, head } = source;
    const bracketed = text.startsWith('[') && text.endsWith(']');
    if (bracketed && text[1] === '/') block = undefined;
    else if (block) block.lines.push(sliceLine(source, 0));
    else if (text === '' || text.startsWith('#')) continue;
    else if (++entries > MOST_ENTRIES) return { sections, problems: [...problems, tooManyEntries(rangeOf(head))] };
    else if (text.search(/=|$/) > LONGEST_NAME && (bracketed || text.includes('=')))
      problems.push({
        ...rangeOf(head),
        code: 'limit',
        fatal: true,
        message: 'this name is over the limit of 1,000 characters',
        fix: 'shorten it',
      });
    else if (bracketed && text.endsWith('/]')) {
      const key = sliceLine(source, 1, -2);
      block = { key: key.text, line, keyRange: rangeOf(key), lines: [], block: true };
      top.fields.push(block);
    } else if (bracketed && !text.startsWith('[[')) {
      const name = sliceLine(source, 1, -1);
      section = { name: name.text.toLowerCase(), nameRange: rangeOf(name), fields: [] };
      sections.push(section);
    } else {
      const equals = text.indexOf('=');
      if (equals > 0)
        section.fields.push({
          key: text.slice(0, equals).trim(),
          line,
          keyRange: rangeOf(sliceLine(head, 0, equals)),
          lines: [sliceLine(source, equals + 1)],
        });
      else problems.push({ ...rangeOf(head), code: 'syntax', fatal: true, ...malformed(text) });
    }
  }
  return { sections, problems };
}

function malformed(text: string): Pick<Problem, 'message' | 'fix'> {
  const shown = text.length > 40 ? `${text.slice(0, 37)}...` : text;
  if (/^\[[^[]/.test(text))
    return { message: `"${shown}" is not a section heading`, fix: 'write [name] on a line of its own' };
  return {
    message: `"${shown}" is not a "key = value" line`,
    fix: 'add the "="; or put steps under [flow/], start a comment with #, or end the line above with \\',
  };
}
