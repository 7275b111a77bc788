// A plan as plain data, with its secrets masked. The tree, the graph and `--json` are all drawn from this.
import { fileOf } from '../command/command.js';
import type { Env } from '../env/env.js';
import { isPending, showPending } from '../flow/pending.js';
import { stepArgsOf } from '../plan/bind.js';
import { stepsOf } from '../plan/nodes.js';
import {
  lateKeysOf,
  writtenStep,
  type KeyRead,
  type Plan,
  type PlanAction,
  type PlanNode,
  type PlanStepNode,
} from '../plan/plan.js';
import { serviceJson, typeOf } from './command.js';
import type { Display } from './display.js';
import { foldLevel, isHidden } from './folding.js';
import type { PlanJson, ReadJson, StepJson, WaitJson } from './json-shapes.js';
import { Masks } from './masks.js';

function readJson({ key, optional, found, undecided }: KeyRead, masks: Masks): ReadJson {
  const from = found ? (found.writer === undefined ? found.layer : 'step') : undecided ? 'undecided' : 'missing';
  return {
    key: showPending(key),
    optional,
    from,
    provider: found?.writer ?? null,
    value: found && !isPending(found.value) ? masks.value(key, found.value) : null,
  };
}

/** By a step's id: whether it would be skipped, or why not. */
export type Forecasts = ReadonlyMap<string, { isFresh: boolean; why?: string }>;

interface Context {
  masks: Masks;
  forecasts?: Forecasts;
}

/** All that is known of a step whose command is not. */
function writtenJson(node: PlanStepNode, isAlone: boolean, masks: Masks): StepJson {
  const written = writtenStep(node);
  return {
    id: node.origin.item.id,
    path: showPending(written.path),
    type: 'late',
    help: '',
    args: [],
    blocks: written.env.map(({ key, value }) => ({ key: showPending(key), value: masks.value(key, value) })),
    options: written.options.map(({ name, value }) => ({ name, value: masks.message(value) })),
    reads: [],
    writes: [],
    deps: [],
    confirm: null,
    late: lateKeysOf(written),
    fold: foldLevel(node, isAlone),
    quiet: false,
    meta: null,
    script: null,
    steps: [],
    needs: [],
    waitsFor: [],
    met: false,
    inputs: [],
    outputs: [],
    forecast: null,
    lock: null,
    service: null,
    cleanup: [],
    target: null,
    targets: [],
  };
}

/** A graph's steps, and what its owner waits for. */
function graphJson({ needs, step }: PlanAction, context: Context): Pick<StepJson, 'needs' | 'waitsFor'> | undefined {
  if (!needs) return undefined;
  const paths = new Map(needs.children.map((child) => [child.step.id, child.step.command.path]));
  const waitsOf = (waiter: string): WaitJson[] => {
    const { named = [], derived = [] } = needs.links.get(waiter) ?? {};
    const wait = (id: string, through: string | null): WaitJson => ({ id, path: paths.get(id) ?? id, through });
    return [
      ...named.map((id) => wait(id, null)),
      ...derived.map(({ id, through }) => wait(id, context.masks.message(through))),
    ];
  };
  return {
    needs: innerJson(needs, context).map((need) => ({ ...need, waitsFor: waitsOf(need.id) })),
    waitsFor: waitsOf(step.id),
  };
}

/** What a step says of its files, its lock and where it runs. */
function settingsJson({ step, subflow }: PlanAction, { masks, forecasts }: Context): Partial<StepJson> {
  const { id, command, files, target } = step;
  const shown = (texts: string[] = []): string[] => texts.map((text) => masks.message(text));
  if (subflow?.kind === 'fan-out')
    return { targets: shown(subflow.children.map((child) => child.step.target?.text ?? 'local')) };
  const forecast = forecasts?.get(id);
  const why = forecast?.why === undefined ? null : masks.message(forecast.why);
  return {
    inputs: shown(command.inputs && files?.inputs),
    outputs: shown(command.outputs && files?.outputs),
    forecast: forecast ? { skipped: forecast.isFresh, why } : null,
    lock: command.lock?.text ?? null,
    service: serviceJson(command, masks),
    target: target ? masks.message(target.text) : null,
  };
}

function stepJson(node: PlanStepNode, isAlone: boolean, context: Context): StepJson {
  const { masks } = context;
  if (node.kind === 'deferred') return writtenJson(node, isAlone, masks);
  const { step } = node;
  const { command } = step;
  return {
    ...writtenJson(node, isAlone, masks),
    path: command.path,
    type: typeOf(command),
    help: command.help,
    args: stepArgsOf(step).map((arg) => ({
      name: arg.name,
      value: masks.arg(arg),
      given: arg.given,
      ...(arg.words && { words: masks.words(arg) }),
    })),
    reads: step.reads.map((read) => readJson(read, masks)),
    writes: step.writes.map(({ key, optional, value }) => ({
      key: showPending(key),
      optional,
      value: value === undefined || isPending(value) ? null : masks.value(key, value),
    })),
    deps: command.deps.map(({ program }) => program),
    confirm: step.question === undefined ? null : masks.message(step.question),
    quiet: isHidden(command),
    meta: command.at?.file ?? null,
    script: fileOf(command) ?? null,
    steps: innerJson(node.subflow, context),
    met: step.isMet ?? false,
    cleanup: innerJson(node.cleanup, context),
    ...graphJson(node, context),
    ...settingsJson(node, context),
  };
}

function innerJson(node: PlanNode | undefined, context: Context): StepJson[] {
  return stepsToRun(node).map((child) => stepJson(child, false, context));
}

/** In a retry, those that no earlier attempt has finished. */
function stepsToRun(root: PlanNode | undefined): PlanStepNode[] {
  return stepsOf(root).filter((node) => node.kind === 'deferred' || (node.step.done?.state ?? 'begun') === 'begun');
}

export function planJson(plan: Plan, env: Env, display: Display, forecasts?: Forecasts): PlanJson {
  const context = { masks: new Masks(env.secrets, display), forecasts };
  const stepsJson = (root: PlanNode): StepJson[] =>
    stepsToRun(root).map((node, _, all) => stepJson(node, all.length === 1, context));
  return {
    steps: stepsJson(plan.root),
    hooks: plan.hooks.map(({ moment, root }) => ({ when: moment, steps: stepsJson(root) })),
    missingKeys: plan.missingKeys.map(({ key, reader }) => ({ key, reader: reader.path })),
    programs: plan.programs.map(({ program, why, command, found }) => ({ program, why, command, found })),
  };
}

/** Each step after its needs, and before the steps inside it. */
export function allSteps(steps: StepJson[]): StepJson[] {
  return steps.flatMap((step) => [...allSteps(step.needs), step, ...allSteps(step.steps), ...allSteps(step.cleanup)]);
}

/** A step with the args that it was given. */
export function callOf({ path, args }: Pick<StepJson, 'path' | 'args'>): string {
  return [path, ...args.filter(({ given }) => given).map(({ name, value }) => `${name}=${value}`)].join(' ');
}

export function stepsAndHooks({ steps, hooks }: PlanJson): StepJson[] {
  return [...steps, ...hooks.flatMap((hook) => hook.steps)];
}
