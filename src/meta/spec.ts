import type { Location } from '../base/errors.js';

/** What an arg's value means. Only a `switch` may be given as a bare `--name`, and a `flow` is parsed before its templates are filled in. */
export const ARG_TYPES = ['text', 'switch', 'flow', 'command', 'key', 'number', 'path', 'secret'] as const;

export type ArgType = (typeof ARG_TYPES)[number];

export interface ArgSpec {
  name: string;
  abbrs: string[];
  type: ArgType;
  default: string;
  /** The only values allowed. */
  choices?: string[];
  /** The command refuses to run if it is empty. */
  required?: boolean;
  /** Takes every further value: as separate words, with `--` and unknown options; or, in a builtin, joined by spaces. */
  rest?: 'words' | 'joined';
  help?: string;
  /** Set on an arg that `args.auto` lifted from a step: by its name, or by `*`. */
  lifted?: 'listed' | 'starred';
  line?: number;
}

export type EnvOp = 'read' | 'write' | 'may-read' | 'may-write';

export interface KeyUse {
  key: string;
  ops: EnvOp[];
  line?: number;
}

/** A line of a meta file that ties a key to something. */
export interface KeyEntry {
  key: string;
  value: string;
  line?: number;
}

export interface Dep {
  program: string;
  why: string;
  line?: number;
}

export interface SourceLine {
  text: string;
  line: number;
  /** Where the text starts. Absent if `\` continued the line, since the text is then not in one piece. */
  column?: number;
}

/** How to tell that a service can be used. */
export interface ReadyCheck {
  kind: 'port' | 'url' | 'line' | 'run';
  /** That of `port` and `url` may hold templates. */
  text: string;
  line: number;
}

/** A dotted name with the other spellings of each segment; the first of each is the real one. */
export type Spellings = string[][];

/** What a meta file says about a command. */
export interface CommandSpec {
  path: string;
  /** Other spellings for the last segments of the path, a list for each. */
  abbrs: string[][];
  help: string;
  tags: string[];
  args: ArgSpec[];
  /** The items of `args.auto`. */
  autoArgs: string[];
  keyUses: KeyUse[];
  val2env: KeyEntry[];
  /** Each value is the name of an arg. */
  arg2env: KeyEntry[];
  /** Every env key that the meta file names. */
  keySpellings: Spellings[];
  deps: Dep[];
  flow?: SourceLine[];
  macros: Map<string, SourceLine[]>;
  /** The script, as the meta file names it. */
  cmd?: SourceLine;
  /** An inline script: its text as it stands, and the line where that starts. */
  run?: SourceLine;
  /** Its script is called as any program would be, not as a module. */
  plain: boolean;
  /** The working folder of its script: `root`, `typed`, `script`, or a path from the root. */
  dir?: SourceLine;
  /** Process variables for its script and for the steps of its flow. Each value may hold templates. */
  exports: KeyEntry[];
  /** A question to ask before the run starts. It may hold templates. */
  confirm?: SourceLine;
  /** Each is the text of one step. */
  needs?: SourceLine[];
  /** Globs and folders, with `!` before one that is left out. They may hold templates. */
  inputs?: SourceLine[];
  outputs?: SourceLine[];
  /** False if it must never be skipped. */
  cache: boolean;
  /** It may hold templates. */
  lock?: SourceLine;
  service: boolean;
  ready?: ReadyCheck;
  readyTimeoutMs?: number;
  /** The targets that it runs on. It may hold templates. */
  on?: SourceLine;
  /** Left out of lists and completion. */
  hidden: boolean;
  trivial: number;
  packSubflow: boolean;
  quiet: boolean;
  interactive: boolean;
  quietError: boolean;
  noSession: boolean;
  hideInLast: boolean;
  timerKeys: { begin?: string; end?: string; duration?: string };
  /** The meta file; builtins have none. */
  at?: Location;
  /** The name of the hub that it comes from. */
  hub?: string;
}

export function emptySpec(path: string): CommandSpec {
  return {
    path,
    abbrs: [],
    help: '',
    tags: [],
    args: [],
    autoArgs: [],
    keyUses: [],
    val2env: [],
    arg2env: [],
    keySpellings: [],
    deps: [],
    macros: new Map(),
    plain: false,
    exports: [],
    cache: true,
    service: false,
    hidden: false,
    trivial: 0,
    packSubflow: false,
    quiet: false,
    interactive: false,
    quietError: false,
    noSession: false,
    hideInLast: false,
    timerKeys: {},
  };
}

/** Whether the meta file gives the command something to do, apart from a script beside it. */
export function declaresWork(spec: CommandSpec): boolean {
  const writesKeys = spec.val2env.length + spec.arg2env.length + Object.keys(spec.timerKeys).length > 0;
  return (spec.cmd ?? spec.run ?? spec.flow ?? spec.needs) !== undefined || writesKeys;
}

export function findArg(args: readonly ArgSpec[], spelling: string): ArgSpec | undefined {
  return args.find((arg) => arg.name === spelling) ?? args.find((arg) => arg.abbrs.includes(spelling));
}

export function restArgOf({ args }: Pick<CommandSpec, 'args'>): ArgSpec | undefined {
  return args.find(({ rest }) => rest === 'words');
}

/** The name under which a plain script gets an arg or a key. */
export function variableName(kind: 'arg' | 'key', name: string): string {
  return `${kind}_${name.replace(/[^a-zA-Z\d]/gu, '_')}`;
}

export function reads({ ops }: KeyUse): boolean {
  return ops.includes('read') || ops.includes('may-read');
}

export function writes({ ops }: KeyUse): boolean {
  return ops.includes('write') || ops.includes('may-write');
}

/** A read counts only if the command's own write does not come first. */
export function requiresKey({ ops }: KeyUse): boolean {
  return ops.includes('read') && !ops.slice(0, ops.indexOf('read')).includes('write');
}

export function locate(spec: CommandSpec, line: number | undefined): Location | undefined {
  return spec.at && { file: spec.at.file, line };
}
