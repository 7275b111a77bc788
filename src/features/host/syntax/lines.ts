import { refusal } from '../../../base/errors.js';
import { splitLines } from '../../../base/text.js';

export interface JoinedLine {
  text: string;
  /** The line on which it starts. */
  line: number;
}

/** Where a scan of the lines so far has got to. */
interface QuoteScan {
  quote: string;
  afterSpace: boolean;
}

/** Scans one more line. */
function hasComment(text: string, scan: QuoteScan): boolean {
  for (let index = 0; index < text.length; index++) {
    const char = text.charAt(index);
    if (char === '#' && scan.afterSpace) return true;
    if (char === '\\' && scan.quote !== "'") index++;
    else if (char === scan.quote) scan.quote = '';
    else if (scan.quote === '' && (char === '"' || char === "'")) scan.quote = char;
    scan.afterSpace = scan.quote === '' && /\s/.test(char);
  }
  return false;
}

/** Spaces after the backslash cannot be seen in an editor, so they do not count. */
function endsInBackslash(text: string): boolean {
  const trimmed = text.trimEnd();
  let start = trimmed.length;
  while (trimmed[start - 1] === '\\') start--;
  return (trimmed.length - start) % 2 === 1;
}

/** Joins continued lines, and drops empty lines and comment lines. A comment is never continued. */
export function logicalLines(text: string, file: string): JoinedLine[] {
  const lines: JoinedLine[] = [];
  let open: JoinedLine | undefined;
  let scan: QuoteScan = { quote: '', afterSpace: false };
  for (const [index, physical] of splitLines(text.trimEnd()).entries()) {
    if (!open && /^\s*(#|$)/.test(physical)) continue;
    const current = open ?? { text: '', line: index + 1 };
    if (!open) scan = { quote: '', afterSpace: false };
    const continued = endsInBackslash(physical) ? physical.trimEnd().slice(0, -1) : undefined;
    const continues = continued !== undefined && !hasComment(continued, scan);
    current.text += continues ? continued : physical;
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
