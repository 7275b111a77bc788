import { refusal } from '../../../base/errors.js';
import { splitLines } from '../../../base/text.js';

export interface LogicalLine {
  text: string;
  /** The line on which it starts. */
  line: number;
}

const HAS_COMMENT = /^(?:[^'"\\]|\\.|'[^']*'|"(?:[^"\\]|\\.)*")*?\s#/;

/** Spaces after the backslash cannot be seen in an editor, so they do not count. */
function endsInBackslash(text: string): boolean {
  const trimmed = text.trimEnd();
  let start = trimmed.length;
  while (trimmed[start - 1] === '\\') start--;
  return (trimmed.length - start) % 2 === 1;
}

/** Joins continued lines, and drops empty lines and comment lines. A comment is never continued. */
export function logicalLines(text: string, file: string): LogicalLine[] {
  const lines: LogicalLine[] = [];
  let open: LogicalLine | undefined;
  for (const [index, physical] of splitLines(text.trimEnd()).entries()) {
    if (!open && /^\s*(#|$)/.test(physical)) continue;
    const current = open ?? { text: '', line: index + 1 };
    const continues =
      endsInBackslash(physical) && !(physical.includes('#') && HAS_COMMENT.test(current.text + physical));
    current.text += continues ? physical.trimEnd().slice(0, -1) : physical;
    if (!continues) lines.push(current);
    open = continues ? current : undefined;
  }
  if (open)
    throw refusal('syntax', 'the file ends in the middle of a continued line', {
      at: { file, line: open.line },
      hints: ['finish the rule, or remove the last \\'],
    });
  return lines.filter((line) => !/^\s*(#|$)/.test(line.text));
}
