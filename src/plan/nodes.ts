// The shape of a plan. The checks, `desc`, the linter, lifting and the executor all walk these nodes.
import type { KeyValues } from '../base/key-values.js';
import type { Step } from '../flow/step.js';
import type { FlowScope } from './flow-env.js';

/** One call of a command: its needs, its subflow, and then its own action. */
export interface ActionNode<S, O> {
  kind: 'action';
  origin: O;
  step: S;
  /** Absent on a step that is itself in a graph, which then holds its needs too. */
  needs?: GraphNode<S, O>;
  subflow?: FlowNode<S, O>;
  /** The flow of its `%defer`. */
  cleanup?: FlowNode<S, O>;
}

export interface Inherited {
  entry: KeyValues;
  blocks: KeyValues;
}

/** What one step of a graph waits for, by ids. */
export interface NeedLinks {
  /** Those that its `needs` line names. */
  named: string[];
  /** Those that write what it reads, each with that key or file. */
  derived: { id: string; through: string }[];
  /** Nothing else of the graph can run beside it. */
  isAlone: boolean;
  /** What the steps that need it give it: the keys of their val2env and arg2env, and their blocks. */
  inherited: Inherited;
}

/** All that a step needs, and all that those need. Each is there once, after those that it waits for. */
export interface GraphNode<S, O> {
  kind: 'graph';
  origin: O;
  children: ActionNode<S, O>[];
  /** By id, for each child and for the step that the graph belongs to. */
  links: Map<string, NeedLinks>;
}

/** The subflow of a step with `%on` or `on`: the same step once for each target. The outer step does nothing else. */
export interface FanOutNode<S, O> {
  kind: 'fan-out';
  origin: O;
  children: ActionNode<S, O>[];
}

/** Nodes that run one after another, or side by side. */
export interface GroupNode<S, O> {
  kind: 'sequence' | 'parallel';
  origin: O;
  children: FlowNode<S, O>[];
  /** Absent for steps that are only part of a flow. */
  scope?: FlowScope;
}

/** A step whose command is named by a value that is not known yet. It is planned when it is reached. */
export interface DeferredNode<O> {
  kind: 'deferred';
  origin: O;
  written: Step;
}

/** `S` is what is known of a step, and `O` is where a node came from. */
export type FlowNode<S, O> = ActionNode<S, O> | GroupNode<S, O> | GraphNode<S, O> | FanOutNode<S, O> | DeferredNode<O>;

export type StepNode<S, O> = ActionNode<S, O> | DeferredNode<O>;

/** The steps of a flow, without those inside them. */
export function stepsOf<S, O>(node: FlowNode<S, O> | undefined): StepNode<S, O>[] {
  if (!node) return [];
  return 'children' in node ? node.children.flatMap((child) => stepsOf(child)) : [node];
}

/** Each step before the steps inside it. */
export function stepsBelow<S, O>(node: FlowNode<S, O> | undefined, found: StepNode<S, O>[] = []): StepNode<S, O>[] {
  for (const step of stepsOf(node)) {
    found.push(step);
    if (step.kind === 'action') for (const inner of [step.needs, step.subflow, step.cleanup]) stepsBelow(inner, found);
  }
  return found;
}

/** What is known of those of the nodes that are not deferred. */
export function knownSteps<S, O>(nodes: readonly StepNode<S, O>[]): S[] {
  return nodes.flatMap((node) => (node.kind === 'action' ? [node.step] : []));
}
