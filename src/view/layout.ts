import { widthOf } from './style.js';

export function pad(text: string, width: number): string {
  return text + ' '.repeat(Math.max(0, width - widthOf(text)));
}

/** A value on one line, with its line breaks written as `\n`. */
export function oneLine(text: string): string {
  return text.replaceAll('\n', '\\n');
}

/** Cuts unstyled text to a width. */
export function clip(text: string, width: number): string {
  if (widthOf(text) <= width) return text;
  const chars = [...text].slice(0, Math.max(0, width - 3));
  while (chars.length > 0 && widthOf(chars.join('')) > width - 3) chars.pop();
  return `${chars.join('')}...`;
}

/** Fills lines with items. The first line starts with `lead`, and the others with `hang`. */
export function fill(items: string[], width: number, lead: string, hang = ' '.repeat(widthOf(lead))): string[] {
  const lines: string[] = [];
  let line = lead;
  let used = widthOf(lead);
  items.forEach((item, index) => {
    const size = widthOf(item);
    if (index > 0 && used + 1 + size > width) {
      lines.push(line);
      [line, used] = [hang + item, widthOf(hang) + size];
    } else {
      line += index > 0 ? ` ${item}` : item;
      used += size + Number(index > 0);
    }
  });
  return [...lines, line.trimEnd()];
}

/** Wraps at spaces, and keeps the text's own line breaks. */
export function wrap(text: string, width: number, lead = '', hang = ' '.repeat(widthOf(lead))): string[] {
  return text.split('\n').flatMap((line, index) => fill(line.split(' '), width, index === 0 ? lead : hang, hang));
}

/** Aligned columns, the last of which wraps. A cell that is much wider than its neighbours pushes the rest to a line of their own. */
export function columns(rows: string[][], width: number, indent = ''): string[] {
  const widest = Math.floor(Math.min(width, 120) * 0.45);
  const sizes: number[] = [];
  for (const row of rows) {
    row.slice(0, -1).forEach((cell, index) => {
      const size = widthOf(cell);
      sizes[index] = Math.max(sizes[index] ?? 0, size > widest ? 0 : size);
    });
  }
  return rows.flatMap((row) => {
    const last = row.at(-1) ?? '';
    const lead =
      indent +
      row
        .slice(0, -1)
        .map((cell, index) => `${pad(cell, sizes[index] ?? 0)}  `)
        .join('');
    const hang = ' '.repeat(
      indent.length +
        Math.max(
          2,
          sizes.reduce((sum, size) => sum + size + 2, 0),
        ),
    );
    const overflows = widthOf(lead) > hang.length && widthOf(lead + last) > width && last !== '';
    return overflows ? [lead.trimEnd(), ...wrap(last, width, hang)] : wrap(last, width, lead, hang);
  });
}
