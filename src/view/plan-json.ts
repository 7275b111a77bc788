// A plan as plain data, with its secrets masked. The tree, the graph and `--json` are all drawn from this.
import { fileOf } from '../command/command.js';
import type { Env } from '../env/env.js';
import { isPending, showPending } from '../flow/pending.js';
import { stepArgsOf } from '../plan/bind.js';
import { stepsOf } from '../plan/nodes.js';
import { lateKeysOf, writtenStep, type KeyRead, type Plan, type PlanNode, type PlanStepNode } from '../plan/plan.js';
import { typeOf } from './command.js';
import type { Display } from './display.js';
import { foldLevel, isHidden } from './folding.js';
import type { PlanJson, ReadJson, StepJson } from './json-shapes.js';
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

/** All that is known of a step whose command is not. */
function writtenJson(node: PlanStepNode, isAlone: boolean, masks: Masks): StepJson {
  const written = writtenStep(node);
  return {
    path: showPending(written.path),
    type: 'late',
    help: '',
    args: [],
    blocks: written.env.map(({ key, value }) => ({ key: showPending(key), value: masks.value(key, value) })),
    options: written.options.map(({ name, value }) => ({ name, value: showPending(value) })),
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
  };
}

function stepJson(node: PlanStepNode, isAlone: boolean, masks: Masks): StepJson {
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
    steps: stepsToRun(node.subflow).map((child) => stepJson(child, false, masks)),
  };
}

/** In a retry, those that no earlier attempt has finished. */
function stepsToRun(root: PlanNode | undefined): PlanStepNode[] {
  return stepsOf(root).filter((node) => node.kind === 'deferred' || (node.step.done?.state ?? 'begun') === 'begun');
}

export function planJson(plan: Plan, env: Env, display: Display): PlanJson {
  const masks = new Masks(env.secrets, display);
  const stepsJson = (root: PlanNode): StepJson[] =>
    stepsToRun(root).map((node, _, all) => stepJson(node, all.length === 1, masks));
  return {
    steps: stepsJson(plan.root),
    hooks: plan.hooks.map(({ moment, root }) => ({ when: moment, steps: stepsJson(root) })),
    missingKeys: plan.missingKeys.map(({ key, reader }) => ({ key, reader: reader.path })),
    programs: plan.programs.map(({ program, why, command, found }) => ({ program, why, command, found })),
  };
}

/** Each step before the steps inside it. */
export function allSteps(steps: StepJson[]): StepJson[] {
  return steps.flatMap((step) => [step, ...allSteps(step.steps)]);
}

export function stepsAndHooks({ steps, hooks }: PlanJson): StepJson[] {
  return [...steps, ...hooks.flatMap((hook) => hook.steps)];
}
