import type { Location } from '../base/errors.js';

export interface ArgSpec {
  name: string;
  abbrs: string[];
  default: string;
  /** The only values allowed. */
  choices?: string[];
  /** Builtins only: the command refuses to run without it. */
  required?: boolean;
  /** Builtins only: takes every further value, joined by spaces. */
  rest?: boolean;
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
}

/** A dotted name with the other spellings of each segment; the first of each is the real one. */
export type Spellings = string[][];

/** All that is known about a command without running it. */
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
  /** The script's full path. */
  script?: string;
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

/** A marker names a branch of the tree and does nothing when it is called. */
export function isMarker(spec: CommandSpec): boolean {
  const writesKeys = spec.val2env.length + spec.arg2env.length + Object.keys(spec.timerKeys).length > 0;
  return spec.script === undefined && spec.cmd === undefined && spec.flow === undefined && !writesKeys;
}

export function findArg(args: readonly ArgSpec[], spelling: string): ArgSpec | undefined {
  return args.find((arg) => arg.name === spelling) ?? args.find((arg) => arg.abbrs.includes(spelling));
}

/** Only such an arg may be given as a bare `--name`. */
export function isSwitch(arg: ArgSpec | undefined): boolean {
  return /^(true|false|yes|no|on|off)$/i.test(arg?.default ?? '');
}

export function writes({ ops }: KeyUse): boolean {
  return ops.includes('write') || ops.includes('may-write');
}

/** A read counts only if the command's own write does not come first. */
export function needs({ ops }: KeyUse): boolean {
  return ops.includes('read') && !ops.slice(0, ops.indexOf('read')).includes('write');
}

export function locate(spec: CommandSpec, line: number | undefined): Location | undefined {
  return spec.at && { file: spec.at.file, line };
}
