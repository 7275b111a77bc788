import { TicatError } from '../base/errors.js';
import type { Stream } from '../base/stream.js';
import type { Command } from '../command/command.js';
import { Env, type Change } from '../env/env.js';
import type { StepArg } from '../plan/bind.js';
import type { StepIdentity } from '../plan/identity.js';
import type { PlanNode } from '../plan/plan.js';
import type { Target } from '../plan/targets.js';

export interface RunningStep {
  id: string;
  command: Command;
  identity: StepIdentity;
  args: StepArg[];
  /** The flows around it, outermost first. */
  chain: string[];
  /** It gets the terminal, by its own meta file or that of a flow around it. */
  interactive: boolean;
  /** Neither it nor a flow around it is from the user's hubs, so what it starts may call the project's commands. */
  reachesProject: boolean;
  /** The name of the background step that it is, or is part of. */
  background?: string;
  /** Set if other steps may run beside it: it gets no stdin, and its lines are printed under this name. */
  outputName?: string;
  /** It is a service that runs for other steps, or a step of one. */
  isService?: boolean;
  target?: Target;
  /** It only runs itself on each of its targets, as steps of their own. */
  fansOut?: boolean;
  /** Live: it changes as the run goes on. */
  env: Env;
}

export type StepResult = 'ok' | 'failed' | 'tolerated' | 'skipped';

export interface MetNeed {
  /** That of the step which has met it. */
  id: string;
  /** What its flow and action wrote. */
  changes: Change[];
  /** A digest of its outputs as it left them. */
  outputs?: string;
  /** Set if it has inputs. */
  fingerprint?: string;
}

export interface TargetOutcome {
  target: Target;
  result: 'done' | 'failed' | 'unreachable' | 'not tried';
  error?: TicatError;
}

/** All that a run has to say. The terminal, the journal and library users read this one stream. */
export type RunEvent =
  | { kind: 'step-start'; step: RunningStep; changes: Change[] }
  /**
   * The step's needs have succeeded, it holds its lock, and it is not skipped. Its flow or its action comes next.
   * `waitedFor` has the ids of the steps that it waited for, and `why` says what makes a step with inputs run.
   */
  | {
      kind: 'work-start';
      step: RunningStep;
      waitedFor: string[];
      why?: string;
      /** What its needs wrote. */ changes: Change[];
    }
  /** The step's own action begins: its flow is done, and it has a job. For each try of a step with side effects. */
  | { kind: 'action-start'; step: RunningStep }
  | { kind: 'lock-wait'; step: RunningStep; lock: string; pid: number }
  /** Its `step-end` comes when it has been stopped, or has died. */
  | { kind: 'service-ready'; step: RunningStep; ms: number }
  /** A need that does not run, since the step `by` has met it. It has no other event. */
  | { kind: 'need-met'; id: string; by: string }
  /** A step has succeeded that a need with this key would run. */
  | { kind: 'meets-need'; key: string; by: MetNeed }
  /** The `%defer` flow of this step begins, so its work no longer counts. */
  | { kind: 'undone'; id: string }
  /** At the end of a step with several targets. */
  | { kind: 'targets'; step: RunningStep; outcomes: TargetOutcome[] }
  /** `data` is valid only during the call: its buffer is used again. */
  | { kind: 'output'; step: RunningStep; stream: Stream; data: Uint8Array }
  | { kind: 'step-retry'; step: RunningStep; attempt: number; attempts: number; error: TicatError; changes: Change[] }
  /** `changes` are those that no other event has: for a flow that succeeded, what came after its steps. */
  | {
      kind: 'step-end';
      step: RunningStep;
      result: StepResult;
      ms: number;
      changes: Change[];
      error?: TicatError;
      /** Why it was skipped. */ note?: string;
    }
  /** A node no longer held when it was reached, and `node` has taken its place. */
  | { kind: 'replanned'; earlier: PlanNode; node: PlanNode }
  | { kind: 'waiting'; steps: string[] }
  | { kind: 'warning'; problem: TicatError };

export type Listener = (event: RunEvent) => void;
