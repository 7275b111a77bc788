// The journal's format: one of these, as JSON, on each line.
import type { KeyValues } from '../base/key-values.js';
import type { ProcessIdentity } from '../base/process/identity.js';
import type { Change } from '../env/env.js';
import type { Flow } from '../flow/step.js';
import type { StepArg, StepResult } from '../run/events.js';

export const JOURNAL = 'journal.jsonl';

/** All that a retry needs to set the run up again. */
export interface Beginning {
  flow: Flow;
  /** The flow as it was typed, with its secrets masked. */
  line: string;
  workDir: string;
  domain?: string;
  configFile?: string;
  env: Record<'saved' | 'config' | 'session', KeyValues>;
  /** Passed over by `sessions.last`. */
  hidden: boolean;
}

export type Ending = 'done' | 'failed' | 'interrupted';

/** `at` is the time in Unix milliseconds. */
export type JournalRecord =
  | ({ type: 'start'; at: number; owner: ProcessIdentity; secrets: string[] } & Beginning)
  | { type: 'resume'; at: number; owner: ProcessIdentity; secrets: string[]; overrides: KeyValues }
  | {
      type: 'step';
      at: number;
      id: string;
      path: string;
      signature: string;
      shown: string;
      args: StepArg[];
      changes: Change[];
      isFlow: boolean;
      background?: string;
    }
  | { type: 'again'; at: number; id: string; changes: Change[] }
  | { type: 'end'; at: number; id: string; result: StepResult; changes: Change[]; error?: string; exitCode?: number }
  | { type: 'finish'; at: number; status: Ending; exitCode: number; error?: string };

export function logFileOf(folder: string, stepId: string): string {
  return `${folder}/logs/${stepId}.log`;
}

/** Tells a step's processes from all others. */
export function processMark(runId: string, stepId: string): string {
  return `${runId}/${stepId}`;
}
