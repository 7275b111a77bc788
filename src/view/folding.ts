import type { PlanNode } from '../plan/plan.js';

/** How much `unfold-trivial` it takes to see inside a step. A flow that was asked for by itself is open. */
export function foldLevel({ step, command }: PlanNode, isAlone: boolean): number {
  return step.fold + (isAlone || !command ? 0 : Math.max(command.trivial, Number(command.packSubflow)));
}
