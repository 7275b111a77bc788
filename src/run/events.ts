import { TicatError } from '../base/errors.js';
import type { Stream } from '../base/stream.js';
import type { Command } from '../command/command.js';
import { Env, type Change } from '../env/env.js';
import type { StepArg } from '../plan/bind.js';
import type { StepIdentity } from '../plan/identity.js';
import type { PlanNode } from '../plan/plan.js';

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
  /** Live: it changes as the run goes on. */
  env: Env;
}

export type StepResult = 'ok' | 'failed' | 'tolerated' | 'skipped';

/** All that a run has to say. The terminal, the journal and library users read this one stream. */
export type RunEvent =
  | { kind: 'step-start'; step: RunningStep; changes: Change[] }
  /** The step's flow is done, and its own action begins. Only for a step that has both. */
  | { kind: 'action-start'; step: RunningStep }
  /** `data` is valid only during the call: its buffer is used again. */
  | { kind: 'output'; step: RunningStep; stream: Stream; data: Uint8Array }
  | { kind: 'step-retry'; step: RunningStep; attempt: number; attempts: number; error: TicatError; changes: Change[] }
  /** `changes` are those that no other event has: for a flow that succeeded, what came after its steps. */
  | { kind: 'step-end'; step: RunningStep; result: StepResult; ms: number; changes: Change[]; error?: TicatError }
  /** A node no longer held when it was reached, and `node` has taken its place. */
  | { kind: 'replanned'; earlier: PlanNode; node: PlanNode }
  | { kind: 'waiting'; steps: string[] }
  | { kind: 'warning'; problem: TicatError };

export type Listener = (event: RunEvent) => void;
