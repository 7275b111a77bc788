// A plan as plain data, with its secrets masked. The tree, the graph and `--json` are all drawn from this.
import { builtinOf, fileOf } from '../command/command.js';
import type { Env, Setting } from '../env/env.js';
import { isSecretArg } from '../plan/enter.js';
import { isPending, showPending } from '../plan/pending.js';
import type { KeyRead, Plan, PlanNode } from '../plan/plan.js';
import { typeOf, type CommandType } from './command.js';
import type { Display } from './display.js';
import { foldLevel } from './folding.js';
import { Masks } from './masks.js';

export interface ReadJson {
  key: string;
  optional: boolean;
  /** A layer's name; `step` if an earlier step provides it; `undecided` or `missing` if nothing does so far. */
  from: Setting['layer'] | 'step' | 'undecided' | 'missing';
  provider: string | null;
  /** Null until a module has written it. */
  value: string | null;
}

export interface StepJson {
  path: string;
  type: CommandType | 'late';
  help: string;
  args: { name: string; value: string; given: boolean }[];
  blocks: { key: string; value: string }[];
  options: { name: string; value: string }[];
  reads: ReadJson[];
  writes: { key: string; optional: boolean; value: string | null }[];
  deps: string[];
  late: string[];
  fold: number;
  quiet: boolean;
  meta: string | null;
  script: string | null;
  steps: StepJson[];
}

export interface PlanJson {
  steps: StepJson[];
  hooks: { when: string; steps: StepJson[] }[];
  missingKeys: { key: string; reader: string }[];
  programs: { program: string; why: string; command: string; found: boolean }[];
}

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

function stepJson(node: PlanNode, isAlone: boolean, masks: Masks): StepJson {
  const { step, command, entered } = node;
  return {
    path: command?.path ?? showPending(step.path),
    type: command ? typeOf(command) : 'late',
    help: command?.help ?? '',
    args: (entered?.bound ?? [])
      .filter(({ outranked }) => !outranked)
      .map((arg) => {
        const { spec, value, given } = arg;
        return {
          name: spec.name,
          value: masks.arg({ name: spec.name, value, given, secret: isSecretArg(arg, entered!) }),
          given,
        };
      }),
    blocks: step.env.map(({ key, value }) => ({ key: showPending(key), value: masks.value(key, value) })),
    options: step.options.map(({ name, value }) => ({ name, value: showPending(value) })),
    reads: node.reads.map((read) => readJson(read, masks)),
    writes: node.writes.map(({ key, optional, value }) => ({
      key: showPending(key),
      optional,
      value: value === undefined || isPending(value) ? null : masks.value(key, value),
    })),
    deps: command?.deps.map(({ program }) => program) ?? [],
    late: node.lateKeys,
    fold: foldLevel(node, isAlone),
    quiet: command !== undefined && command.quiet && !builtinOf(command),
    meta: command?.at?.file ?? null,
    script: (command && fileOf(command)) ?? null,
    steps: node.children.map((child) => stepJson(child, false, masks)),
  };
}

export function planJson(plan: Plan, env: Env, display: Display): PlanJson {
  const masks = new Masks(env.secrets, display);
  const stepsOf = (nodes: PlanNode[]): StepJson[] => nodes.map((node) => stepJson(node, nodes.length === 1, masks));
  return {
    steps: stepsOf(plan.nodes),
    hooks: plan.hooks.map(({ moment, nodes }) => ({ when: moment, steps: stepsOf(nodes) })),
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
