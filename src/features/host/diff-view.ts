import { MIB } from '../../base/files.js';
import { decodeText } from '../../base/text.js';
import { bold, cyan, green, red } from '../../view/style.js';
import type { Edit } from './plan.js';

const LARGEST_SHOWN = 4 * MIB;
const MOST_EDITS = 5000;

/** The lines of a unified diff from what is there to what the rule wants; none if the bytes are the same. */
export async function unifiedDiff({ path, before, after, linesAbove = 0 }: Edit): Promise<string[]> {
  if (before && after?.equals(before)) return [];
  const head = [`--- ${before ? path : '/dev/null'}`, `+++ ${after ? path : '/dev/null'}`];
  const inBrief = (why: string): string[] => [
    ...head,
    `\\ ${why}: ${before?.length ?? 0} bytes before, ${after?.length ?? 0} after`,
  ];
  if (Math.max(before?.length ?? 0, after?.length ?? 0) > LARGEST_SHOWN) return inBrief('too large to show');
  const [old = '', wanted = ''] = [before, after].map((side) => side && decodeText(side));
  if (old.includes('\0') || wanted.includes('\0')) return inBrief('not text');
  if (before && after && old.replaceAll('\r\n', '\n') === wanted.replaceAll('\r\n', '\n'))
    return inBrief('only the encoding or the line ends differ');

  const { structuredPatch } = await import('diff');
  const patch = structuredPatch('', '', old, wanted, undefined, undefined, { context: 3, maxEditLength: MOST_EDITS });
  if (!patch) return inBrief('too many differences to show');
  // An empty range is named by the line before it.
  const range = (start: number, lines: number): string => `${linesAbove + (lines === 0 ? start - 1 : start)},${lines}`;
  return [
    ...head,
    ...patch.hunks.flatMap((hunk) => [
      `@@ -${range(hunk.oldStart, hunk.oldLines)} +${range(hunk.newStart, hunk.newLines)} @@`,
      ...hunk.lines,
    ]),
  ];
}

export function styleDiff(lines: string[]): string[] {
  const styles: Record<string, (text: string) => string> = { '+': green, '-': red, '@': cyan };
  return lines.map((line, index) => (index < 2 ? bold : (styles[line.charAt(0)] ?? String))(line.replace(/\r$/, '')));
}
