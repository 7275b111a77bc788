// Help on ticat, and on one command.
import { attempt, refusal, TicatError } from '../base/errors.js';
import { commandHint } from '../base/hints.js';
import type { Command } from '../command/command.js';
import { listTree } from '../hub/browse.js';
import { learnSecretsOfFlow } from '../plan/masked.js';
import { commandJson, commandLines } from '../view/command.js';
import type { CommandJson } from '../view/json-shapes.js';
import { depthOf, overviewLines } from '../view/listing.js';
import { Masks } from '../view/masks.js';
import { startPage } from '../view/start-page.js';
import type { BuiltinCall, Declaration } from './declare.js';
import { showProject } from './project.js';

export const COMMAND_PATH = 'path|cmd-path|cmd|p = (type: command)';

/** The path that was given, else those of the steps before. */
export function pathsOf({ args, before }: BuiltinCall): string[] {
  return args.text('path') === '' ? before.steps.map(({ path }) => path) : [args.text('path')];
}

export function describeCommand(command: Command, { env, out, commands }: BuiltinCall): CommandJson {
  learnSecretsOfFlow(command, env, commands);
  return commandJson(command, new Masks(env.secrets, out.display));
}

/** An overview of the commands right under a path, after an empty line. */
function linesBelow(path: string, { catalog, out }: BuiltinCall): string[] {
  const hasChildren = catalog.unchecked().commands.children(path).length > 0;
  const all = hasChildren ? listTree(catalog, path).slice(1) : [];
  if (all.length === 0) return [];
  const children = all.filter(({ node }) => depthOf(node.path) === depthOf(path) + 1);
  return ['', ...overviewLines(children, all, out.width)];
}

export function showCommands(call: BuiltinCall, full: boolean): Promise<void> {
  const { out, commands } = call;
  const described = pathsOf(call).map((path) => describeCommand(commands.resolve(path), call));
  if (described.length === 0)
    throw refusal('usage', 'which command?', { hints: [commandHint('name it', 'cmd', 'PATH')] });
  return out.show(described.length === 1 ? described[0] : described, () =>
    described.flatMap((command, index) => [
      ...(index > 0 ? [''] : []),
      ...commandLines(command, out.display, full),
      ...linesBelow(command.path, call),
    ]),
  );
}

async function help(call: BuiltinCall): Promise<void> {
  const { args, out } = call;
  if (args.given('topic')) return (await import('./manual.js')).showTopic(call);
  const named = args.text('path') === '' ? undefined : attempt(() => call.commands.resolve(args.text('path')));
  if (named instanceof TicatError) {
    named.hints.push(...(await import('./manual.js')).topicHints(args.text('path')));
    throw named;
  }
  if (pathsOf(call).length > 0) return showCommands(call, false);
  const hubs = call.countHubs();
  if (call.project && hubs !== undefined) return showProject(call.project, call);
  return out.show({ version: out.display.version, hubs: hubs ?? null }, () =>
    startPage(out.display.programName, out.display.version, hubs, out.width),
  );
}

const fullCommand = {
  args: [COMMAND_PATH],
  tail: 'optional',
  run: (call: BuiltinCall) => showCommands(call, true),
} satisfies Partial<Declaration>;

export const helpCommands: Declaration[] = [
  {
    path: 'help',
    help: 'how to start, how to use one command, or a page of the manual',
    args: ['path|cmd = (type: command)', 'topic'],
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
    args: [COMMAND_PATH],
    tail: 'optional',
    runsWithBrokenConfig: true,
    run: (call) => showCommands(call, false),
  },
  { path: 'cmd.full', help: 'the same, with the files that it comes from', ...fullCommand },
  { path: '==', help: 'short for cmd.full', ...fullCommand },
];
