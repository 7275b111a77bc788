// As much of Markdown as the manual uses, for a terminal.
import { columns, wrap } from './layout.js';
import { bold, dim } from './style.js';

/** A link to another page becomes its topic. Code keeps its backticks, since a style cannot span a wrapped line. */
function inline(text: string): string {
  return text.replace(
    /`[^`]*`|\*\*([^*]+)\*\*|\[([^\]]+)\]\(([^)]+)\)/g,
    (all, strong?: string, label?: string, target = '') => {
      if (label === undefined) return strong ?? all;
      const topic = /^([\w-]+)\.md/.exec(String(target))?.[1];
      if (topic !== undefined) return `${label} (topic=${topic})`;
      return /^https?:/.test(String(target)) ? `${label} (${target})` : label;
    },
  );
}

function cellsOf(row: string): string[] {
  const cells = row.split(/(?<!\\)\|/).slice(1, -1);
  return cells.map((cell) => inline(cell.trim().replaceAll('\\|', '|')));
}

/** Side by side if that fits; else each row is a heading with its other cells below it. */
function tableLines([head = '', , ...body]: string[], width: number): string[] {
  const [titles, rows] = [cellsOf(head), body.map(cellsOf)];
  const wide = columns([titles.map(bold), ...rows], Infinity, '  ');
  const longest = Math.max(...columns([titles, ...rows], Infinity, '  ').map(({ length }) => length));
  if (longest <= width) return wide;
  const labelled = (cell: string, index: number): string =>
    titles.length > 2 ? `${titles[index + 1]}: ${cell}` : cell;
  return rows.flatMap(([first = '', ...others]) => [
    ...wrap(first, width, '  ').map(bold),
    ...others.flatMap((cell, index) => (cell === '' ? [] : wrap(labelled(cell, index), width, '      '))),
  ]);
}

function proseLines(lines: string[], width: number): string[] {
  const items = lines.join('\n').split(/\n(?=\s*(?:-|\d+\.) )/);
  return items.flatMap((item) => {
    const lead = /^\s*(?:(?:-|\d+\.) )?/.exec(item)![0];
    return wrap(inline(item.slice(lead.length).replace(/\n\s*/g, ' ')), width, lead);
  });
}

export function markdownLines(lines: readonly string[], width: number): string[] {
  const shown: string[] = [];
  for (let index = 0; index < lines.length;) {
    const takeWhile = (belongs: (line: string) => boolean): string[] => {
      const start = index;
      while (index < lines.length && belongs(lines[index]!)) index++;
      return lines.slice(start, index);
    };
    const line = lines[index]!;
    if (line.startsWith('```')) {
      const file = /file=(\S+)/.exec(lines[index++]!)?.[1];
      const code = takeWhile((other) => !other.startsWith('```'));
      shown.push(...(file === undefined ? [] : [dim(`  ${file}:`)]), ...code.map((other) => `    ${other}`.trimEnd()));
      index++;
    } else if (/^#+ /.test(line)) shown.push(bold(inline(lines[index++]!.replace(/^#+ /, ''))));
    else if (line.startsWith('|'))
      shown.push(
        ...tableLines(
          takeWhile((other) => other.startsWith('|')),
          width,
        ),
      );
    else if (/^( {4}|$)/.test(line)) shown.push(lines[index++]!);
    else
      shown.push(
        ...proseLines(
          takeWhile((other) => !/^(```|#+ |\||$)/.test(other)),
          width,
        ),
      );
  }
  return shown;
}
