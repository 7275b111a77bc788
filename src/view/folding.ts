import type { Command } from '../command/command.js';
import { writtenStep, type PlanStepNode } from '../plan/plan.js';

/** How much `unfold-trivial` it takes to see inside a step. A flow that was asked for by itself is open. */
export function foldLevel(node: PlanStepNode, isAlone: boolean): number {
  const { fold } = writtenStep(node);
  if (isAlone || node.kind === 'deferred') return fold;
  const { trivial, packSubflow } = node.step.command;
  return fold + Math.max(trivial, Number(packSubflow));
}

/** Its meta file asks for it to be left out of `desc` and progress. */
export function isHidden({ quiet, action }: Command): boolean {
  return quiet && action.kind !== 'builtin';
}
