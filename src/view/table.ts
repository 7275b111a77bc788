import type { Display } from './display.js';
import { columns } from './layout.js';
import { bold, paint, widthOf } from './style.js';

export interface Table {
  head: string[];
  rows: string[][];
}

/** Boxed in a terminal where it fits; plain columns everywhere else. */
export async function renderTable({ head, rows }: Table, display: Display): Promise<string> {
  const all = [head.map(bold), ...rows];
  const painted = (text: string): string => paint(text, display.color.stdout);
  const boxedWidth = (): number =>
    head.reduce(
      (sum, _, index) => sum + 3 + all.reduce((widest, row) => Math.max(widest, widthOf(row[index] ?? '')), 0),
      1,
    );
  if (!display.utf8 || boxedWidth() > display.width) return columns(all, display.width).map(painted).join('\n');

  const { default: BoxedTable } = await import('cli-table3');
  const table = new BoxedTable({
    head: head.map((cell) => painted(bold(cell))),
    style: { head: [], border: [], compact: true },
  });
  for (const row of rows) table.push(row.map(painted));
  return table.toString();
}
