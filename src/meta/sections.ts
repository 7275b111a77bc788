import type { ErrorCode } from '../base/error-codes.js';
import type { Correction, Location } from '../base/errors.js';
import { rawBlocks } from './raw-blocks.js';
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
  correction?: Correction;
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

const RUN_LINE = /^\s*run\s*=/i;

class SectionReader {
  private readonly top: Section;
  readonly sections: Section[];
  readonly problems: Problem[] = [];
  private readonly rawBlocks: ReturnType<typeof rawBlocks>;
  private block: Field | undefined;
  private index = 0;
  private entries = 0;

  constructor(
    private readonly lines: readonly string[],
    private readonly firstLine: number,
  ) {
    this.top = { name: '', nameRange: { line: firstLine }, fields: [] };
    this.sections = [this.top];
    this.rawBlocks = rawBlocks(lines);
  }

  read(): void {
    while (this.index < this.lines.length) {
      if (this.rawBlocks.has(this.index)) this.readRawBlock();
      else this.readLine(this.takeLogicalLine());
    }
  }

  private takeLine(): SourceLine {
    return { text: this.lines[this.index]!, line: this.firstLine + this.index++, column: 1 };
  }

  /** Joins the lines that `\` continues, and trims. A comment never continues, and inside a continuation it is dropped. */
  private takeLogicalLine(): LogicalLine {
    const first = sliceLine(this.takeLine(), 0);
    const isCode = (): boolean => !this.block && this.sections.length === 1 && RUN_LINE.test(first.text);
    if (!first.text.endsWith('\\') || first.text.startsWith('#') || isCode())
      return { text: first.text, line: first.line, column: first.column, head: first };
    const head = sliceLine(first, 0, -1);
    let { text } = head;
    while (this.index < this.lines.length && !this.rawBlocks.has(this.index)) {
      const next = this.takeLine().text.trim();
      if (next.startsWith('#')) continue;
      const continues = next.endsWith('\\');
      text += `\n${continues ? next.slice(0, -1).trim() : next}`;
      if (!continues) break;
    }
    return { text, line: head.line, head };
  }

  private readRawBlock(): void {
    const end = this.rawBlocks.get(this.index);
    const opening = sliceLine(this.takeLine(), 0);
    const field: Field = { key: 'run', line: opening.line, keyRange: rangeOf(opening), lines: [], block: true };
    this.top.fields.push(field);
    this.block = undefined;
    if (end === undefined) {
      const fix = 'end the code with [/run], on a line of its own';
      this.problems.push({ ...field.keyRange, code: 'syntax', fatal: true, message: '[run/] is not closed', fix });
    }
    while (this.index < (end ?? this.lines.length)) field.lines.push(this.takeLine());
    this.index++;
  }

  private readLine(source: LogicalLine): void {
    const { text, head } = source;
    if (isBracketed(text) && text[1] === '/') this.block = undefined;
    else if (this.block) this.block.lines.push(sliceLine(source, 0));
    else if (text === '' || text.startsWith('#')) return;
    else if (++this.entries <= MOST_ENTRIES) this.readEntry(source);
    else {
      this.problems.push(tooManyEntries(rangeOf(head)));
      this.index = this.lines.length;
    }
  }

  private readEntry(source: LogicalLine): void {
    const { text, line, head } = source;
    const bracketed = isBracketed(text);
    const equals = text.indexOf('=');
    if ((equals < 0 ? text.length : equals) > LONGEST_NAME && (bracketed || equals >= 0))
      this.problems.push({
        ...rangeOf(head),
        code: 'limit',
        fatal: true,
        message: 'this name is over the limit of 1,000 characters',
        fix: 'shorten it',
      });
    else if (bracketed && text.endsWith('/]')) {
      const key = sliceLine(source, 1, -2);
      this.block = { key: key.text, line, keyRange: rangeOf(key), lines: [], block: true };
      this.top.fields.push(this.block);
    } else if (bracketed && !text.startsWith('[[')) {
      const name = sliceLine(source, 1, -1);
      this.sections.push({ name: name.text.toLowerCase(), nameRange: rangeOf(name), fields: [] });
    } else if (equals > 0)
      this.sections.at(-1)!.fields.push({
        key: text.slice(0, equals).trim(),
        line,
        keyRange: rangeOf(sliceLine(head, 0, equals)),
        lines: [sliceLine(source, equals + 1)],
      });
    else {
      const isAfterRun = this.sections.length === 1 && this.top.fields.at(-1)?.key.toLowerCase() === 'run';
      this.problems.push({ ...rangeOf(head), code: 'syntax', fatal: true, ...malformed(text, isAfterRun) });
    }
  }
}

function isBracketed(text: string): boolean {
  return text.startsWith('[') && text.endsWith(']');
}

/** The syntax of a meta file. The only name that it knows is `run`, whose text is taken as it stands. */
export function readSections(lines: readonly string[], firstLine = 1): { sections: Section[]; problems: Problem[] } {
  const reader = new SectionReader(lines, firstLine);
  reader.read();
  return { sections: reader.sections, problems: reader.problems };
}

function malformed(text: string, isAfterRun: boolean): Pick<Problem, 'message' | 'fix'> {
  const shown = text.length > 40 ? `${text.slice(0, 37)}...` : text;
  if (/^\[[^[]/.test(text))
    return { message: `"${shown}" is not a section heading`, fix: 'write [name] on a line of its own' };
  return {
    message: `"${shown}" is not a "key = value" line`,
    fix: isAfterRun
      ? 'code of several lines goes between [run/] and [/run]'
      : 'add the "="; or put steps under [flow/], start a comment with #, or end the line above with \\',
  };
}
