import type { TicatError } from '../base/errors.js';
import type { Stream } from '../base/stream.js';
import type { Command } from '../command/command.js';
import type { Change, Env } from '../env/env.js';

export interface StepArg {
  name: string;
  value: string;
  given: boolean;
  secret: boolean;
}

export interface RunningStep {
  id: string;
  command: Command;
  signature: string;
  /** As it was written, with the command's real path and its secrets masked. */
  shown: string;
  args: StepArg[];
  /** The flows around it, outermost first. */
  chain: string[];
  fold: number;
  /** The name of the background step that it is, or is part of. */
  background?: string;
  /** Live: it changes as the run goes on. */
  env: Env;
}

export type StepResult = 'ok' | 'failed' | 'tolerated' | 'skipped';

/** All that a run has to say. The terminal, the journal and library users read this one stream. */
export type RunEvent =
  | { kind: 'step-start'; step: RunningStep; changes: Change[] }
  /** `data` is valid only during the call: its buffer is used again. */
  | { kind: 'output'; step: RunningStep; stream: Stream; data: Uint8Array }
  | { kind: 'step-retry'; step: RunningStep; attempt: number; attempts: number; error: TicatError; changes: Change[] }
  /** `changes` are those that no other event has: for a flow that succeeded, what came after its steps. */
  | { kind: 'step-end'; step: RunningStep; result: StepResult; ms: number; changes: Change[]; error?: TicatError }
  | { kind: 'waiting'; steps: string[] }
  | { kind: 'warning'; problem: TicatError };

export type Listener = (event: RunEvent) => void;
