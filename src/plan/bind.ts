// Binding a step: its args get their values, and its val2env and arg2env are written.
import type { KeyValues } from '../base/key-values.js';
import { isSecretName } from '../base/secrets.js';
import type { Args } from '../command/builtin.js';
import type { Command, Commands } from '../command/command.js';
import { workDirOf, type Env } from '../env/env.js';
import { parseFlowArg } from '../flow/fill.js';
import { isPending } from '../flow/pending.js';
import { printFlow } from '../flow/print.js';
import type { Step } from '../flow/step.js';
import { parseTemplates, renderText, templatesIn } from '../flow/word.js';
import { findArg, locate, type ArgSpec, type KeyUse } from '../meta/spec.js';
import { typedValue } from './arg-values.js';
import { refuseSecretAsText } from './exported-secrets.js';
import { identityOf, type StepIdentity } from './identity.js';
import { argsOf, blocksAndArgs, checkValue, matchArgs, type BoundArg, type GivenValue } from './match-args.js';
import { settleFlow } from './rest-args.js';
import {
  boundArg,
  checkTemplateValue,
  randomNumber,
  realKeyOf,
  refuseMask,
  resolveBlocks,
  templateValue,
  type BindContext,
} from './template-values.js';

/** A step with its command, and a value for each arg. */
export interface BoundStep {
  id: string;
  command: Command;
  written: Step;
  identity: StepIdentity;
  /** Keys for this step alone, by their real names. */
  blocks: KeyValues;
  bound: BoundArg[];
  args: Args;
  /** The command's env ops, with the templates in their keys filled in. */
  keyUses: KeyUse[];
}

function isMapped(spec: ArgSpec, { args, arg2env }: Command): boolean {
  return arg2env.some(({ value }) => findArg(args, value) === spec);
}

function learnSecrets({ spec, value, words = [] }: BoundArg, { secrets }: Env): void {
  if (spec.type === 'secret') for (const secret of [value, ...words]) secrets.add(secret);
  secrets.learn(spec.name, value);
  for (const [index, word] of words.entries()) {
    const option = /^--([\w-]+)$/.exec(words[index - 1] ?? '')?.[1];
    if (option !== undefined && !word.startsWith('-')) secrets.learn(option, word);
    const [, name, assigned] = /^-*([\w.-]+)=(.*)$/s.exec(word) ?? [];
    if (name !== undefined && assigned !== undefined) secrets.learn(name, assigned);
  }
}

function bindArg(
  spec: ArgSpec,
  given: GivenValue | undefined,
  command: Command,
  env: Env,
  commands: Commands,
): BoundArg {
  const key = `${command.path}.${spec.name}`;
  const value = given?.value ?? env.get(key);
  if (value === undefined && !command.keyUses.some((use) => use.key === key)) refuseSecretAsText(key, env);
  const arg: BoundArg = { spec, value: value ?? spec.default, given: value !== undefined };
  // writeKeys fills in the templates of such a default.
  const isTemplate = !arg.given && arg.value.includes('[[') && isMapped(spec, command);
  if (!isTemplate) Object.assign(arg, typedValue(spec, given ?? arg, workDirOf(env)));
  checkValue(command, arg);
  if (given?.pieces) arg.pieces = given.pieces;
  // A module that gets this as text must read the same flow.
  if (spec.type === 'flow' && given?.pieces && !isPending(arg.value))
    arg.value = printFlow(settleFlow(parseFlowArg(given), commands));
  learnSecrets(arg, env);
  return arg;
}

/** Fills in the templates of a command's own lines. */
export class LineFiller {
  private randoms = 0;

  constructor(
    private readonly step: Pick<BoundStep, 'id' | 'command' | 'bound'>,
    readonly env: Env,
    private readonly context: BindContext,
  ) {}

  fill(text: string, line: number | undefined, ifMissing?: string, quote = (value: string): string => value): string {
    const { env, context } = this;
    const { id, command, bound } = this.step;
    return renderText(parseTemplates(text), ({ key }) => {
      if (key === 'RANDOM') return randomNumber(context.seed, `${id} ${this.randoms++}`);
      const value =
        templateValue(key, env, bound, locate(command, line)) ?? env.get(realKeyOf(key, env, context.commands));
      if (value !== undefined) return quote(checkTemplateValue(key, value, command));
      return ifMissing ?? context.onMissing(key, command, locate(command, line));
    });
  }
}

function writeKeys(command: Command, bound: BoundArg[], isTyped: boolean, filler: LineFiller): void {
  const { env } = filler;
  const by = { writer: command.path };
  for (const { key, value, line } of command.val2env) env.set(filler.fill(key, line), filler.fill(value, line), by);
  for (const { key: keyText, value: argName, line } of command.arg2env) {
    const arg = boundArg(bound, argName);
    if (!arg) continue;
    const key = filler.fill(keyText, line);
    const defaultWrites = !arg.given && !env.provides(key) && (isTyped || arg.spec.lifted !== 'starred');
    if (!arg.given && arg.value.includes('[[')) {
      const filled = filler.fill(arg.value, arg.spec.line, defaultWrites ? undefined : '');
      Object.assign(arg, typedValue(arg.spec, { value: filled }, workDirOf(env)));
    }
    if (arg.given || (defaultWrites && arg.value !== '')) env.set(key, arg.value, by);
    else arg.outranked = env.get(key) !== arg.value;
  }
}

function fillKeyUse(use: KeyUse, { command, bound, args }: Omit<BoundStep, 'keyUses'>, filler: LineFiller): KeyUse[] {
  const text = parseTemplates(use.key);
  if (typeof text === 'string') return [use];
  // A builtin's args name keys as a user types them, and no env key stands in for them.
  if (command.action.kind === 'builtin') {
    const key = renderText(text, ({ key: name }) => args.text(name) && args.key(name));
    return key === '' ? [] : [{ ...use, key }];
  }
  const isOptional = use.ops.every((op) => op.startsWith('may-'));
  const isUnset = templatesIn(text).some(({ key }) => !templateValue(key, filler.env, bound));
  const key = isOptional && isUnset ? '' : filler.fill(use.key, use.line);
  return key === '' ? [] : [{ ...use, key }];
}

/** Writes the step's val2env and arg2env to the session of `outer`. */
export function bindStep(written: Step, command: Command, id: string, outer: Env, context: BindContext): BoundStep {
  const isTyped = written.at === undefined;
  const parts = blocksAndArgs(written, command);
  const given = matchArgs(command, parts.written, (error) => {
    // Published flows pass args that their steps no longer have.
    if (isTyped) throw error;
    error.at = written.at;
    context.warn(error);
  });
  const blocks = resolveBlocks(parts.blocks, outer, context.commands, command.path);
  const env = outer.scoped('command', blocks);
  const bound = command.args.map((spec) => bindArg(spec, given.get(spec), command, env, context.commands));
  const args = argsOf(
    command,
    bound,
    (typed) => realKeyOf(typed, env, context.commands),
    (flow) => settleFlow(flow, context.commands),
  );
  const step = { id, command, written, identity: identityOf(command, given, parts.blocks), blocks, bound, args };

  const filler = new LineFiller(step, env, context);
  writeKeys(command, bound, isTyped, filler);
  const keyUses = command.keyUses.flatMap((use) => fillKeyUse(use, step, filler));
  for (const arg of bound) {
    const secretName = secretNameOf(arg, { command, keyUses });
    if (isTyped && arg.given) refuseMask(secretName ?? arg.spec.name, arg.value, secretName !== undefined);
    if (secretName !== undefined) env.secrets.learn(secretName, arg.value);
  }
  return { ...step, keyUses };
}

/** A step that a retry passes. Its args are not bound again: they may no longer fit the command. */
export function unboundStep(written: Step, command: Command, id: string, identity: StepIdentity): BoundStep {
  return { id, command, written, identity, blocks: [], bound: [], args: argsOf(command, [], String), keyUses: [] };
}

/** What makes an arg secret: its type, its name, the key that it is written to, or the key beside it, as in `env.set db.password x`. */
export function secretNameOf(
  { spec, value }: BoundArg,
  { command, keyUses }: Pick<BoundStep, 'command' | 'keyUses'>,
): string | undefined {
  if (spec.type === 'secret' || isSecretName(spec.name)) return spec.name;
  const mapped = command.arg2env.find(
    ({ key, value: name }) => findArg(command.args, name) === spec && isSecretName(key),
  );
  if (mapped) return mapped.key;
  const namesKey = command.keyUses.some(({ key }) => key.includes(`[[${spec.name}]]`));
  if (namesKey || value === '') return undefined;
  return keyUses.find(({ key }) => !command.keyUses.some((use) => use.key === key) && isSecretName(key))?.key;
}

export interface StepArg {
  name: string;
  value: string;
  /** Of a rest arg. */
  words?: string[];
  given: boolean;
  secret: boolean;
}

/** The args as they are shown and recorded. A default that its key overrides is left out. */
export function stepArgsOf(step: BoundStep): StepArg[] {
  return step.bound
    .filter(({ outranked }) => !outranked)
    .map((arg) => ({
      name: arg.spec.name,
      value: arg.value,
      ...(arg.words && { words: arg.words }),
      given: arg.given,
      secret: secretNameOf(arg, step) !== undefined,
    }));
}
