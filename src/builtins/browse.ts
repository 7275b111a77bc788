import { attempt, refusal, TicatError } from '../base/errors.js';
import { commandHint } from '../base/hints.js';
import { didYouMean } from '../base/suggest.js';
import { compareText, count } from '../base/text.js';
import type { Args } from '../command/builtin.js';
import { emptyCommand, type Command, type Commands } from '../command/command.js';
import { BUILTIN, findCommands, listTree, type Listed, type ListedNode } from '../hub/browse.js';
import type { Catalog } from '../hub/catalog.js';
import { learnSecretsOfFlow } from '../plan/describe.js';
import { commandJson, commandLines, type CommandJson } from '../view/command.js';
import { columns } from '../view/layout.js';
import {
  builtinsFootnote,
  depthOf,
  listedJson,
  listLines,
  overviewLines,
  treeLines,
  withAncestors,
} from '../view/listing.js';
import { Masks } from '../view/masks.js';
import { startPage } from '../view/start-page.js';
import type { BuiltinCall, Declaration } from './declare.js';

const FILTERS = ['path|cmd-path|cmd|p', 'src|source|s', 'tag|t', 'depth|d'];

/** The path that was given, else those of the steps before. */
function pathsOf({ args, before }: BuiltinCall): string[] {
  return args.text('path') === '' ? before.steps.map(({ path }) => path) : [args.text('path')];
}

export function describeCommand(command: Command, commands: Commands, { env, out }: BuiltinCall): CommandJson {
  learnSecretsOfFlow(command, env, commands);
  return commandJson(command, new Masks(env.secrets, out.display));
}

export function matchesFilters({ hub, summary }: Listed, args: Args): boolean {
  const tag = args.text('tag').replace(/^@/, '').toLowerCase();
  return (
    hub.toLowerCase().includes(args.text('src').toLowerCase()) &&
    (tag === '' || summary.tags.some((other) => other.toLowerCase() === tag))
  );
}

function showList({ out }: BuiltinCall, found: Listed[], ifNone: string): Promise<void> {
  if (found.length === 0) out.note(ifNone);
  return out.show(found.map(listedJson), () => listLines(found, out.width));
}

export function browseCommands(
  catalog: Catalog,
  commands: Commands,
  countHubs: () => number | undefined,
): Declaration[] {
  const describe = (path: string, call: BuiltinCall): CommandJson =>
    describeCommand(commands.resolve(path), commands, call);

  const showCommands = (call: BuiltinCall, full: boolean): Promise<void> => {
    const { out } = call;
    const described = pathsOf(call).map((path) => describe(path, call));
    if (described.length === 0)
      throw refusal('usage', 'which command?', { hints: [commandHint('name it', 'cmd', 'PATH')] });
    const below = (path: string): string[] => {
      const all = catalog.unchecked().commands.children(path).length > 0 ? listTree(catalog, path).slice(1) : [];
      return all.length === 0
        ? []
        : [
            '',
            ...overviewLines(
              all.filter(({ node }) => depthOf(node.path) === depthOf(path) + 1),
              all,
              out.width,
            ),
          ];
    };
    return out.show(described.length === 1 ? described[0] : described, () =>
      described.flatMap((command, index) => [
        ...(index > 0 ? [''] : []),
        ...commandLines(command, out.display, full),
        ...below(command.path),
      ]),
    );
  };

  /** The whole branch, and what is left of it after the filters. */
  const select = (call: BuiltinCall, defaultDepth: number): Record<'all' | 'kept', ListedNode[]> => {
    const typed = pathsOf(call).at(-1) ?? '';
    const all = listTree(catalog, typed);
    const deepest = depthOf(typed) + (call.args.number('depth') ?? defaultDepth);
    return {
      all,
      kept: all.filter((listed) => depthOf(listed.node.path) <= deepest && matchesFilters(listed, call.args)),
    };
  };

  /** At the root, the builtins would bury what the user has added, so they shrink to a footnote. */
  const showBranch = (
    call: BuiltinCall,
    name: string,
    { all, kept }: ReturnType<typeof select>,
    linesOf: (nodes: ListedNode[]) => string[],
  ): Promise<void> => {
    const { args, out } = call;
    const own = kept.filter(({ node }) => node.claims.some(({ source }) => !source.isBuiltin));
    const isFolded = pathsOf(call).length === 0 && !args.given('src') && !args.given('tag') && own.length > 0;
    return out.show(kept.map(listedJson), () =>
      isFolded ? [...linesOf(own), ...builtinsFootnote(all, out.display, name)] : linesOf(kept),
    );
  };

  const overview = (call: BuiltinCall): Promise<void> => {
    const isSearch = call.args.given('tag') || (call.args.given('src') && call.args.text('src') !== BUILTIN);
    const selection = select(call, isSearch ? Infinity : 1);
    if (isSearch)
      return showList(
        call,
        selection.kept.filter(({ runs }) => runs),
        'no command passes these filters',
      );
    return showBranch(call, 'cmds', selection, (nodes) => overviewLines(nodes, selection.all, call.out.width));
  };

  const list = (call: BuiltinCall): Promise<void> => {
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
      const command = attempt(() => describe(path, call));
      return command instanceof TicatError
        ? {
            ...describeCommand({ ...emptyCommand(path), help }, commands, call),
            error: command.message,
          }
        : command;
    });
    return call.out.show(described, () => []);
  };

  const tree = (call: BuiltinCall, simple: boolean): Promise<void> => {
    const selection = select(call, Infinity);
    if (pathsOf(call).length > 0 && selection.all.length === 1 && !simple) return showCommands(call, true);
    return showBranch(call, 'cmds.tree', selection, (nodes) =>
      treeLines(withAncestors(selection.all, new Set(nodes)), call.out.display, simple),
    );
  };

  const find = (call: BuiltinCall): Promise<void> => {
    const query = [
      ...call.before.steps.flatMap(({ path, args }) => [path, ...args.map(({ value }) => value)]),
      call.args.text('words'),
    ]
      .join(' ')
      .trim();
    if (query === '')
      throw refusal('usage', 'find needs a word to look for', {
        hints: [commandHint('for example', 'find', 'backup')],
      });
    return showList(call, findCommands(catalog, query), `no command matches "${query}"`);
  };

  const tagCounts = (): Map<string, number> => {
    const counts = new Map<string, number>();
    for (const tag of listTree(catalog, '').flatMap(({ summary }) => summary.tags))
      counts.set(tag, (counts.get(tag) ?? 0) + 1);
    return counts;
  };

  const help = (call: BuiltinCall): Promise<void> => {
    const { out } = call;
    if (pathsOf(call).length > 0) return showCommands(call, false);
    const hubs = countHubs();
    return out.show({ version: out.display.version, hubs: hubs ?? null }, () =>
      startPage(out.display.programName, out.display.version, hubs, out.width),
    );
  };

  const fullCommand = {
    args: ['path|cmd-path|cmd|p'],
    tail: 'optional',
    run: (call: BuiltinCall) => showCommands(call, true),
  } satisfies Partial<Declaration>;
  return [
    {
      path: 'help',
      help: 'how to start, or how to use one command',
      args: ['path|cmd'],
      runsWithBrokenConfig: true,
      run: help,
    },
    {
      path: 'version',
      help: 'print the version',
      runsWithBrokenConfig: true,
      run: ({ out }) => out.show({ version: out.display.version }, () => [out.display.version]),
    },
    {
      path: 'cmd|=',
      help: "a command's args, keys and flow",
      args: ['path|cmd-path|cmd|p'],
      tail: 'optional',
      runsWithBrokenConfig: true,
      run: (call) => showCommands(call, false),
    },
    { path: 'cmd.full', help: 'the same, with the files that it comes from', ...fullCommand },
    { path: '==', help: 'short for cmd.full', ...fullCommand },
    { path: 'cmds|m|mods', help: 'an overview of the commands, or of a branch', args: FILTERS, run: overview },
    { path: 'cmds.list|ls', help: 'every command, a line each', args: FILTERS, run: list },
    {
      path: 'cmds.tree|t',
      help: 'the commands as a tree; for one command, all its details',
      args: FILTERS,
      run: (call) => tree(call, false),
    },
    { path: 'cmds.tree.simple', help: 'the tree, with names only', args: FILTERS, run: (call) => tree(call, true) },
    { path: '~', help: 'what lies under the command before it', args: FILTERS, tail: 'optional', run: overview },
    {
      path: 'find|/',
      help: 'search names, help, tags, args and keys for all of these words',
      args: ['words...'],
      tail: 'optional',
      run: find,
    },
    {
      path: 'tags',
      help: 'the tags in use',
      run({ out }) {
        const tags = [...tagCounts()]
          .sort(([a], [b]) => compareText(a, b))
          .map(([tag, amount]) => ({ tag, commands: amount }));
        if (tags.length === 0) out.note('no command has a tag');
        return out.show(tags, () =>
          columns(
            tags.map(({ tag, commands: amount }) => [tag, count(amount, 'command')]),
            out.width,
          ),
        );
      },
    },
    {
      path: 'tag',
      help: 'the commands that have a tag',
      args: ['tag|name!'],
      run(call) {
        const tag = call.args.text('tag');
        const found = listTree(catalog, '').filter((listed) => matchesFilters(listed, call.args));
        return showList(
          call,
          found,
          [`no command has the tag "${tag}"`, ...didYouMean(tag, tagCounts().keys())].join('; '),
        );
      },
    },
  ];
}
