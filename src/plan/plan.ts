import { TicatError, type Location } from '../base/errors.js';
import type { KeyValues } from '../base/key-values.js';
import type { Control, HookMoment } from '../command/builtin.js';
import { builtinOf, hasSideEffects, type Command, type RulesRunner } from '../command/command.js';
import { Env, type Change, type Setting } from '../env/env.js';
import { pendingKeys } from '../flow/pending.js';
import { textsOf, type Flow, type Step } from '../flow/step.js';
import { Assumptions } from './assumptions.js';
import type { BoundStep } from './bind.js';
import type { FlowItem } from './flow-items.js';
import {
  stepsBelow,
  type ActionNode,
  type FanOutNode,
  type FlowNode,
  type GraphNode,
  type GroupNode,
  type StepNode,
} from './nodes.js';
import type { StepOptions } from './options.js';
import type { FlowOwner } from './owner.js';
import type { StepFiles } from './process-settings.js';
import type { DoneStep } from './replay.js';
import type { Target } from './targets.js';
import { boundArg } from './template-values.js';

export interface KeyRead {
  key: string;
  optional: boolean;
  /** What the step will find there. */
  found?: Setting;
  /** Not set so far, but a step that is not known yet may set it. */
  undecided?: boolean;
}

export interface KeyWrite {
  key: string;
  optional: boolean;
  /** Absent if a module works it out. */
  value?: string;
}

export interface PlannedStep extends BoundStep {
  options: StepOptions;
  /** What its val2env and arg2env write. */
  entry: Change[];
  /** For a builtin that goes last in a flow: the steps that it acts on. */
  before?: Flow;
  control?: Control;
  /** Its `confirm`, with the templates filled in, unless an earlier attempt has finished the step. */
  question?: string;
  /** If it sets a hook: the plan of that. */
  hook?: PlannedHook;
  reads: KeyRead[];
  writes: KeyWrite[];
  /** In the background: what it is expected to bring to `bg.wait`. */
  promised?: readonly Change[];
  /** Where its modules run, by its own `%on` or `on`, or that of a flow around it. Absent for this machine. */
  target?: Target;
  /** It has targets of its own. Its subflow is then a fan-out, and it has no action. */
  fansOut?: boolean;
  /** As far as the checks foresee them, so they may hold placeholders. */
  files?: StepFiles;
  /** An earlier step of the run is expected to have met this need. */
  isMet?: boolean;
  /** In a retry: what an earlier attempt did here. */
  done?: DoneStep;
}

/** Where in the flows a node stands. */
export interface FlowPlace {
  /** The flows around it, outermost first. */
  chain: string[];
  /** One of them is interactive. */
  interactive: boolean;
  /** Those of them that have an `[export]`. */
  exporters: BoundStep[];
  owner?: FlowOwner;
  target?: Target;
  /** The nearest of them that has files and runs on that target. */
  fileOwner?: BoundStep;
  /** In a retry: the finished flow that it is part of. */
  finishedFlow?: string;
}

/** All that it takes to tell whether a node still holds, and to plan it again. */
export interface Origin extends FlowPlace {
  item: FlowItem;
  assumptions: Assumptions;
}

export type PlanNode = FlowNode<PlannedStep, Origin>;
export type PlanAction = ActionNode<PlannedStep, Origin>;
export type PlanGroup = GroupNode<PlannedStep, Origin>;
export type PlanGraph = GraphNode<PlannedStep, Origin>;
export type PlanFanOut = FanOutNode<PlannedStep, Origin>;
export type PlanStepNode = StepNode<PlannedStep, Origin>;

export interface PlannedHook {
  moment: HookMoment;
  root: PlanNode;
}

export interface MissingKey {
  key: string;
  reader: Command;
  /** The flows around the reader, outermost first. */
  chain: string[];
  at?: Location;
  isEmpty: boolean;
  /** It is wanted by a template, where an arg of that name would do too. */
  inTemplate: boolean;
  /** A background step that writes it, and has not been waited for. */
  background?: string;
}

export interface NeededProgram {
  program: string;
  why: string;
  command: string;
  at?: Location;
  found: boolean;
}

export interface Plan {
  root: PlanNode;
  /** The typed blocks before the first command, which set the session's env. */
  blocks: KeyValues;
  hooks: PlannedHook[];
  /** As it is foreseen at the end, with placeholders for what modules write. */
  env: Env;
  missingKeys: MissingKey[];
  programs: NeededProgram[];
  warnings: TicatError[];
  /** Checks that are still to be made. */
  inspections: ((rules: RulesRunner) => Promise<void>)[];
  /** The first step that will ask a person something. */
  needsTerminal?: string;
}

/** The steps of the flow, then those of its hooks. */
export function everyStep({ root, hooks }: Plan): PlanStepNode[] {
  return [root, ...hooks.map((hook) => hook.root)].flatMap((node) => stepsBelow(node));
}

/** Whether the step itself, apart from its flow, can touch more than the env. */
export function acts({ command, fansOut }: PlannedStep): boolean {
  return !fansOut && hasSideEffects(command);
}

/** It does nothing but name needs, so it stands for those. */
export function onlyGathers({ command, options }: Pick<PlannedStep, 'command' | 'options'>): boolean {
  return command.action.kind === 'none' && !command.flow && (options.on ?? command.on) === undefined;
}

/** The options of such a need can only be meant for its own needs, so those stay in a graph under it. */
export function keepsOwnGraph(step: Pick<PlannedStep, 'command' | 'options'>): boolean {
  const { tolerant, retries, timeoutMs } = step.options;
  return onlyGathers(step) && (tolerant === true || (retries ?? timeoutMs) !== undefined);
}

/** The keys of its entry that a need cannot override, as it can an arg's default. */
export function firmKeysOf({ command, bound, entry }: BoundStep & { entry: readonly Change[] }): string[] {
  const defaults = command.arg2env.filter(({ value }) => !boundArg(bound, value)?.given).map(({ key }) => key);
  return entry.map(([key]) => key).filter((key) => !defaults.includes(key));
}

/** Whether one of its steps may be skipped. */
export function hasInputs(plan: Plan): boolean {
  return everyStep(plan).some((node) => node.kind === 'action' && node.step.command.inputs !== undefined);
}

/** An earlier attempt has done all of it. Hooks, breakpoints and waits are about the run itself, so a retry needs them again. */
export function isPassed({ done, command }: Pick<PlannedStep, 'done' | 'command'>): boolean {
  return done?.state === 'whole' && !builtinOf(command)?.control;
}

export function writtenStep(node: PlanStepNode): Step {
  return node.kind === 'action' ? node.step.written : node.written;
}

/** Keys that an earlier module writes, and that a step's text is made from. */
export function lateKeysOf(step: Step): string[] {
  return [...new Set(textsOf(step).flatMap(pendingKeys))];
}

/** Says where in the flows an error arose, unless a deeper step has said so already. */
export function placeError(error: unknown, at: Location | undefined, chain: string[]): void {
  if (!(error instanceof TicatError) || error.chain.length > 0) return;
  error.at ??= at;
  error.chain = chain;
}
