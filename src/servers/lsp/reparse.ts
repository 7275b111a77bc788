// Most keystrokes change one command's lines and nothing else, so the rest of a long Ticatfile need not be split again.
import { parseTicatfile, type CommandText, type ParsedTicatfile } from '../../project/ticatfile.js';

export interface SplitText {
  lines: string[];
  head: ParsedTicatfile;
}

/** The indexes of the first line that differs, and of the first one after it that does not, before and after. */
function changeBetween(before: string[], after: string[]): { start: number; oldEnd: number; newEnd: number } {
  let start = 0;
  while (start < before.length && before[start] === after[start]) start++;
  let [oldEnd, newEnd] = [before.length, after.length];
  while (oldEnd > start && newEnd > start && before[oldEnd - 1] === after[newEnd - 1]) {
    oldEnd--;
    newEnd--;
  }
  return { start, oldEnd, newEnd };
}

/** Only such a line can start a command, a section or a block of code, or end one. */
const mayBeMark = (line: string): boolean => line.trimStart().startsWith('[');

/** Its last line would be joined to the next heading. */
const runsOn = ({ lines }: CommandText): boolean => lines.at(-1)?.endsWith('\\') === true;

/** What `parseTicatfile` would make of the lines; undefined unless the change keeps within one command. */
export function reparse(lines: string[], earlier: SplitText): ParsedTicatfile | undefined {
  const { start, oldEnd, newEnd } = changeBetween(earlier.lines, lines);
  if (earlier.lines.slice(start, oldEnd).some(mayBeMark) || lines.slice(start, newEnd).some(mayBeMark))
    return undefined;
  const entries = [...earlier.head.commands];
  const [path, old] = entries.findLast(([, { line }]) => line <= start) ?? [];
  if (path === undefined || !old || earlier.head.problems.length > 0) return undefined;

  const shift = newEnd - oldEnd;
  const own = parseTicatfile(lines.slice(old.line - 1, old.line + old.lines.length + shift).join('\n'));
  const changed = own.commands.get(path);
  if (!changed || own.problems.length > 0 || runsOn(old) || runsOn(changed)) return undefined;
  const moved = (text: CommandText): CommandText => {
    if (text === old) return { ...changed, line: old.line };
    return text.line > old.line && shift !== 0 ? { ...text, line: text.line + shift } : text;
  };
  return { ...earlier.head, commands: new Map(entries.map(([each, text]) => [each, moved(text)])) };
}
