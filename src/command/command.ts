import type { TicatError } from '../base/errors.js';
import { declaresWork, emptySpec, type CommandSpec, type SourceLine } from '../meta/spec.js';
import type { Builtin, Call, Inputs } from './builtin.js';

/** What a command does itself, after its flow if it has one. */
export type Action =
  | { kind: 'none' }
  /** A module: it gets the session folder as its first arg, and runs beside its file. */
  | { kind: 'script'; file: string }
  /** A script that is called as any program would be. */
  | { kind: 'plain'; file: string }
  /** A plain script that is written in the meta file. */
  | { kind: 'inline'; code: SourceLine; metaFile: string }
  /** A file of host rules, which ticat applies itself. */
  | { kind: 'rules'; file: string }
  | { kind: 'builtin'; builtin: Builtin };

export interface Command extends CommandSpec {
  action: Action;
  /** The folder of its project or hub; builtins have none. */
  root?: string;
  /** The root of its project, if it is a project's. */
  project?: string;
  /** Names in its meta file that look misspelt. */
  warnings?: TicatError[];
  /** Why it must not be run, though it can be described. */
  fault?: TicatError;
  /** Of a builtin: the project's command of the same name. */
  shadowed?: () => Command;
}

/** What planning needs to know of the command tree. */
export interface Commands {
  /** Throws an error with suggestions for a path that names nothing. */
  resolve(path: string): Command;
  /** The real name of an env key, which may be typed with abbreviations. */
  realKey(typed: string): string;
  /** The paths of commands that write this key. */
  providersOf(key: string): string[];
  /** The tree as the user's hubs see it. */
  withoutProject?(): Commands;
}

/** A project that needs `version` means its own, since no builtin with such a name provides anything. */
export function commandFor({ path, isNeed }: { path: string; isNeed?: boolean }, commands: Commands): Command {
  const command = commands.resolve(path);
  return (isNeed ? command.shadowed?.() : undefined) ?? command;
}

/** Whether it comes from one of the user's hubs, which never reach into a project. */
export function isUsersOwn({ hub, project }: Command): boolean {
  return hub !== undefined && project === undefined;
}

export function emptyCommand(path: string): Command {
  return { ...emptySpec(path), action: { kind: 'none' } };
}

export function builtinOf({ action }: Command): Builtin | undefined {
  return action.kind === 'builtin' ? action.builtin : undefined;
}

export function fileOf({ action }: Command): string | undefined {
  return 'file' in action ? action.file : undefined;
}

/** A marker names a branch of the tree, and does nothing when it is called. */
export function isMarker(command: Command): boolean {
  return command.action.kind === 'none' && !declaresWork(command);
}

export function isPlainScript({ action }: Command): boolean {
  return action.kind === 'plain' || action.kind === 'inline';
}

export function hasScript(command: Command): boolean {
  return command.action.kind === 'script' || isPlainScript(command);
}

export function startsProcess(command: Command): boolean {
  return hasScript(command) || builtinOf(command)?.spawn !== undefined;
}

/** Its action can touch more than the env. */
export function hasSideEffects({ action }: Command): boolean {
  return action.kind === 'builtin' ? Boolean(action.builtin.run ?? action.builtin.spawn) : action.kind !== 'none';
}

/** Its action is worth a line of progress. Browsing and settings are not. */
export function isWork(command: Command): boolean {
  return !command.quiet && hasSideEffects(command);
}

export function hasSubflow(command: Command): boolean {
  return command.flow !== undefined || builtinOf(command)?.expand !== undefined;
}

/** Checks and applies the file of a `rules` command. */
export interface RulesRunner {
  inspect(command: Command, inputs: Inputs): Promise<void>;
  run(command: Command, call: Call): Promise<void>;
}
