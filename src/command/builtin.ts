import { Stop } from '../base/stop.js';
import type { Write } from '../base/stream.js';
import { Env } from '../env/env.js';
import type { Arg, Flow } from '../flow/step.js';

/** The args of one call by their real names, defaults included. */
export interface Args {
  /** Empty if the arg has no value. */
  text(name: string): string;
  /** Refuses a value that is neither a yes nor a no. */
  flag(name: string): boolean;
  /** Refuses a value that is not a whole number of 0 or more; undefined if it is empty. */
  number(name: string): number | undefined;
  /** The real name of the env key that the arg names, perhaps by an abbreviation. */
  key(name: string): string;
  flow(name: string): Flow;
  given(name: string): boolean;
  all(): Record<string, string>;
}

/** What a builtin gets during the checks, where the env is a copy and nothing may be changed but that. */
export interface Inputs {
  args: Args;
  env: Env;
}

export interface ExpandInputs extends Inputs {
  inProjectFlow: boolean;
}

/** What a builtin gets when it runs. */
export interface Call extends Inputs {
  /** The folder that relative paths start from: where the run was first typed. */
  workDir: string;
  stop: Stop;
  /** For a builtin that acts on the steps before it. */
  before: Flow;
  write: Write;
}

export type HookMoment = 'exit' | 'error' | 'done';

/** A builtin's request to whoever walks the flow. */
export type Control =
  | { kind: 'forest' }
  | { kind: 'wait' }
  | { kind: 'hook'; moment: HookMoment; flow: Flow }
  | { kind: 'break'; when: 'here' }
  | { kind: 'break'; when: 'before' | 'after'; paths: string[] }
  | { kind: 'stepping'; on: boolean };

export interface Subflow {
  flow: Flow;
  /** Each step starts from the same env, and what it writes is dropped. */
  isolated?: boolean;
  parallel?: boolean;
}

/** What stands in place of a script. `More` is what its functions get besides. */
export interface Builtin<More = unknown, MoreAtRun = unknown> {
  /** Changes the env and nothing else, so the checks play it through too. */
  effect?: (inputs: Inputs & More) => void;
  /** Stands in for `run` and `effect` in the checks, where later steps depend on what they leave behind. */
  rehearse?: (inputs: Inputs & More) => void;
  /** Refuses bad args before the flow starts. */
  check?: (inputs: Inputs & More) => void;
  /** The same for what takes time to look at; it gets the env as the checks foresee it. */
  inspect?: (inputs: Inputs & More) => Promise<void>;
  run?: (call: Call & More & MoreAtRun) => void | Promise<void>;
  /** Under `--dry-run`: shows what it would do, in place of the plan. */
  dryRun?: (call: Call & More & MoreAtRun) => Promise<void>;
  /** A program and its args, run as a module is. The session folder is added as the last arg. */
  spawn?: (inputs: Inputs & More) => string[];
  expand?: (inputs: ExpandInputs & More) => Subflow;
  /** It finds the commands that it runs. Outside the project's flows, it finds none of the project's. */
  findsCommands?: boolean;
  control?: (inputs: Inputs & More) => Control;
  /** Last in a flow, it takes the steps before it, which then do not run. */
  tail?: 'optional' | 'required';
  /** Args that it takes besides those that it declares, and how a step's args become declared ones. */
  otherArgs?: { names: string[]; translate: (written: readonly Arg[]) => Arg[] };
  needsTerminal?: boolean;
  /** It still runs when the config file or the saved env is broken. */
  runsWithBrokenConfig?: boolean;
}
