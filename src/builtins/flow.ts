import fs from 'node:fs';
import { refusal } from '../base/errors.js';
import { isFolder, listFolder, resolveTyped } from '../base/files.js';
import { commandHint } from '../base/hints.js';
import { count } from '../base/text.js';
import type { Command } from '../command/command.js';
import { stepHint } from '../flow/hints.js';
import { loadCommandFile } from '../hub/load.js';
import { copyWithoutReplacing, type SavedFlows } from '../hub/saved-flows.js';
import { savedFlowsHub } from '../hub/source.js';
import { isFlowFile } from '../meta/meta-file.js';
import { learnSecretsOfFlow } from '../plan/masked.js';
import type { Project } from '../project/project.js';
import { wrap } from '../view/layout.js';
import { shortPath } from '../view/paths.js';
import { bold, dim } from '../view/style.js';
import type { BuiltinCall, Declaration } from './declare.js';
import { flowsOf, freePath, realPath, saveFlow } from './flow-save.js';
import { describeCommand } from './help.js';
import { SCOPE, scopedProject } from './scope.js';

const PATH = 'path|to-cmd-path|cmd-path|p!';
const SAVED = `${PATH} = (type: command)`;

function commandsIn(flows: SavedFlows, project: Project | undefined): Command[] {
  const hub = savedFlowsHub(flows.folder);
  if (!hub) return [];
  return [...flows.files().values()]
    .flatMap((file) => loadCommandFile({ ...hub, project: project?.root }, file.slice(hub.root.length + 1)))
    .map(({ command }) => command);
}

/** The saved flows that have a path: the project's if they do, else the user's. */
function flowsWith(path: string, call: BuiltinCall): SavedFlows {
  const flows = flowsOf(call, call.project);
  return flows.files().has(path) ? flows : flowsOf(call, undefined);
}

function list(call: BuiltinCall): Promise<void> {
  const { args, out, project } = call;
  const words = args.text('words').toLowerCase().split(/\s+/);
  const saved = [...new Set([project, undefined])]
    .flatMap((owner) => commandsIn(flowsOf(call, owner), owner))
    .map((command) => describeCommand(command, call))
    .filter(({ path, help, flow }) =>
      words.every((word) => [path, help, ...flow].join(' ').toLowerCase().includes(word)),
    );
  if (saved.length === 0) out.note(commandHint('no saved flows; to save one', 'A', ':', 'B', ':', 'flow.save', 'PATH'));
  return out.show(saved, () =>
    saved.flatMap(({ path, help, flow }) => [
      `${bold(path)}  ${dim(help)}`.trimEnd(),
      ...wrap(flow.join(' : '), out.width, '  ', '    '),
    ]),
  );
}

function copy(files: string[], folder: string, mode: number | undefined, done: (copied: string[]) => void): void {
  const { copied, clashes } = copyWithoutReplacing(files, folder, mode);
  done(copied);
  if (clashes.length > 0)
    throw refusal(
      'conflict',
      `${count(clashes.length, 'flow')} stayed behind: ${folder} has another of the same name`,
      {
        details: clashes,
        hints: ['rename or remove one of each pair'],
      },
    );
}

function remove(call: BuiltinCall): void {
  const { args, out } = call;
  const path = realPath(call, args.text('path'));
  fs.rmSync(flowsWith(path, call).existingFile(path));
  out.note(`removed the flow ${args.text('path')}`);
}

function rename(call: BuiltinCall): void {
  const path = realPath(call, call.args.text('from'));
  const flows = flowsWith(path, call);
  const from = flows.existingFile(path);
  const to = freePath(call.args.text('to'), flows, call);
  if (flows.files().has(to))
    throw refusal('conflict', `the flow ${to} exists`, {
      hints: [stepHint('remove it first', 'flow.rm', to)],
    });
  fs.renameSync(from, flows.fileFor(to));
  call.out.note(`renamed the flow ${call.args.text('from')} to ${to}`);
}

function load(call: BuiltinCall): void {
  const { args, workDir, out } = call;
  // With no path there is nothing to do: saved flows are always loaded.
  if (!args.given('path')) return;
  const source = resolveTyped(args.text('path'), workDir);
  const files = (isFolder(source) ? listFolder(source).map((name) => `${source}/${name}`) : [source]).filter(
    (file) => isFlowFile(file) && fs.existsSync(file),
  );
  if (files.length === 0)
    throw refusal('not-found', 'no .tiflow file is there', {
      at: { file: source },
      hints: ['name such a file, or a folder that has some'],
    });
  copy(files, flowsOf(call, call.args.given('scope') ? scopedProject(call) : undefined).folder, undefined, (copied) =>
    out.note(`loaded ${count(copied.length, 'flow')}`),
  );
}

/** A saved flow is private, and a moved one is not. */
function warnOfSecrets(moved: Command[], { env, commands, out }: BuiltinCall): void {
  for (const command of moved) {
    learnSecretsOfFlow(command, env, commands);
    const values = [...command.args.map(({ name, default: value }) => ({ key: name, value })), ...command.val2env];
    // A template only names the key that has the secret.
    const lines = (command.flow ?? []).map(({ text }) => text.replace(/\[\[[^[\]]*\]\]/g, ''));
    const hasSecret =
      values.some(({ key, value }) => env.secrets.maskValue(key, value) !== value) ||
      lines.some((text) => env.secrets.maskMessage(text) !== text);
    if (hasSecret)
      out.warn(
        `the flow ${command.path} holds a secret, which others can read once it is moved; take it out, and save it in the env instead`,
      );
  }
}

/** After a change to all flows of one scope. */
function noteFlowsLeft(call: BuiltinCall, changed: Project | undefined): void {
  if (!call.project) return;
  const left = flowsOf(call, changed ? undefined : call.project).files().size;
  const [whose, scope] = changed ? ['your own', 'user'] : ["the project's", 'project'];
  if (left > 0) call.out.note(`that leaves ${count(left, 'flow')} of ${whose}; for those, add scope=${scope}`);
}

function move(call: BuiltinCall): void {
  const { args, workDir, out } = call;
  const project = args.given('scope') ? scopedProject(call) : undefined;
  const flows = flowsOf(call, project);
  const folder = resolveTyped(args.text('path'), workDir);
  if (!isFolder(folder) || fs.realpathSync(folder) === (isFolder(flows.folder) && fs.realpathSync(flows.folder))) {
    throw refusal('bad-value', 'flows cannot be moved there', {
      at: { file: folder },
      hints: [commandHint('name the folder of a hub; to list them', 'hub.ls')],
    });
  }
  warnOfSecrets(commandsIn(flows, project), call);
  copy([...flows.files().values()], folder, 0o644, (copied) => {
    for (const file of copied) fs.rmSync(file);
    out.note(`moved ${count(copied.length, 'flow')} to ${shortPath(folder, out.display)}`);
  });
  noteFlowsLeft(call, project);
}

function clear(call: BuiltinCall): void {
  const { out } = call;
  const project = scopedProject(call);
  const files = [...flowsOf(call, project).files().values()];
  for (const file of files) fs.rmSync(file);
  out.note(`removed ${count(files.length, 'flow')}`);
  noteFlowsLeft(call, project);
}

function setHelp(call: BuiltinCall): void {
  const path = realPath(call, call.args.text('path'));
  flowsWith(path, call).setHelp(path, call.args.text('help'));
}

/** Later steps must see the flows as `change` leaves them. */
function changing(change: (call: BuiltinCall) => void | Promise<void>): Declaration['run'] {
  return async (call) => {
    await change(call);
    call.catalog.close();
  };
}

export const flowCommands: Declaration[] = [
  { path: 'flow|f', help: 'your saved flows; by itself, lists them', args: ['words...'], run: list },
  { path: 'flow.ls|list', help: 'the saved flows', args: ['words...'], run: list },
  {
    path: 'flow.forest-mode',
    help: 'start each later step of this flow from the same env',
    control: () => ({ kind: 'forest' }),
  },
  {
    path: 'flow.save|s',
    help: 'save the steps before it as a command',
    args: [
      PATH,
      'help|help-str|h',
      'overwrite|quiet-overwrite = false',
      'trivial = 0',
      'auto-args = *',
      'pack-subflow = false',
    ],
    tail: 'required',
    run: changing(saveFlow),
  },
  {
    path: 'flow.rm|remove',
    help: 'remove a saved flow',
    args: [SAVED],
    run: changing(remove),
  },
  {
    path: 'flow.rename',
    help: 'give a saved flow another path',
    args: ['from|src! = (type: command)', 'to|dest!'],
    run: changing(rename),
  },
  {
    path: 'flow.help',
    help: 'set the help of a saved flow',
    args: [SAVED, 'help|help-str|h...'],
    run: changing(setHelp),
  },
  {
    path: 'flow.load',
    help: 'copy a .tiflow file, or those of a folder, to the saved flows',
    args: ['path|p', SCOPE],
    run: changing(load),
  },
  {
    path: 'flow.move|mv',
    help: 'move all saved flows into a folder, such as a hub that you share',
    args: ['path|p!', SCOPE],
    run: changing(move),
  },
  {
    path: 'flow.clear',
    help: 'remove all saved flows',
    args: [SCOPE],
    run: changing(clear),
  },
];
