// The nodes of a step besides its own flow. Each has an item of its own, so that it can be planned again by itself.
import type { Env } from '../env/env.js';
import type { Flow } from '../flow/step.js';
import { UnawaitedSteps } from './background.js';
import { FlowEnv } from './flow-env.js';
import { plainFlowItem, type ExpandedPart, type FlowItem } from './flow-items.js';
import type { ItemPlanner } from './frame.js';
import type { FlowPlace, PlannedStep, PlanNode } from './plan.js';
import { cleanupId } from './step-ids.js';

function planIn(planner: ItemPlanner, item: FlowItem, env: Env, placement: FlowPlace): PlanNode {
  return planner.planItem(item, { placement, flowEnv: new FlowEnv(env), background: new UnawaitedSteps() });
}

export function planPart(
  planner: ItemPlanner,
  kind: ExpandedPart['kind'],
  step: PlannedStep,
  env: Env,
  placement: FlowPlace,
): PlanNode {
  return planIn(planner, { id: step.id, at: step.written.at, expand: () => ({ kind, step }) }, env, placement);
}

/** Against the env as the step leaves it, since the flow around it may get no further. */
export function planCleanup(
  planner: ItemPlanner,
  step: PlannedStep,
  flow: Flow,
  env: Env,
  placement: FlowPlace,
): PlanNode {
  const item = plainFlowItem(cleanupId(step.id), () => ({ flow }), step.written.at);
  return planIn(planner, item, env.fork().scoped('command', step.blocks), { ...placement, finishedFlow: undefined });
}
