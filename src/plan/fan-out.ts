// A step with `%on` or `on`: the same step once for each target.
import { quickHash } from '../base/hash.js';
import type { Commands } from '../command/command.js';
import type { Change, Env } from '../env/env.js';
import { isPending } from '../flow/pending.js';
import type { Step } from '../flow/step.js';
import { UnawaitedSteps } from './background.js';
import { LineFiller, type BoundStep } from './bind.js';
import { FlowEnv } from './flow-env.js';
import type { ExpandedPart, FlowItem } from './flow-items.js';
import type { ItemPlanner } from './frame.js';
import { readOptions } from './options.js';
import { commandsOf } from './owner.js';
import type { Origin, PlanAction, PlanFanOut, PlannedStep } from './plan.js';
import { targetRunId } from './step-ids.js';
import { parseTargets, type Target } from './targets.js';

/** The other options are about the step as a whole. */
const OPTIONS_OF_EACH_TARGET = ['retry', 'retry-delay', 'timeout', 'err'];

/** Its own copy of the env. */
export function envOnTarget(env: Env, { text }: Target): Env {
  return env.fork().scoped('command', [['sys.target', text]]);
}

/** What a target has written, as the steps after it see that. */
export function changesFrom({ label, isOneOfSeveral }: Target, changes: readonly Change[]): Change[] {
  if (!isOneOfSeveral) return [...changes];
  return changes.map(([key, ...rest]) => (rest[1] === 'saved' ? [key, ...rest] : [`on.${label}.${key}`, ...rest]));
}

/** A step is undone where it was done, unless the steps that undo it say where they run. */
export function defersOnTargets(
  { options: { defer } }: Pick<PlannedStep, 'options'>,
  { owner }: Origin,
  commands: Commands,
): boolean {
  const hasTargets = (step: Step): boolean =>
    step.options.some(({ name }) => name === 'on') ||
    (!isPending(step.path) && commandsOf(owner, commands).resolve(step.path).on !== undefined);
  return defer !== undefined && !defer.steps.every(hasTargets);
}

function itemFor(step: BoundStep, { label, text }: Target, optionNames: readonly string[]): FlowItem {
  // Labels are made unique by their order, which a retry may change.
  const id = targetRunId(step.id, label === text ? label : `${label}-${quickHash(text).toString(36)}`);
  const options = step.written.options.filter(({ name }) => optionNames.includes(name));
  const bound = { ...step, id, written: { ...step.written, options } };
  return { id, at: step.written.at, expand: () => ({ kind: 'step', step: bound.written, bound }) };
}

/** Undefined while a module has still to write them. */
function targetsOf(planner: ItemPlanner, step: BoundStep, origin: Origin, env: Env): Target[] | undefined {
  const { on } = step.command;
  const filler = new LineFiller(step, env, planner.contextFor(origin));
  const list = readOptions(step.written).on ?? filler.fill(on!.text, on!.line);
  return isPending(list) ? undefined : parseTargets(list, env);
}

export function planFanOut(planner: ItemPlanner, step: ExpandedPart['step'], origin: Origin, env: Env): PlanFanOut {
  const { id, command, written, identity, blocks, bound, args, keyUses } = step;
  const targets = env.watched(origin.assumptions, () => targetsOf(planner, step, origin, env));
  if (!targets) planner.requirements.undecided = true;
  const defers = defersOnTargets(step, origin, planner.state.commands);
  const optionNames = [...OPTIONS_OF_EACH_TARGET, ...(defers ? ['defer'] : [])];
  const changes: Change[] = [];
  const children = (targets ?? []).flatMap((target) => {
    const item = itemFor({ id, command, written, identity, blocks, bound, args, keyUses }, target, optionNames);
    // A failure that a finished flow has let pass may have left targets untried.
    if (origin.finishedFlow !== undefined && !planner.state.replay.has(item.id)) return [];
    const [own, background] = [envOnTarget(env, target), new UnawaitedSteps()];
    const placement = { ...origin, target, fileOwner: undefined };
    const child = planner.planItem(item, { placement, flowEnv: new FlowEnv(own), background }) as PlanAction;
    background.waitInto(own);
    changes.push(...changesFrom(target, own.changes));
    return child;
  });
  env.apply(changes, command.path);
  return { kind: 'fan-out', origin, children };
}
