// What the executor asks about a step's files. src/cache/ answers.
import type { Stop } from '../base/stop.js';
import type { Change, Env } from '../env/env.js';
import type { PlanAction } from '../plan/plan.js';
import type { ProcessSettings } from '../plan/process-settings.js';

/** A step whose needs have succeeded. */
export interface ReachedStep {
  node: PlanAction;
  /** A copy of its env, with what its needs wrote and nothing of its own flow and action. */
  env: Env;
  settings: () => ProcessSettings;
  /** Those that its `needs` line names. */
  needs: readonly ReachedStep[];
}

export type Freshness = {
  /** Its fingerprint as it has left its inputs, if it has one. */
  fingerprint: () => string | undefined;
} &
  /** Its outputs are in place. `changes` are what its flow and action wrote when they ran. */
  (
    | { isFresh: true; note: string; changes: Change[] }
    | {
        isFresh: false;
        /** Such as `src/a.go changed`. */
        why?: string;
        /** Called before each try, and before the step has changed anything. */
        begin(): Promise<void>;
        /** Called after its success. Throws if a declared output was not made. A resumed flow is not recorded. */
        finish(changes: readonly Change[], isResumed?: boolean): Promise<void>;
      }
  );

export interface Skipping {
  /** For a step with inputs or outputs that is no service, while it holds its lock. It may restore the outputs. */
  check(step: ReachedStep, stop: Stop): Promise<Freshness>;
  /** For any step, also one with no inputs. It looks at the files as they are now. */
  fingerprint(step: ReachedStep, stop: Stop): Promise<string>;
  /** Differs whenever the step's outputs do. */
  outputsDigest(step: ReachedStep, stop: Stop): Promise<string>;
  /** For a step that has succeeded earlier: which of its inputs have been edited since, if any are known to. */
  editedInputs(step: ReachedStep, stop: Stop): Promise<string | undefined>;
  /** At the run's end: waits for uploads. */
  close(): Promise<void>;
}
