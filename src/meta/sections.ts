import type { SourceLine } from './spec.js';

/** Something wrong in a meta file. Only a fatal one disables the command. */
export interface Problem {
  line: number;
  message: string;
  fix: string;
  fatal?: boolean;
  /** A name that is so close to a known one that it must be a slip. */
  isTypo?: boolean;
}

export interface Field {
  key: string;
  line: number;
  /** One for each line of a block. A line that was continued with `\` holds its pieces apart with line breaks. */
  lines: SourceLine[];
  block?: boolean;
}

export interface Section {
  /** In lower case; empty for what comes before the first heading. */
  name: string;
  line: number;
  fields: Field[];
}

// With no bound on these, one generated file could stall the scan of its whole hub.
export const MOST_ENTRIES = 2000;
const LONGEST_NAME = 1000;

export function tooManyEntries(line: number): Problem {
  return { line, fatal: true, message: 'this command is over the limit of 2,000 entries', fix: 'split it' };
}

/** Joins the lines that `\` continues, and trims. A comment never continues, and inside a continuation it is dropped. */
function logicalLines(lines: readonly string[], firstLine: number): SourceLine[] {
  const joined: SourceLine[] = [];
  let open: SourceLine | undefined;
  lines.forEach((raw, index) => {
    const text = raw.trim();
    const isComment = text.startsWith('#');
    if (isComment && open) return;
    const continues = !isComment && text.endsWith('\\');
    const piece = continues ? text.slice(0, -1).trimEnd() : text;
    const current = open ?? { text: '', line: firstLine + index };
    current.text += open ? `\n${piece}` : piece;
    if (!open) joined.push(current);
    open = continues ? current : undefined;
  });
  return joined;
}

/** The syntax of a meta file, with no meaning given to any name. */
export function readSections(lines: readonly string[], firstLine = 1): { sections: Section[]; problems: Problem[] } {
  const top: Section = { name: '', line: firstLine, fields: [] };
  const sections = [top];
  const problems: Problem[] = [];
  let section = top;
  let block: Field | undefined;
  let entries = 0;

  for (const { text, line } of logicalLines(lines, firstLine)) {
    const bracketed = text.startsWith('[') && text.endsWith(']');
    if (bracketed && text[1] === '/') block = undefined;
    else if (block) block.lines.push({ text, line });
    else if (text === '' || text.startsWith('#')) continue;
    else if (++entries > MOST_ENTRIES) return { sections, problems: [...problems, tooManyEntries(line)] };
    else if (text.search(/=|$/) > LONGEST_NAME && (bracketed || text.includes('=')))
      problems.push({
        line,
        fatal: true,
        message: 'this name is over the limit of 1,000 characters',
        fix: 'shorten it',
      });
    else if (bracketed && text.endsWith('/]')) {
      block = { key: text.slice(1, -2).trim(), line, lines: [], block: true };
      top.fields.push(block);
    } else if (bracketed && !text.startsWith('[[')) {
      section = { name: text.slice(1, -1).trim().toLowerCase(), line, fields: [] };
      sections.push(section);
    } else {
      const equals = text.indexOf('=');
      if (equals > 0)
        section.fields.push({
          key: text.slice(0, equals).trim(),
          line,
          lines: [{ text: text.slice(equals + 1).trim(), line }],
        });
      else problems.push({ line, fatal: true, ...malformed(text) });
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
