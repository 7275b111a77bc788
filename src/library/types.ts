import type { CheckedPlanJson, CommandJson, ErrorJson, ListedJson } from '../view/json-shapes.js';

export type { CheckedPlanJson, CommandJson, ErrorJson, ListedJson };

export interface TicatOptions {
  /** What help and hints call the program. It also names the default data folder. */
  name?: string;
  /** What `--version` prints; by default the version of ticat. */
  version?: string;
  /** The data folder; by default `~/.local/share/<name>`. */
  home?: string;
  /** A configuration file; by default `ticat.conf` in the data folder, if it is there. */
  config?: string;
  /** What modules get as `sys.paths.ticat`, to call back with; by default this program's script. */
  executable?: string;
  /** Takes all output, in place of this process's stdout and stderr. */
  write?: (stream: 'stdout' | 'stderr', data: Uint8Array) => void;
}

export interface CommandContext {
  /** By their real names, defaults included. */
  args: Record<string, string>;
  env: {
    get(key: string): string | undefined;
    set(key: string, value: string | number | boolean): void;
    delete(key: string): void;
  };
  /** Writes a line to stdout, and to the session's log. */
  print: (line: string) => void;
  /** Aborts on `%timeout`, and when the run is stopped. */
  signal: AbortSignal;
}

export interface CommandDefinition {
  /** The last segment may have abbreviations: `db.stop|down`. */
  path: string;
  help?: string;
  /** As in a meta file: `name|abbr = default (enum: a|b)`. */
  args?: string[];
  /** Env ops by key, as in a meta file: `{ 'db.port': 'read' }`. */
  env?: Record<string, string>;
  /** Throwing fails the step, with exit code 1. */
  run: (context: CommandContext) => void | Promise<void>;
}

export interface StepInfo {
  /** Its place in the run, such as `2.0`. */
  id: string;
  path: string;
  /** With secrets masked. */
  args: Record<string, string>;
  /** The flows around it, outermost first. */
  chain: string[];
}

export type TicatEvent =
  | { type: 'step-start'; step: StepInfo }
  | { type: 'output'; step: StepInfo; stream: 'stdout' | 'stderr'; data: Uint8Array }
  | { type: 'step-retry'; step: StepInfo; attempt: number }
  | { type: 'step-end'; step: StepInfo; result: 'ok' | 'failed' | 'tolerated' | 'skipped'; ms: number }
  | { type: 'warning'; message: string };

export interface QueryOptions {
  /** The working folder; by default this process's. */
  cwd?: string;
  domain?: string;
}

export type ArgValue = string | number | boolean;

/** One step as data. Nothing in it is ever read as flow syntax, but the value of an arg of type `flow`. */
export interface StepData {
  command: string;
  /** By name. A list gives the words of a rest arg. */
  args?: Readonly<Record<string, ArgValue | readonly ArgValue[]>>;
}

/** Flow text, the words of a command line, or steps as data. */
export type FlowInput = string | readonly string[] | readonly StepData[];

export interface PlanOptions extends QueryOptions {
  /** For steps from someone who is not trusted, which must be data: patterns of the commands that they may run. */
  allow?: readonly string[];
}

export interface Question {
  /** The command that asks. */
  path: string;
  /** With secrets masked. */
  question: string;
  /** Aborts when the run is stopped, and no longer waits for the answer. */
  signal: AbortSignal;
}

export interface RunOptions extends PlanOptions {
  /** Aborting ends the running modules with SIGTERM, and runs the hooks. */
  signal?: AbortSignal;
  /**
   * What modules read: this process's stdin, nothing, or these bytes. By default it is this process's stdin only if
   * the words are this process's own args, or if stdin is a terminal and there is no `write`.
   */
  stdin?: 'inherit' | 'ignore' | (string & {}) | Uint8Array;
  /** Answers yes to each command's `confirm`, as `--yes` does. */
  yes?: boolean;
  /** Asks each `confirm` in place of the terminal. Any answer but `true` refuses the run. */
  confirm?: (question: Question) => boolean | Promise<boolean>;
  jobs?: number;
  keepGoing?: boolean;
  force?: boolean;
  dryRun?: boolean;
  json?: boolean;
  quiet?: boolean;
}

export interface RunResult {
  exitCode: number;
  error?: ErrorJson;
  /** The id of its session, if it has left one. */
  session?: string;
  /** Every key, as the run left it. */
  env: Record<string, string>;
}

export interface Ticat {
  /** For this instance only: nothing is stored. Throws if there is no such folder. */
  addHub(folder: string, options?: { scan?: 'marked' | 'all' }): Ticat;
  define(command: CommandDefinition): Ticat;
  /** Returns a function that stops listening. */
  on(listener: (event: TicatEvent) => void): () => void;
  /** Words may start with flags. A flow that is refused or fails does not reject: see `exitCode`. */
  run(flow: FlowInput, options?: RunOptions): Promise<RunResult>;
  /** Goes on with a session from where it stopped. With `allow`, only if these options could have started it. */
  retry(session: string, options?: RunOptions): Promise<RunResult>;
  /** The commands of a branch, or all. This and the next three run nothing, and reject with an Error that has the fields of `ErrorJson`. */
  list(branch?: string, options?: QueryOptions): Promise<ListedJson[]>;
  /** The commands that hold all of these words, best first. */
  find(words: string, options?: QueryOptions): Promise<ListedJson[]>;
  describe(path: string, options?: QueryOptions): Promise<CommandJson>;
  /** Resolves for any flow that can be understood; `error` says why a run of it would be refused. */
  plan(flow: FlowInput, options?: PlanOptions): Promise<CheckedPlanJson>;
}
