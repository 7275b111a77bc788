// The whole catalog as lists. Everything here checks every file first.
import { compareText } from '../base/text.js';
import { parentOf } from '../meta/names.js';
import { emptySpec } from '../meta/spec.js';
import { conflictsAmongChildren, findConflicts, isHidden, resolveName, type Conflict } from '../tree/conflicts.js';
import { mayMatch, search, summarize, type Summary } from '../tree/summary.js';
import { abbrsOf, type Claim, type NameTree, type TreeNode } from '../tree/tree.js';
import { BuiltinNames } from './builtin-names.js';
import type { Catalog, Scope } from './catalog.js';
import type { IndexedHub, Source } from './indexed-hub.js';
import { claimFile } from './indexed-hub.js';

export const BUILTIN = 'builtin';

export interface Listed {
  summary: Summary;
  /** The hub's name, or BUILTIN. */
  hub: string;
  /** False for a name that is only a branch. */
  runs: boolean;
  /** Set if its path, or one of its abbreviations, is contested. */
  conflict?: Conflict<Source>['kind'];
}

export interface ListedNode extends Listed {
  node: TreeNode<Source>;
  abbrs: string[];
}

function hubOf(source: Source): string {
  return source instanceof BuiltinNames ? BUILTIN : source.source.name;
}

function summaryFinder(hubs: IndexedHub[]): (claim: Claim<Source>, path: string) => Summary {
  const summariesOf = (hub: IndexedHub): [string, Summary][] =>
    hub
      .scan()
      .files.flatMap(({ file, commands }) =>
        commands.map((summary): [string, Summary] => [`${file} ${summary.path}`, summary]),
      );
  const summaries = new Map(hubs.map((hub) => [hub, new Map(summariesOf(hub).reverse())]));
  return ({ source, entry }, path) => {
    if (entry.kind === 'branch') return summarize(emptySpec(path));
    if (source instanceof BuiltinNames) return summarize(source.load(entry));
    return summaries.get(source)!.get(`${entry.file} ${path}`)!;
  };
}

function conflictFinder(tree: NameTree<Source>): (node: TreeNode<Source>) => Listed['conflict'] {
  const levels = new Map<string, Conflict<Source>[]>();
  return ({ path, claims }) => {
    const parent = parentOf(path);
    const conflicts = levels.get(parent) ?? conflictsAmongChildren(tree, parent);
    levels.set(parent, conflicts);
    const isOwn = ({ source, entry }: Claim<Source>): boolean =>
      claims.some((own) => own.source === source && own.entry.name === entry.name && own.entry.file === entry.file);
    return conflicts.find((conflict) => conflict.claims.some(isOwn))?.kind;
  };
}

/** A branch and all that is not masked below it, parents first. The empty path gives the whole tree. */
export function listTree(
  catalog: Catalog,
  typed: string,
  scope: Scope = 'trees',
  { withHidden = false } = {},
): ListedNode[] {
  const { hubs, trees } = catalog.everything();
  const tree = catalog.unchecked(scope).commands;
  const top = typed === '' ? [] : [catalog.node(typed)];
  const summaryOf = summaryFinder(hubs);
  const conflictOf = conflictFinder(trees.commands);
  return [...top, ...tree.descendants(top[0]?.path ?? '')].flatMap((node) => {
    const [holder] = resolveName(node).holders;
    const showsHidden = withHidden || node === top[0];
    if (!holder || (isHidden(node) && !showsHidden)) return [];
    return [
      {
        node,
        summary: summaryOf(holder, node.path),
        hub: hubOf(holder.source),
        runs: holder.entry.kind === 'leaf' && (showsHidden || !holder.entry.hidden),
        conflict: conflictOf(node),
        abbrs: abbrsOf(node),
      },
    ];
  });
}

export function listProject(catalog: Catalog): ListedNode[] {
  return listTree(catalog, '', 'projects').filter(({ runs }) => runs);
}

/** Searches the files' summaries, and builds only the part of the tree that the hits are in. */
export function findCommands(catalog: Catalog, query: string): Listed[] {
  const { builtins, hubs, trees } = catalog.everything();
  const conflictOf = conflictFinder(trees.commands);
  const hits = (source: Source, summaries: Summary[]): (Listed & { source: Source })[] =>
    search(
      summaries.filter(({ hidden }) => !hidden).map((summary) => ({ summary })),
      query,
    ).map(({ summary }) => ({ summary, source, hub: hubOf(source), runs: true }));
  const found = hubs
    .flatMap((hub) =>
      hits(
        hub,
        hub.likelyFiles(mayMatch(query)).flatMap(({ commands }) => commands),
      ),
    )
    .sort((a, b) => compareText(a.summary.path, b.summary.path));
  // What the user has added comes before the builtins.
  return [
    ...search(found, query),
    ...hits(
      builtins,
      builtins.commands.map(({ load }) => summarize(load())),
    ),
  ].flatMap((hit) => {
    const node = trees.commands.at(hit.summary.path);
    const holder = node && resolveName(node).holders.find(({ source }) => source === hit.source);
    return holder
      ? [{ summary: hit.summary, hub: hit.hub, runs: holder.entry.kind === 'leaf', conflict: conflictOf(node) }]
      : [];
  });
}

export interface ConflictReport {
  kind: Conflict<Source>['kind'];
  path: string;
  files: string[];
  hubs: string[];
}

/** `parents` keeps the search to the names directly under those paths. */
export function listConflicts(catalog: Catalog, scope: Scope = 'trees', parents?: string[]): ConflictReport[] {
  const tree = catalog.everything()[scope].commands;
  const conflicts = parents?.flatMap((parent) => conflictsAmongChildren(tree, parent)) ?? findConflicts(tree);
  return conflicts.map(({ kind, path, claims }) => ({
    kind,
    path,
    files: [...new Set(claims.map(claimFile))],
    hubs: [...new Set(claims.map(({ source }) => hubOf(source)))],
  }));
}

export interface HubContent {
  commands: number;
  /** Meta files that the scan skipped. */
  passedOver: number;
  brokenFiles: string[];
}

export function contentOf(hub: IndexedHub): HubContent {
  const { files, skipped } = hub.scan();
  return {
    commands: files.reduce((sum, { commands }) => sum + commands.filter(({ runs }) => runs).length, 0),
    passedOver: skipped.length,
    brokenFiles: files.filter(({ broken }) => broken).map(({ file }) => `${hub.source.root}/${file}`),
  };
}
