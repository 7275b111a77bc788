// The JSON shapes that the library hands out. Its users' compilers read this file, so it must need none of Node's types.
import type { ErrorCode } from '../base/error-codes.js';
import type { LayerName } from '../env/env.js';
import type { ArgType } from '../meta/spec.js';

export interface ErrorJson {
  code: ErrorCode;
  message: string;
  file: string | null;
  line: number | null;
  column: number | null;
  endColumn: number | null;
  chain: string[];
  details: string[];
  hints: string[];
  exitCode: number;
}

export interface ListedJson {
  path: string;
  help: string;
  tags: string[];
  hub: string;
  runs: boolean;
  conflict: 'path' | 'abbreviation' | 'builtin' | null;
}

export type CommandType = 'builtin' | 'script' | 'flow' | 'script+flow' | 'env' | 'branch';

export interface CommandJson {
  path: string;
  abbrs: string[];
  type: CommandType;
  help: string;
  tags: string[];
  hub: string | null;
  meta: string | null;
  script: string | null;
  /** Its script is called as any program would be. */
  plain: boolean;
  /** The code of an inline script. */
  run: string | null;
  dir: string | null;
  confirm: string | null;
  hidden: boolean;
  exports: { name: string; value: string }[];
  args: {
    name: string;
    abbrs: string[];
    type: ArgType;
    default: string;
    enum: string[] | null;
    required: boolean;
    rest: boolean;
    help: string;
    lifted: boolean;
    keys: string[];
  }[];
  env: { key: string; ops: string[] }[];
  val2env: { key: string; value: string }[];
  deps: { program: string; why: string }[];
  flow: string[];
  /** These and the rest are as the meta file has them, with their templates. */
  needs: string[];
  inputs: string[];
  outputs: string[];
  /** False if it is never skipped. */
  cache: boolean;
  lock: string | null;
  service: ServiceJson | null;
  on: string | null;
}

export interface ServiceJson {
  /** Such as `port 5432`. */
  ready: string | null;
  /** Null for the default. */
  readyTimeoutMs: number | null;
}

export interface WaitJson {
  id: string;
  path: string;
  /** The key or file that the order is derived from; null if a `needs` line names the step. */
  through: string | null;
}

export interface ReadJson {
  key: string;
  optional: boolean;
  /** A layer's name; `step` if an earlier step provides it; `undecided` or `missing` if nothing does so far. */
  from: LayerName | 'step' | 'undecided' | 'missing';
  provider: string | null;
  /** Null until a module has written it. */
  value: string | null;
}

export interface StepJson {
  /** Its place in the run. */
  id: string;
  path: string;
  type: CommandType | 'late';
  help: string;
  args: { name: string; value: string; given: boolean; words?: string[] }[];
  blocks: { key: string; value: string }[];
  options: { name: string; value: string }[];
  reads: ReadJson[];
  writes: { key: string; optional: boolean; value: string | null }[];
  deps: string[];
  /** What it asks before the run starts. */
  confirm: string | null;
  late: string[];
  fold: number;
  quiet: boolean;
  meta: string | null;
  script: string | null;
  steps: StepJson[];
  /** All that it needs, and all that those need: each once, after those that it waits for. */
  needs: StepJson[];
  waitsFor: WaitJson[];
  /** It is a need that an earlier step of the run meets. */
  met: boolean;
  inputs: string[];
  outputs: string[];
  /** For a step with inputs: what would happen with the files as they are now. */
  forecast: { skipped: boolean; why: string | null } | null;
  lock: string | null;
  service: ServiceJson | null;
  /** The steps of its `%defer`. */
  cleanup: StepJson[];
  /** Where it runs; null for this machine. */
  target: string | null;
  /** Those of its `%on` or `on`. Its `steps` are then the step itself, once for each. */
  targets: string[];
}

export interface PlanJson {
  steps: StepJson[];
  hooks: { when: string; steps: StepJson[] }[];
  missingKeys: { key: string; reader: string }[];
  programs: { program: string; why: string; command: string; found: boolean }[];
}

export interface CheckedPlanJson extends PlanJson {
  warnings: ErrorJson[];
  /** Why a run would be refused. */
  error?: ErrorJson;
}
