import type { Change } from '../../env/env.js';
import type { PlanAction } from '../../plan/plan.js';
import type { WorkDone } from '../attempts.js';
import type { RunningStep } from '../events.js';
import type { MetNeeds, RunFrame } from '../frame.js';
import type { ReachedStep } from '../skipping.js';

/** One try of a step. */
export interface Work {
  node: PlanAction;
  step: RunningStep;
  frame: RunFrame;
  /** Absent for a step that has to run its needs itself. */
  met?: MetNeeds;
  isRetry: boolean;
  /** Its flow and its action. */
  body: (frame: RunFrame, met: MetNeeds) => Promise<WorkDone>;
}

/** Work whose needs have succeeded. */
export interface ReachedWork extends Work {
  met: MetNeeds;
  reached: ReachedStep;
  /** What they have written to its env. */
  fromNeeds: Change[];
}
