import fs from 'node:fs';
import { refusal } from '../base/errors.js';
import { isFolder, listFolder, resolveTyped } from '../base/files.js';
import { commandHint } from '../base/hints.js';
import { count } from '../base/text.js';
import type { Commands } from '../command/command.js';
import { stepHint } from '../flow/hints.js';
import { printFlowLines } from '../flow/print.js';
import { plainStep, type Assignment } from '../flow/step.js';
import type { Catalog } from '../hub/catalog.js';
import { loadCommandFile } from '../hub/load.js';
import { contested } from '../hub/lookup-errors.js';
import { copyWithoutReplacing, flowFileText, type SavedFlows } from '../hub/saved-flows.js';
import { savedFlowsHub } from '../hub/source.js';
import { isFlowFile } from '../meta/meta-file.js';
import { checkNewPath, normalName } from '../meta/names.js';
import { realKeyOf } from '../plan/enter.js';
import { everyNode } from '../plan/plan.js';
import { wrap } from '../view/layout.js';
import { shortPath } from '../view/paths.js';
import { confirm } from '../view/prompt.js';
import { bold, dim } from '../view/style.js';
import { describeCommand } from './browse.js';
import type { BuiltinCall, Declaration } from './declare.js';
import { planBefore } from './desc.js';

const PATH = 'path|to-cmd-path|cmd-path|p!';

export function flowCommands(
  flows: SavedFlows,
  catalog: Catalog,
  commands: Commands,
  canPrompt: boolean,
): Declaration[] {
  const realPath = (typed: string): string => catalog.realPathFor(normalName(typed));

  /** A path that no hub's command and no builtin has. */
  const freePath = (typed: string, { out }: BuiltinCall): string => {
    checkNewPath(typed);
    const path = realPath(typed);
    const { node, rest } = catalog.everything().trees.commands.lookup(path);
    if (!node || rest.length > 0 || flows.files().has(path)) return path;
    const owners = node.claims.filter(({ entry }) => entry.kind === 'leaf');
    if (node.path !== path) out.warn(`${path} was short for ${node.path}, and now names this flow`);
    else if (owners.length > 0) throw contested(`${path} is a command already`, owners, 'choose another path');
    return path;
  };

  const save = async (call: BuiltinCall): Promise<void> => {
    const { args, before, env, out, stop } = call;
    const path = freePath(args.text('path'), call);
    const nodes = everyNode(planBefore(call));
    if (nodes.some(({ command }) => command?.path === path)) {
      throw refusal('cycle', `the new ${path} would reach itself`, { hints: ['save it under another path'] });
    }
    if (
      flows.files().has(path) &&
      !args.flag('overwrite') &&
      !(canPrompt && (await confirm(`Replace the saved flow ${path}?`, stop)))
    ) {
      throw refusal('conflict', `the flow ${path} exists, and was left as it is`, {
        hints: [`to replace it: ... : flow.save ${path} overwrite=true`],
      });
    }
    // Real names, since a hub that is added later may contest an abbreviation.
    const real = (pairs: Assignment[]): Assignment[] =>
      pairs.map((pair) => (pair.afterSegments ? pair : { ...pair, key: realKeyOf(pair.key, env, commands) }));
    const steps = before.steps.map((step) => ({
      ...step,
      path: commands.resolve(step.path).path,
      env: real(step.env),
    }));
    // In a file, the first blocks would hide what later steps write to those keys. Such keys are set by a step instead.
    const isRewritten = ({ key }: Assignment): boolean =>
      nodes.some(({ writes }) => writes.some((write) => write.key === key));
    const blocks = real(before.env);
    const setters = blocks
      .filter(isRewritten)
      .map(({ key, value }) => plainStep('env.set', [{ value: key }, { value }]));
    const flow = { env: blocks.filter((pair) => !isRewritten(pair)), steps: [...setters, ...steps] };
    const file = flows.save(path, flowFileText(printFlowLines(flow), args.text('help')));
    out.note(`saved the flow ${path} in ${shortPath(file, out.display)}`);
    if (JSON.stringify(before).includes(']]'))
      out.tip('what looks like [[a template]] was saved as plain text; to make it one, edit that file');
  };

  const list = (call: BuiltinCall): Promise<void> => {
    const { args, out } = call;
    const hub = savedFlowsHub(flows.folder);
    const words = args.text('words').toLowerCase().split(/\s+/);
    const saved = (
      hub ? [...flows.files().values()].flatMap((file) => loadCommandFile(hub, file.slice(hub.root.length + 1))) : []
    )
      .map(({ command }) => describeCommand(command, commands, call))
      .filter(({ path, help, flow }) =>
        words.every((word) => [path, help, ...flow].join(' ').toLowerCase().includes(word)),
      );
    if (saved.length === 0)
      out.note(commandHint('no saved flows; to save one', 'A', ':', 'B', ':', 'flow.save', 'PATH'));
    return out.show(saved, () =>
      saved.flatMap(({ path, help, flow }) => [
        `${bold(path)}  ${dim(help)}`.trimEnd(),
        ...wrap(flow.join(' : '), out.width, '  ', '    '),
      ]),
    );
  };

  const copy = (files: string[], folder: string, mode: number | undefined, done: (copied: string[]) => void): void => {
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
  };

  const changing = (declaration: Declaration): Declaration => ({
    ...declaration,
    async run(call) {
      await declaration.run?.(call);
      catalog.close();
    },
  });

  return [
    { path: 'flow|f', help: 'your saved flows; by itself, lists them', args: ['words...'], run: list },
    { path: 'flow.ls|list', help: 'the saved flows', args: ['words...'], run: list },
    {
      path: 'flow.forest-mode',
      help: 'start each later step of this flow from the same env',
      control: () => ({ kind: 'forest' }),
    },
    ...(
      [
        {
          path: 'flow.save|s',
          help: 'save the steps before it as a command',
          args: [PATH, 'help|help-str|h', 'overwrite|quiet-overwrite = false'],
          tail: 'required',
          run: save,
        },
        {
          path: 'flow.rm|remove',
          help: 'remove a saved flow',
          args: [PATH],
          run({ args, out }) {
            fs.rmSync(flows.existingFile(realPath(args.text('path'))));
            out.note(`removed the flow ${args.text('path')}`);
          },
        },
        {
          path: 'flow.rename',
          help: 'give a saved flow another path',
          args: ['from|src!', 'to|dest!'],
          run(call) {
            const from = flows.existingFile(realPath(call.args.text('from')));
            const to = freePath(call.args.text('to'), call);
            if (flows.files().has(to))
              throw refusal('conflict', `the flow ${to} exists`, {
                hints: [stepHint('remove it first', 'flow.rm', to)],
              });
            fs.renameSync(from, flows.fileFor(to));
            call.out.note(`renamed the flow ${call.args.text('from')} to ${to}`);
          },
        },
        {
          path: 'flow.help',
          help: 'set the help of a saved flow',
          args: [PATH, 'help|help-str|h...'],
          run: ({ args }) => flows.setHelp(realPath(args.text('path')), args.text('help')),
        },
        {
          path: 'flow.load',
          help: 'copy a .tiflow file, or those of a folder, to the saved flows',
          args: ['path|p'],
          run({ args, workDir, out }) {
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
            copy(files, flows.folder, undefined, (copied) => out.note(`loaded ${count(copied.length, 'flow')}`));
          },
        },
        {
          path: 'flow.move|mv',
          help: 'move all saved flows into a folder, such as a hub that you share',
          args: ['path|p!'],
          run({ args, workDir, out }) {
            const folder = resolveTyped(args.text('path'), workDir);
            if (
              !isFolder(folder) ||
              fs.realpathSync(folder) === (isFolder(flows.folder) && fs.realpathSync(flows.folder))
            ) {
              throw refusal('bad-value', 'flows cannot be moved there', {
                at: { file: folder },
                hints: [commandHint('name the folder of a hub; to list them', 'hub.ls')],
              });
            }
            copy([...flows.files().values()], folder, 0o644, (copied) => {
              for (const file of copied) fs.rmSync(file);
              out.note(`moved ${count(copied.length, 'flow')} to ${shortPath(folder, out.display)}`);
            });
          },
        },
        {
          path: 'flow.clear',
          help: 'remove all saved flows',
          run({ out }) {
            const files = [...flows.files().values()];
            for (const file of files) fs.rmSync(file);
            out.note(`removed ${count(files.length, 'flow')}`);
          },
        },
      ] satisfies Declaration[]
    ).map(changing),
  ];
}
