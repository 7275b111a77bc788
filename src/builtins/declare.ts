import type { ProvidedCommand } from '../hub/builtin-names.js';
import { emptySpec, type ArgSpec } from '../meta/spec.js';
import { parseArg, parseEnvOps } from '../meta/values.js';
import type { Builtin, Call, Command } from '../plan/command.js';
import { displayOf, type Screen } from '../view/display.js';
import { Output } from '../view/output.js';

export interface BuiltinCall extends Call {
  out: Output;
}

/** A builtin as the file of its branch writes it. With nothing to do, it only names a branch. */
export interface Declaration extends Omit<Builtin, 'run'> {
  /** The real path; the last segment may have abbreviations: `hub.ls|list`. */
  path: string;
  help: string;
  /** As in a meta file: `name|abbr = default (enum: a|b)`. A `!` after the names makes it required; `...` takes every further value. */
  args?: string[];
  /** Env ops by key, as in a meta file. */
  env?: Record<string, string>;
  val2env?: Record<string, string>;
  /** It is real work, worth a session and a line of progress. Browsing and settings are not. */
  work?: boolean;
  run?: (call: BuiltinCall) => void | Promise<void>;
}

function argOf(line: string): ArgSpec {
  const [, names = '', bang, dots, value = ''] = /^(.+?)(!)?(\.\.\.)?(?:\s*=\s*(.*))?$/s.exec(line) ?? [];
  return { ...parseArg(names, value), required: bang !== undefined, rest: dots !== undefined };
}

export function withOutput(run: NonNullable<Declaration['run']>, screen: Screen): Builtin['run'] {
  return (call) => run({ ...call, out: new Output(displayOf(screen, call.env), call.write) });
}

function commandOf(declaration: Declaration, screen: Screen): Command {
  const { path, help, args = [], env = {}, val2env = {}, work = false, run, ...rest } = declaration;
  const builtin: Builtin = { ...rest, ...(run && { run: withOutput(run, screen) }) };
  return {
    ...emptySpec(path.split('|', 1)[0] ?? path),
    help,
    args: args.map(argOf),
    keyUses: Object.entries(env).map(([key, ops]) => ({ key, ops: parseEnvOps(ops).ops })),
    val2env: Object.entries(val2env).map(([key, value]) => ({ key, value })),
    quiet: !work,
    noSession: !work,
    ...(!isBranch(declaration) && { builtin }),
  };
}

function isBranch(declaration: Declaration): boolean {
  return Object.keys(declaration).length === 2;
}

/** A builtin becomes the same kind of command as a hub's, so help, search and the checks need no second path. */
export function provide(declaration: Declaration, screen: Screen): ProvidedCommand {
  return { spelling: declaration.path, isMarker: isBranch(declaration), load: () => commandOf(declaration, screen) };
}
