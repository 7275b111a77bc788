import { refusal } from '../base/errors.js';
import { TEMPLATE } from './word.js';

interface Line {
  text: string;
  line: number;
}

const EXPANDED_LIMIT = 16 * 1024 * 1024;
const DEPTH_LIMIT = 64;

/** Puts each macro's text where it is used. A macro is its author's own flow text, so this comes before lexing. */
export function expandMacros(
  lines: readonly Line[],
  macros: ReadonlyMap<string, readonly Line[]>,
  file: string,
): readonly Line[] {
  if (macros.size === 0) return lines;
  const expanded = new Map<string, string>();
  let size = 0;

  const expand = ({ text, line }: Line, open: string[]): string => {
    if (text.startsWith('#')) return '';
    return text.replace(new RegExp(TEMPLATE, 'g'), (whole, star: string, name: string) => {
      const body = star === '' ? macros.get(name) : undefined;
      if (!body) return whole;
      const at = { file, line };
      if (open.includes(name))
        throw refusal('cycle', `a macro uses itself: ${[...open, name].join(' -> ')}`, {
          at,
          hints: ['take one of these uses out'],
        });
      if (open.length >= DEPTH_LIMIT)
        throw refusal('limit', `macros are nested over the limit of ${DEPTH_LIMIT}`, {
          at,
          hints: ['use fewer levels'],
        });
      const piece =
        expanded.get(name) ??
        body
          .map((inner) => expand(inner, [...open, name]))
          .join('\n')
          .trim();
      expanded.set(name, piece);
      size += piece.length;
      if (size > EXPANDED_LIMIT)
        throw refusal('limit', 'macros expand to over the limit of 16 MiB', {
          at,
          hints: ['use repeat for a step that runs many times'],
        });
      return piece;
    });
  };
  return lines.flatMap((source) =>
    expand(source, [])
      .split('\n')
      .map((text) => ({ text, line: source.line })),
  );
}
