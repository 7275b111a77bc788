// Entering a step. The checks, `desc` and the executor all come through here, so a preview cannot disagree with a run.
import type { Location, TicatError } from '../base/errors.js';
import { quickHash } from '../base/hash.js';
import type { KeyValues } from '../base/key-values.js';
import { isSecretName } from '../base/secrets.js';
import type { Args } from '../command/builtin.js';
import { builtinOf, type Command, type Commands } from '../command/command.js';
import type { Env } from '../env/env.js';
import { isOwnKey } from '../env/keys.js';
import type { Arg, Assignment, Step } from '../flow/step.js';
import { parseTemplates, renderText, templatesIn } from '../flow/word.js';
import { findArg, locate, type ArgSpec, type KeyUse } from '../meta/spec.js';
import { argsOf, checkValue, matchArgs, type BoundArg } from './bind.js';

/** What differs between checking a flow and running it. */
export interface Walk {
  commands: Commands;
  /** Makes `[[RANDOM]]` the same in the checks, the run and any retry. */
  seed: string;
  /** A template has no value. Returns what stands in for it, or throws. */
  onMissing(key: string, command: Command, at: Location | undefined): string;
  warn(problem: TicatError): void;
}

export interface Entered {
  id: string;
  command: Command;
  step: Step;
  /** The env with the step's own blocks on top. */
  env: Env;
  bound: BoundArg[];
  args: Args;
  /** The command's env ops, with the templates in their keys filled in. */
  keyUses: KeyUse[];
}

export function realKeyOf(typed: string, env: Env, commands: Commands): string {
  return isOwnKey(typed) || env.base.saved.has(typed) || env.base.config.has(typed) ? typed : commands.realKey(typed);
}

export function resolveBlocks(pairs: readonly Assignment[], env: Env, commands: Commands, commandPath = ''): KeyValues {
  return pairs.map(({ key, value, afterSegments = 0 }) => {
    const typed = afterSegments === 0 ? key : [...commandPath.split('.').slice(0, afterSegments), key].join('.');
    return [realKeyOf(typed, env, commands), value];
  });
}

/** `[[x]]` is the env key x, else the arg x if it is not empty. */
export function templateValue(key: string, env: Env, bound: readonly BoundArg[]): string | undefined {
  const spec = findArg(
    bound.map((arg) => arg.spec),
    key,
  );
  return env.get(key) ?? (bound.find((arg) => arg.spec === spec)?.value || undefined);
}

export function randomNumber(seed: string, place: string): string {
  return String(quickHash(`${place} ${quickHash(`${seed} ${place}`)}`) >>> 1);
}

/** A block that ends the path gives args where it names them, and otherwise keys. */
export function blocksAndArgs(step: Step, command: Command): { blocks: Assignment[]; written: Arg[] } {
  const depth = command.path.split('.').length;
  const otherNames = builtinOf(command)?.otherArgs?.names ?? [];
  const isArg = ({ key, afterSegments }: Assignment): boolean =>
    afterSegments === depth && (findArg(command.args, key) !== undefined || otherNames.includes(key));
  const named = step.env.filter(isArg).map(({ key, value }) => ({ name: key, value }));
  return { blocks: step.env.filter((pair) => !isArg(pair)), written: [...named, ...step.args] };
}

function bindArgs(command: Command, given: Map<ArgSpec, string>, env: Env): BoundArg[] {
  return command.args.map((spec) => {
    const value = given.get(spec) ?? env.get(`${command.path}.${spec.name}`);
    const arg = { spec, value: value ?? spec.default, given: value !== undefined };
    checkValue(command, arg);
    return arg;
  });
}

/** Binds a step's args, and writes its val2env and arg2env to the session. */
export function enterStep(step: Step, command: Command, id: string, outer: Env, walk: Walk): Entered {
  const { blocks, written } = blocksAndArgs(step, command);
  const env = outer.scoped('command', resolveBlocks(blocks, outer, walk.commands, command.path));
  const isTyped = step.at === undefined;
  const given = matchArgs(command, written, (error) => {
    // Published flows pass args that their steps no longer have.
    if (isTyped) throw error;
    error.at = step.at;
    walk.warn(error);
  });
  const bound = bindArgs(command, given, env);
  for (const { spec, value } of bound) env.secrets.learn(spec.name, value);

  let randoms = 0;
  const render = (
    text: string,
    line: number | undefined,
    onMissing = (key: string): string => walk.onMissing(key, command, locate(command, line)),
  ): string =>
    renderText(parseTemplates(text), ({ key }) =>
      key === 'RANDOM'
        ? randomNumber(walk.seed, `${id} ${randoms++}`)
        : (templateValue(key, env, bound) ?? env.get(realKeyOf(key, env, walk.commands)) ?? onMissing(key)),
    );

  const by = { writer: command.path };
  for (const { key, value, line } of command.val2env) env.set(render(key, line), render(value, line), by);
  for (const { key: keyText, value: argName, line } of command.arg2env) {
    const spec = findArg(command.args, argName);
    const arg = bound.find((other) => other.spec === spec);
    if (!arg) continue;
    const key = render(keyText, line);
    const defaultWrites = env.get(key) === undefined && (isTyped || arg.spec.lifted !== 'starred');
    if (!arg.given)
      arg.value = defaultWrites ? render(arg.value, arg.spec.line) : render(arg.value, undefined, () => '');
    if (arg.given || (defaultWrites && arg.value !== '')) env.set(key, arg.value, by);
    else arg.outranked = env.get(key) !== arg.value;
  }

  const args = argsOf(command, bound, (typed) => realKeyOf(typed, env, walk.commands));
  const keyUses = command.keyUses.flatMap((use) => {
    const text = parseTemplates(use.key);
    if (typeof text === 'string') return [use];
    // A builtin's args name keys as a user types them, and no env key stands in for them.
    if (builtinOf(command) && !command.at)
      return [renderText(text, ({ key }) => args.text(key))]
        .filter(Boolean)
        .map((key) => ({ ...use, key: realKeyOf(key, env, walk.commands) }));
    const isOptional = use.ops.every((op) => op.startsWith('may-'));
    const isUnset = templatesIn(text).some(({ key }) => templateValue(key, env, bound) === undefined);
    return isOptional && isUnset ? [] : [{ ...use, key: render(use.key, use.line) }];
  });
  const entered = { id, command, step, env, bound, args, keyUses };
  for (const { value } of bound.filter((arg) => isSecretArg(arg, entered))) env.secrets.addWeak(value);
  return entered;
}

/** Secret by its name, by the key that it is written to, or as the value beside such a key: `env.set db.password x`. */
export function isSecretArg(
  { spec, value }: BoundArg,
  { command, keyUses }: Pick<Entered, 'command' | 'keyUses'>,
): boolean {
  if (isSecretName(spec.name)) return true;
  if (command.arg2env.some(({ key, value: argName }) => isSecretName(key) && findArg(command.args, argName) === spec))
    return true;
  const namesKey = command.keyUses.some(({ key }) => key.includes(`[[${spec.name}]]`));
  const hasSecretKey = keyUses.some(({ key }) => isSecretName(key) && !command.keyUses.some((use) => use.key === key));
  return hasSecretKey && !namesKey && value !== '';
}
