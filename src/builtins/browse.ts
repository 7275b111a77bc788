// Lists of the commands, or of a branch.
import { attempt, TicatError } from '../base/errors.js';
import type { Args } from '../command/builtin.js';
import { emptyCommand } from '../command/command.js';
import { BUILTIN, listTree, type Listed, type ListedNode } from '../hub/browse.js';
import { search } from '../tree/summary.js';
import {
  builtinsFootnote,
  depthOf,
  listedJson,
  listLines,
  overviewLines,
  treeLines,
  withAncestors,
} from '../view/listing.js';
import type { BuiltinCall, Declaration } from './declare.js';
import { COMMAND_PATH, describeCommand, pathsOf, showCommands } from './help.js';

const FILTERS = [COMMAND_PATH, 'src|source|s', 'tag|t', 'depth|d', 'words...'];

/** A command needs one of the tags, and all of the words. */
export function matchesFilters(listed: Listed, args: Args): boolean {
  const { hub, summary } = listed;
  const tags = args
    .text('tag')
    .toLowerCase()
    .match(/[^\s@]\S*/g);
  const comesFrom = (arg: string): boolean => hub.toLowerCase().includes(args.text(arg).toLowerCase());
  return (
    comesFrom('src') &&
    (args.text('skip-src') === '' || !comesFrom('skip-src')) &&
    (tags === null || summary.tags.some((tag) => tags.includes(tag.toLowerCase()))) &&
    (args.text('words') === '' || search([listed], args.text('words')).length > 0)
  );
}

export function showList({ out }: BuiltinCall, found: Listed[], ifNone: string): Promise<void> {
  if (found.length === 0) out.note(ifNone);
  return out.show(found.map(listedJson), () => listLines(found, out.width));
}

/** The whole branch, and what is left of it after the filters. */
function select(call: BuiltinCall, defaultDepth: number): Record<'all' | 'kept', ListedNode[]> {
  const typed = pathsOf(call).at(-1) ?? '';
  const all = listTree(call.catalog, typed);
  const deepest = depthOf(typed) + (call.args.number('depth') ?? defaultDepth);
  return {
    all,
    kept: all.filter((listed) => depthOf(listed.node.path) <= deepest && matchesFilters(listed, call.args)),
  };
}

/** At the root, the builtins would bury what the user has added, so they shrink to a footnote. */
function showBranch(
  call: BuiltinCall,
  name: string,
  { all, kept }: ReturnType<typeof select>,
  linesOf: (nodes: ListedNode[]) => string[],
): Promise<void> {
  const { args, out } = call;
  const own = kept.filter(({ node }) => node.claims.some(({ source }) => !source.isBuiltin));
  const isFolded =
    pathsOf(call).length === 0 && !['src', 'tag', 'words'].some((name) => args.given(name)) && own.length > 0;
  return out.show(kept.map(listedJson), () =>
    isFolded ? [...linesOf(own), ...builtinsFootnote(all, out.display, name)] : linesOf(kept),
  );
}

function overview(call: BuiltinCall): Promise<void> {
  const { args } = call;
  const isSearch = args.given('tag') || args.given('words') || (args.given('src') && args.text('src') !== BUILTIN);
  const selection = select(call, isSearch ? Infinity : 1);
  if (isSearch)
    return showList(
      call,
      selection.kept.filter(({ runs }) => runs),
      'no command passes these filters',
    );
  return showBranch(call, 'cmds', selection, (nodes) => overviewLines(nodes, selection.all, call.out.width));
}

function list(call: BuiltinCall): Promise<void> {
  const named = select(call, Infinity).kept.filter(({ node }) =>
    node.claims.some(({ entry }) => entry.kind !== 'branch'),
  );
  if (!call.out.display.json)
    return showList(
      call,
      named.filter(({ runs }) => runs),
      'no command passes these filters',
    );
  const described = named.map(({ summary: { path, help } }) => {
    const command = attempt(() => describeCommand(call.commands.resolve(path), call));
    return command instanceof TicatError
      ? {
          ...describeCommand({ ...emptyCommand(path), help }, call),
          error: command.message,
        }
      : command;
  });
  return call.out.show(described, () => []);
}

function tree(call: BuiltinCall, simple: boolean): Promise<void> {
  const selection = select(call, Infinity);
  if (pathsOf(call).length > 0 && selection.all.length === 1 && !simple) return showCommands(call, true);
  return showBranch(call, 'cmds.tree', selection, (nodes) =>
    treeLines(withAncestors(selection.all, new Set(nodes)), call.out.display, simple),
  );
}

export const browseCommands: Declaration[] = [
  { path: 'cmds|m|mods', help: 'an overview of the commands, or of a branch', args: FILTERS, run: overview },
  { path: 'cmds.list|ls', help: 'every command, a line each', args: FILTERS, run: list },
  {
    path: 'cmds.tree|t',
    help: 'the commands as a tree; for one command, all its details',
    args: FILTERS,
    run: (call) => tree(call, false),
  },
  { path: 'cmds.tree.simple', help: 'the tree, with names only', args: FILTERS, run: (call) => tree(call, true) },
  {
    path: 'cmds.pick',
    help: 'pick a command by typing a few letters, give it what it needs, and run it',
    args: ['words...'],
    needsTerminal: true,
    run: async (call) => (await import('./pick/pick.js')).pickAndRun(call),
  },
  {
    path: 'cmds.doc',
    help: 'a reference in Markdown: of the project, or of a folder, a hub or a branch',
    args: ['path'],
    run: async (call) => (await import('./doc.js')).printReference(call),
  },
  { path: '~', help: 'what lies under the command before it', args: FILTERS, tail: 'optional', run: overview },
];
