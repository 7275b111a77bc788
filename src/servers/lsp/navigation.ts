// Hover, and going to a definition.
import { pathToFileURL } from 'node:url';
import { MarkupKind, Range, type Hover, type Location } from 'vscode-languageserver/node';
import { statIfAny } from '../../base/files.js';
import { paint } from '../../view/style.js';
import { realPathOf, type OpenFile } from './open-file.js';
import type { FileView } from './overlay.js';
import { symbolAt } from './symbol.js';

/** A hub's text must not end the block, and so become Markdown. */
function fenced(text: string): string {
  const longest = (text.match(/`+/g) ?? []).reduce((most, { length }) => Math.max(most, length), 2);
  const fence = '`'.repeat(longest + 1);
  return `${fence}text\n${text}\n${fence}`;
}

export function hoverAt(line: number, column: number, view: FileView, kind: MarkupKind): Hover | null {
  const symbol = symbolAt(line, column, view);
  if (!symbol) return null;
  const text = paint(symbol.lines.join('\n'), false);
  return {
    contents: { kind, value: kind === MarkupKind.Markdown ? fenced(text) : text },
    range: view.own.range(line, symbol.start, symbol.end),
  };
}

export function definitionsAt(line: number, column: number, view: FileView, open: OpenFile[]): Location[] {
  return (symbolAt(line, column, view)?.places ?? []).flatMap(({ file, line: number = 1 }) => {
    // Under another URI, the editor would open the file a second time.
    const known = open.find(({ paths }) => paths.includes(file) || paths.includes(realPathOf(file)));
    if (!known && !statIfAny(file)) return [];
    return [{ uri: known?.uri ?? pathToFileURL(file).href, range: Range.create(number - 1, 0, number - 1, 0) }];
  });
}
