// What the parts of the planner share.
import type { Commands } from '../command/command.js';
import type { UnawaitedSteps } from './background.js';
import type { FlowEnv } from './flow-env.js';
import type { FlowItem } from './flow-items.js';
import type { FlowPlace, Origin, PlannedStep, PlanNode } from './plan.js';
import type { Exporter } from './process-settings.js';
import type { Replay } from './replay.js';
import type { Requirements } from './requirements.js';
import type { BindContext } from './template-values.js';

/** What lasts from one pass to the next. */
export interface PlannerState {
  commands: Commands;
  seed: string;
  replay: Replay;
  /** What exports to every step of the run. */
  exporters: readonly Exporter[];
  /** The warnings that have been given. */
  warned: Set<string>;
  /** The number of each hook, by the id of the step that sets it. */
  hookNumbers: Map<string, number>;
  /** A graph has been planned, or a step that is not known yet may bring one. */
  mayHaveNeeds: boolean;
}

export interface PlanFrame {
  placement: FlowPlace;
  flowEnv: FlowEnv;
  background: UnawaitedSteps;
}

/** One pass of planning. */
export interface ItemPlanner {
  readonly state: PlannerState;
  readonly requirements: Requirements;
  /** The steps that it has planned to their end, in that order. */
  readonly planned: readonly PlannedStep[];
  planItem(item: FlowItem, frame: PlanFrame): PlanNode;
  contextFor(origin: Origin): BindContext;
  /** A pass whose findings are thrown away, and that knows of no earlier attempt. */
  trial(): ItemPlanner;
}
