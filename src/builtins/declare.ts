import type { Builtin, Call, Inputs } from '../command/builtin.js';
import type { Command } from '../command/command.js';
import type { ProvidedCommand } from '../hub/builtin-names.js';
import { emptySpec, type ArgSpec } from '../meta/spec.js';
import { parseArg, parseEnvOps } from '../meta/values.js';
import { displayOf, type Screen } from '../view/display.js';
import { Output } from '../view/output.js';
import { pointOutMissingDot } from './missing-dot.js';
import type { OutputCall, Services } from './services.js';

/** What a builtin gets during the checks. */
export type BuiltinInputs = Inputs & Services;

/** What a builtin gets when it runs. */
export type BuiltinCall = OutputCall & Services;

/** A builtin as the file of its branch writes it. With nothing to do, it only names a branch. */
export interface Declaration extends Builtin<Services, { out: Output }> {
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
}

function argOf(line: string): ArgSpec {
  const [, names = '', dots, value = ''] = /^(.+?)(\.\.\.)?(?:\s*=\s*(.*))?$/s.exec(line) ?? [];
  return { ...parseArg(names, value), rest: dots === undefined ? undefined : 'joined' };
}

export function builtinCall(call: Call, services: Services, screen: Screen): BuiltinCall {
  return { ...call, ...services, out: new Output(displayOf(screen, call.env), call.write) };
}

function realPathOf({ path }: Declaration): string {
  return path.split('|', 1)[0] ?? path;
}

function withServices(declaration: Declaration, services: Services, screen: Screen): Builtin {
  const { effect, rehearse, check, inspect, run, dryRun, spawn, expand, control } = declaration;
  const { tail, otherArgs, needsTerminal, runsWithBrokenConfig, findsCommands } = declaration;
  const served = <T>(hook?: (inputs: BuiltinInputs) => T): ((inputs: Inputs) => T) | undefined =>
    hook && (({ args, env }) => hook({ args, env, ...services }));
  return {
    effect: served(effect),
    rehearse: served(rehearse),
    check: served(check),
    inspect: served(inspect),
    spawn: served(spawn),
    expand: expand && ((inputs) => expand({ ...inputs, ...services })),
    findsCommands,
    control: served(control),
    run: run && ((call) => run(pointOutMissingDot(realPathOf(declaration), builtinCall(call, services, screen)))),
    dryRun: dryRun && ((call) => dryRun(builtinCall(call, services, screen))),
    tail,
    otherArgs,
    needsTerminal,
    runsWithBrokenConfig,
  };
}

export function isBranch(declaration: Declaration): boolean {
  return Object.keys(declaration).length === 2;
}

/** A builtin becomes the same kind of command as a hub's, so help, search and the checks need no second path. */
export function provide(declaration: Declaration, services: () => Services, screen: Screen): ProvidedCommand {
  const load = (): Command => {
    const { help, args = [], env = {}, val2env = {}, work = false } = declaration;
    return {
      ...emptySpec(realPathOf(declaration)),
      help,
      args: args.map(argOf),
      keyUses: Object.entries(env).map(([key, ops]) => ({ key, ops: parseEnvOps(ops).ops })),
      val2env: Object.entries(val2env).map(([key, value]) => ({ key, value })),
      quiet: !work,
      noSession: !work,
      action: isBranch(declaration)
        ? { kind: 'none' }
        : { kind: 'builtin', builtin: withServices(declaration, services(), screen) },
    };
  };
  return { spelling: declaration.path, isMarker: isBranch(declaration), load };
}
