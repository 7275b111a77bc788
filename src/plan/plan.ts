import type { Location, TicatError } from '../base/errors.js';
import type { HookMoment } from '../command/builtin.js';
import type { Command, RulesRunner } from '../command/command.js';
import type { Change, Setting } from '../env/env.js';
import type { Step } from '../flow/step.js';
import type { Entered } from './enter.js';
import type { StepOptions } from './options.js';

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

export interface PlanNode {
  id: string;
  step: Step;
  options: StepOptions;
  /** Absent if it is not known until the step is reached. */
  command?: Command;
  /** Absent then too, and for a step that an earlier attempt has done. */
  entered?: Entered;
  reads: KeyRead[];
  writes: KeyWrite[];
  children: PlanNode[];
  /** Keys that an earlier module writes, and that this step's text is made from. */
  lateKeys: string[];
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
  nodes: PlanNode[];
  hooks: { moment: HookMoment; nodes: PlanNode[] }[];
  missingKeys: MissingKey[];
  programs: NeededProgram[];
  warnings: TicatError[];
  /** Checks that are still to be made. */
  inspections: ((rules: RulesRunner) => Promise<void>)[];
  /** The first step that will ask a person something. */
  needsTerminal?: string;
  /** The signature of each step that was checked in full, by id. Any other is checked when it is reached. */
  settled: Map<string, string>;
}

/** What an earlier attempt did at one step. */
export interface DoneStep {
  signature: string;
  /** The signature with its secrets masked. */
  shown: string;
  /** `whole`: nothing of it runs again. `flow`: its steps are done too. `begun`: some of them are. */
  state: 'whole' | 'flow' | 'begun';
  /** Changes to the env on entering it, and at its end. */
  entry: Change[];
  exit: Change[];
  /** Its flow got no further than this, and `%err=ok` let that pass. */
  endsFlow: boolean;
}

/** By step id. */
export type Replay = ReadonlyMap<string, DoneStep>;

export function* allNodes(nodes: readonly PlanNode[]): Generator<PlanNode> {
  for (const node of nodes) {
    yield node;
    if (node.children.length > 0) yield* allNodes(node.children);
  }
}

/** The steps of the flow, then those of its hooks. */
export function everyNode({ nodes, hooks }: Plan): PlanNode[] {
  return [...allNodes([...nodes, ...hooks.flatMap((hook) => hook.nodes)])];
}
