import type { Stop } from '../base/stop.js';
import type { Env } from '../env/env.js';
import type { Flow } from '../flow/step.js';
import type { CommandSpec } from '../meta/spec.js';

export type Stream = 'stdout' | 'stderr';

/** The args of one call by their real names, defaults included. */
export interface Args {
  /** Empty if the arg has no value. */
  text(name: string): string;
  /** Refuses a value that is neither a yes nor a no. */
  flag(name: string): boolean;
  /** Refuses a value that is not a whole number of 0 or more; undefined if it is empty. */
  number(name: string): number | undefined;
  given(name: string): boolean;
  all(): Record<string, string>;
}

/** What a builtin gets when it runs. */
export interface Call {
  args: Args;
  env: Env;
  /** The folder that relative paths start from: where the run was first typed. */
  workDir: string;
  stop: Stop;
  /** For a builtin that acts on the steps before it. */
  before: Flow;
  write: (stream: Stream, data: string | Uint8Array) => void;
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

export interface Expansion {
  flow: Flow;
  /** Each step starts from the same env, and what it writes is dropped. */
  isolated?: boolean;
  parallel?: boolean;
}

/** What stands in place of a script. */
export interface Builtin {
  /** Changes the env and nothing else, so the checks play it through too. */
  effect?: (args: Args, env: Env) => void;
  /** Stands in for `run` and `effect` in the checks, where later steps depend on what they leave behind. */
  rehearse?: (args: Args, env: Env) => void;
  /** Refuses bad args before the flow starts. */
  check?: (args: Args) => void;
  /** The same for what takes time to look at; it gets the env as the checks foresee it. */
  inspect?: (args: Args, env: Env) => Promise<void>;
  run?: (call: Call) => void | Promise<void>;
  /** A program and its args, run as a module is. The session folder is added as the last arg. */
  spawn?: (args: Args) => string[];
  expand?: (args: Args, env: Env) => Expansion;
  control?: (args: Args) => Control;
  /** Last in a flow, it takes the steps before it, which then do not run. */
  tail?: 'optional' | 'required';
  needsTerminal?: boolean;
  /** It still runs when the config file or the saved env is broken. */
  rescue?: boolean;
}

export interface Command extends CommandSpec {
  builtin?: Builtin;
}

/** What planning needs to know of the command tree. */
export interface Commands {
  /** Throws an error with suggestions for a path that names nothing. */
  resolve(path: string): Command;
  /** The real name of an env key, which may be typed with abbreviations. */
  realKey(typed: string): string;
  /** The paths of commands that write this key. */
  providersOf(key: string): string[];
}
