import { commandHint, hintText } from '../base/hints.js';
import { BUILTIN, type Listed, type ListedNode } from '../hub/browse.js';
import { isUnder, parentOf } from '../meta/names.js';
import type { Display } from './display.js';
import type { ListedJson } from './json-shapes.js';
import { clip, columns, fill, pad } from './layout.js';
import { bold, dim, widthOf, yellow } from './style.js';

export function firstLine(help: string): string {
  return help.split('\n', 1)[0] ?? '';
}

export function listedJson({ summary: { path, help, tags }, hub, runs, conflict }: Listed): ListedJson {
  return { path, help, tags, hub, runs, conflict: conflict ?? null };
}

const CONFLICT_MARKS = {
  path: '[conflict]',
  abbreviation: '[conflict: abbreviation]',
  builtin: "[conflict: hides a hub's]",
};

export function conflictMark({ conflict }: Listed): string {
  return conflict ? `${yellow(CONFLICT_MARKS[conflict])} ` : '';
}

export function listLines(commands: Listed[], width: number): string[] {
  return columns(
    commands.map((listed) => [bold(listed.summary.path), conflictMark(listed) + firstLine(listed.summary.help)]),
    width,
  );
}

export function depthOf(path: string): number {
  return path === '' ? 0 : path.split('.').length;
}

function spelling({ node, abbrs }: ListedNode, most: number): string {
  return (
    node.name +
    dim(
      abbrs
        .toSorted((a, b) => a.length - b.length)
        .slice(0, most)
        .map((abbr) => `|${abbr}`)
        .join(''),
    )
  );
}

/** Some levels of a branch, each name with how many commands lie below it. `all` is the whole branch, parents first. */
export function overviewLines(shown: ListedNode[], all: ListedNode[], width: number): string[] {
  const below = new Map<string, number>();
  const children = new Map<string, string[]>();
  const aboveConflicts = new Set<string>();
  for (const { node, runs, conflict } of all) {
    for (let path = parentOf(node.path); conflict && path !== ''; path = parentOf(path)) aboveConflicts.add(path);
    children.set(parentOf(node.path), [...(children.get(parentOf(node.path)) ?? []), node.name].slice(0, 12));
    for (let path = parentOf(node.path); runs && path !== ''; path = parentOf(path))
      below.set(path, (below.get(path) ?? 0) + 1);
  }
  const rows = shown.map((listed) => {
    const { path, name } = listed.node;
    const about =
      firstLine(listed.summary.help) ||
      dim(clip(children.get(path)?.join(', ') ?? '', 38).replace(/, [^,]*\.\.\.$/, ', ...'));
    const mark = conflictMark(listed) || (aboveConflicts.has(path) ? `${yellow('[conflict below]')} ` : '');
    return [
      path.slice(0, -name.length) + spelling(listed, 2),
      `${mark}${about} ${below.has(path) ? dim(`(+${below.get(path)})`) : ''}`.trim(),
    ];
  });
  return columns(rows, width);
}

export interface Branches {
  middle: string;
  last: string;
  line: string;
}

export function branchesOf({ utf8 }: Display): Branches {
  return utf8 ? { middle: '├─ ', last: '└─ ', line: '│  ' } : { middle: '|- ', last: '`- ', line: '|  ' };
}

/** `nodes` come parents first. Each takes one line, so that the shape stays readable; `cmd` has the rest. */
export function treeLines(nodes: ListedNode[], display: Display, simple: boolean): string[] {
  const { middle, last, line } = branchesOf(display);
  const top = depthOf(nodes[0]?.node.path ?? '');
  const lastChild = new Map(nodes.map(({ node }) => [parentOf(node.path), node.path]));
  const indents = new Map<string, string>();
  const rows = nodes.map((listed) => {
    const { path, name } = listed.node;
    const isTop = depthOf(path) === top;
    const isLast = lastChild.get(parentOf(path)) === path;
    const indent = indents.get(parentOf(path)) ?? '';
    indents.set(path, isTop ? '' : indent + (isLast ? '   ' : line));
    const lead = isTop ? path.slice(0, -name.length) : dim(indent + (isLast ? last : middle));
    return [
      lead + (simple ? name : spelling(listed, 2)),
      conflictMark(listed),
      simple ? '' : firstLine(listed.summary.help),
    ] as const;
  });
  const column = Math.min(
    32,
    rows.reduce((widest, [name]) => Math.max(widest, widthOf(name)), 0),
  );
  return rows.map(([name, mark, help]) =>
    `${pad(name, column)}  ${mark}${clip(help, display.width - Math.max(column, widthOf(name)) - widthOf(mark) - 2)}`.trimEnd(),
  );
}

/** The nodes to `keep`, and the branches that lead to them. */
export function withAncestors(nodes: ListedNode[], keep: ReadonlySet<ListedNode>): ListedNode[] {
  const kept: ListedNode[] = [];
  for (const listed of nodes.toReversed())
    if (keep.has(listed) || isUnder(kept.at(-1)?.node.path ?? '\0', listed.node.path)) kept.push(listed);
  return kept.reverse();
}

/** `more` is the command that shows them in full. */
export function builtinsFootnote(nodes: ListedNode[], { width, programName }: Display, more: string): string[] {
  const names = nodes
    .filter(({ hub, node }) => hub === BUILTIN && /^[a-z-]+$/.test(node.path))
    .map(({ node }) => node.name);
  return [
    '',
    ...fill(names, width, `${bold('builtins:')} `, '  '),
    dim(hintText(commandHint('  in full', more, 'src=builtin'), programName)),
  ];
}
