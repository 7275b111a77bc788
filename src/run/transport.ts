// How a module gets to run. The executor knows only this, and nothing of processes.
import type { Hint } from '../base/hints.js';
import type { KeyValues } from '../base/key-values.js';
import { Stop } from '../base/stop.js';
import type { Stream } from '../base/stream.js';
import type { SourceLine } from '../meta/spec.js';
import type { ProcessSettings } from '../plan/process-settings.js';
import type { RunningStep } from './events.js';
import { ModuleFolder } from './module-folder.js';

/** What a plain script is given. */
export interface PlainInputs {
  args: string[];
  /** Each arg by its name. */
  named: KeyValues;
  /** The keys that it declares reading. */
  keys: string[];
}

export type ModuleProgram =
  /** It gets the session folder as its first arg. */
  | { kind: 'script'; file: string; args: string[] }
  /** It gets the session folder as its last arg. */
  | { kind: 'program'; argv: string[] }
  | ({ kind: 'plain'; file: string } & PlainInputs)
  | ({ kind: 'inline'; code: SourceLine; metaFile: string } & PlainInputs);

export interface ModuleRun extends ProcessSettings {
  step: RunningStep;
  program: ModuleProgram;
  /** The keys that it declares reading. */
  reads: readonly string[];
  /** Where modules leave files for each other. */
  folder: ModuleFolder;
  stop: Stop;
  onOutput: (stream: Stream, data: Uint8Array) => void;
}

export interface ModuleResult {
  /** 128+N after signal N. */
  exitCode: number;
  /** The keys that it wrote, whether it succeeded or not. */
  writes: KeyValues;
  /** Why it may have failed. */
  hints: Hint[];
}

export interface Transport {
  /** Returns once the module has ended and all its output is in. Throws if it could not be started. */
  run(module: ModuleRun): Promise<ModuleResult>;
  close(): void;
}

/** Gives a step the secrets from commands that it declares. `keys` are all that it reads, secret or not. */
export interface SecretLender {
  /** The step, with an env that has them. */
  lend(step: RunningStep, keys: readonly string[], stop: Stop): Promise<RunningStep>;
  /** Runs a module with them, and with those of its exports, and leaves none in its files. */
  runModule(
    module: ModuleRun,
    keys: readonly string[],
    run: (module: ModuleRun) => Promise<ModuleResult>,
  ): Promise<ModuleResult>;
}
