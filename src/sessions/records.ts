// The journal's format: one record, as JSON, on each line. A change to these types needs a new version.
import type { KeyValues } from '../base/key-values.js';
import type { ProcessIdentity } from '../base/process/identity.js';
import type { Change, ProjectLayers } from '../env/env.js';
import type { StepArg } from '../plan/bind.js';
import type { StepIdentity } from '../plan/identity.js';
import type { StepResult } from '../run/events.js';

export const JOURNAL = 'journal.jsonl';

/**
 * Version 1 has no number, and a `signature` in place of each step's `identity`.
 * From version 3 on, any value may hold a stand-in for a secret.
 */
export const JOURNAL_VERSION = 3;

interface StoredArg {
  name?: string;
  value: string;
  dashed?: boolean;
  flag?: boolean;
  orValue?: string;
  verbatim?: boolean;
  orNext?: StoredArg | null;
}

interface StoredBlock {
  key: string;
  value: string;
  afterSegments?: number;
}

interface StoredFlow {
  env: StoredBlock[];
  steps: {
    path: string;
    env: StoredBlock[];
    args: StoredArg[];
    options: { name: string; value: string }[];
    fold: number;
  }[];
}

/** All that a retry needs to set the run up again. */
export interface Beginning {
  flow: StoredFlow;
  /** The flow as it was typed, with its secrets masked. It is only ever shown. */
  line: string;
  workDir: string;
  domain?: string;
  configFile?: string;
  /** The root of the project that it ran in. */
  project?: string;
  /** Those of `--hub`. */
  hubFolders?: string[];
  env: Record<'saved' | 'config' | 'session', KeyValues>;
  /** If it calls one of the project's commands. */
  projectEnv?: Record<keyof ProjectLayers, KeyValues>;
  /** Skipped by `sessions.last`. */
  hidden: boolean;
}

export type Ending = 'done' | 'failed' | 'interrupted';

interface Attempt {
  version?: number;
  owner: ProcessIdentity;
  /** That process is a program built on the library, which has more to do than this run. */
  isHosted?: boolean;
  secrets: string[];
  /** Those that `env.value` still prints. */
  weakSecrets?: string[];
}

/** `at` is the time in Unix milliseconds. */
export type JournalRecord = { at: number } & (
  | ({ type: 'start' } & Attempt & Beginning)
  | ({ type: 'resume'; overrides: KeyValues } & Attempt)
  | {
      type: 'step';
      id: string;
      path: string;
      identity?: StepIdentity;
      signature?: string;
      args: StepArg[];
      changes: Change[];
      isFlow: boolean;
      background?: string;
      isService?: boolean;
      /** The text of the target that it runs on. */
      target?: string;
      /** That is one of several, so its keys come out under the target's label. */
      isOneOfSeveral?: boolean;
    }
  /** `changes` are what its needs wrote. */
  | { type: 'work'; id: string; waitedFor: string[]; changes: Change[] }
  | { type: 'action' | 'ready' | 'undone'; id: string }
  /** The step meets any need with this key. */
  | { type: 'met'; id: string; key: string; changes: Change[]; outputs?: string; fingerprint?: string }
  | { type: 'again'; id: string; changes: Change[] }
  | {
      type: 'end';
      id: string;
      result: StepResult;
      changes: Change[];
      error?: string;
      exitCode?: number;
      /** After a failure, whose writes are in no `changes`. */
      secrets?: string[];
      weakSecrets?: string[];
    }
  | { type: 'finish'; status: Ending; exitCode: number; error?: string }
);

export function logFileOf(folder: string, stepId: string): string {
  return `${folder}/logs/${stepId}.log`;
}

/** Tells a step's processes from all others. */
export function processMark(runId: string, stepId: string): string {
  return `${runId}/${stepId}`;
}
