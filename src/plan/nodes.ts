// The shape of a plan. The checks, `desc`, the linter, lifting and the executor all walk these nodes.
import type { Step } from '../flow/step.js';
import type { FlowScope } from './flow-env.js';

/** One call of a command: its subflow if it has one, and then its own action. */
export interface ActionNode<S, O> {
  kind: 'action';
  origin: O;
  step: S;
  subflow?: FlowNode<S, O>;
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
export type FlowNode<S, O> = ActionNode<S, O> | GroupNode<S, O> | DeferredNode<O>;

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
    if (step.kind === 'action') stepsBelow(step.subflow, found);
  }
  return found;
}

/** What is known of those of the nodes that are not deferred. */
export function knownSteps<S, O>(nodes: readonly StepNode<S, O>[]): S[] {
  return nodes.flatMap((node) => (node.kind === 'action' ? [node.step] : []));
}
