// flow.save: the steps of a command line become a file.
import { refusal } from '../base/errors.js';
import type { Args } from '../command/builtin.js';
import { printFlowLines } from '../flow/print.js';
import { plainStep, type Arg, type Assignment } from '../flow/step.js';
import { contested } from '../hub/lookup-errors.js';
import { flowFileText, SavedFlows } from '../hub/saved-flows.js';
import { checkNewPath, normalName } from '../meta/names.js';
import { knownSteps } from '../plan/nodes.js';
import { everyStep } from '../plan/plan.js';
import { realKeyOf } from '../plan/template-values.js';
import type { Project } from '../project/project.js';
import { shortPath } from '../view/paths.js';
import { confirm } from '../view/prompt.js';
import type { BuiltinCall } from './declare.js';
import { planBefore } from './desc.js';

/** The saved flows of a project, or the user's own. */
export function flowsOf({ data }: BuiltinCall, project: Project | undefined): SavedFlows {
  return new SavedFlows(project?.flowsFolder ?? data.flows);
}

export const realPath = ({ catalog }: BuiltinCall, typed: string): string => catalog.realPathFor(normalName(typed));

/** A path that no hub's command and no builtin has, and no saved flow but those of `flows`. */
export function freePath(typed: string, flows: SavedFlows, call: BuiltinCall): string {
  const { out, catalog } = call;
  checkNewPath(typed);
  const path = realPath(call, typed);
  const { node, rest } = catalog.everything().trees.commands.lookup(path);
  if (!node || rest.length > 0 || flows.files().has(path)) return path;
  const owners = node.claims.filter(({ entry }) => entry.kind === 'leaf');
  if (node.path !== path) out.warn(`${path} was short for ${node.path}, and now names this flow`);
  else if (owners.length > 0) throw contested(`${path} is a command already`, owners, 'choose another path');
  return path;
}

/** What the file says about the flow, besides its help. */
function metaLines(args: Args): string[] {
  const trivial = args.number('trivial');
  const autoArgs = args.text('auto-args').trim() || '*';
  if (/[\r\n]|\\$/.test(autoArgs))
    throw refusal('bad-value', 'auto-args cannot hold a line break, or end in a backslash', {
      hints: ['list the args with commas between them, or give * for all'],
    });
  return [
    ...(trivial ? [`trivial = ${trivial}`] : []),
    ...(args.flag('pack-subflow') ? ['pack-subflow = true'] : []),
    `args.auto = ${autoArgs}`,
  ];
}

export async function saveFlow(call: BuiltinCall): Promise<void> {
  const { args, before, env, out, stop, canPrompt } = call;
  checkNewPath(args.text('path'));
  const settings = metaLines(args);
  const nodes = knownSteps(everyStep(await planBefore(call)));
  const project = nodes.some(({ command }) => command.project !== undefined) ? call.project : undefined;
  const commands = (project ? undefined : call.commands.withoutProject?.()) ?? call.commands;
  const flows = flowsOf(call, project);
  const path = freePath(args.text('path'), flows, call);
  if (nodes.some(({ command }) => command.path === path)) {
    throw refusal('cycle', `the new ${path} would reach itself`, { hints: ['save it under another path'] });
  }
  if (
    flows.files().has(path) &&
    !args.flag('overwrite') &&
    !(canPrompt && (await confirm(`Replace the saved flow ${path}?`, stop)))
  ) {
    throw refusal('conflict', `the flow ${path} exists, and was left as it is`, {
      hints: ['to replace it, add overwrite=true to the flow.save step'],
    });
  }
  // Real names, since a hub that is added later may contest an abbreviation.
  const real = (pairs: Assignment[]): Assignment[] =>
    pairs.map((pair) => (pair.afterSegments ? pair : { ...pair, key: realKeyOf(pair.key, env, commands) }));
  // What templates have put into a flow-typed arg must stay a value in the file too.
  const flowArgs = new Map(nodes.flatMap(({ bound }) => bound).map(({ pieces, value }) => [pieces, value]));
  const asBound = (arg: Arg): Arg => ({ ...arg, value: (arg.pieces && flowArgs.get(arg.pieces)) ?? arg.value });
  const steps = before.steps.map((step) => ({
    ...step,
    args: step.args.map(asBound),
    path: commands.resolve(step.path).path,
    env: real(step.env),
  }));
  // In a file, the first blocks would hide what later steps write to those keys. Such keys are set by a step instead.
  const isRewritten = ({ key }: Assignment): boolean =>
    nodes.some(({ writes }) => writes.some((write) => write.key === key));
  const blocks = real(before.env);
  const setters = blocks.filter(isRewritten).map(({ key, value }) => plainStep('env.set', [{ value: key }, { value }]));
  const flow = { env: blocks.filter((pair) => !isRewritten(pair)), steps: [...setters, ...steps] };
  const file = flows.save(path, flowFileText(printFlowLines(flow), args.text('help'), settings));
  out.note(`saved the flow ${path} ${project ? 'for this project, ' : ''}in ${shortPath(file, out.display)}`);
  if (JSON.stringify(before).includes(']]'))
    out.tip('what looks like [[a template]] was saved as plain text; to make it one, edit that file');
}
