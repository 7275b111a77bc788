// What `[[x]]` stands for.
import { refusal, TicatError, type Location } from '../base/errors.js';
import { quickHash } from '../base/hash.js';
import type { KeyValues } from '../base/key-values.js';
import { isSecretName, MASK } from '../base/secrets.js';
import type { Command, Commands } from '../command/command.js';
import { BASE_LAYERS, Env } from '../env/env.js';
import { isOwnKey, referenceKeyOf } from '../env/keys.js';
import { stepHint } from '../flow/hints.js';
import { isPending } from '../flow/pending.js';
import type { Assignment } from '../flow/step.js';
import { findArg } from '../meta/spec.js';
import { isNumber } from './arg-values.js';
import { refuseSecretAsText } from './exported-secrets.js';
import type { BoundArg } from './match-args.js';

/** What filling a command's templates takes besides the env. */
export interface BindContext {
  commands: Commands;
  /** Makes `[[RANDOM]]` the same in the checks, the run and any retry. */
  seed: string;
  /** A template has no value. Returns what stands in for it. */
  onMissing(key: string, command: Command, at: Location | undefined): string;
  warn(problem: TicatError): void;
}

export function realKeyOf(typed: string, env: Env, commands: Commands): string {
  const isStored = [typed, referenceKeyOf(typed)].some((key) => BASE_LAYERS.some((layer) => env.base[layer]?.has(key)));
  return isOwnKey(typed) || isStored ? typed : commands.realKey(typed);
}

export function resolveBlocks(pairs: readonly Assignment[], env: Env, commands: Commands, commandPath = ''): KeyValues {
  return pairs.map((pair) => [realKeyOf(prefixedKey(pair, commandPath), env, commands), pair.value]);
}

/** The key of a block, with the segments that the block follows before it. */
export function prefixedKey({ key, afterSegments = 0 }: Assignment, commandPath: string): string {
  return afterSegments === 0 ? key : [...commandPath.split('.').slice(0, afterSegments), key].join('.');
}

export function boundArg(bound: readonly BoundArg[], spelling: string): BoundArg | undefined {
  return bound.find(({ spec }) => spec.name === spelling) ?? bound.find(({ spec }) => spec.abbrs.includes(spelling));
}

/** The arg x if it was given, even as empty; else the key x; else the arg's default if that is not empty. */
export function templateValue(key: string, env: Env, bound: readonly BoundArg[], at?: Location): string | undefined {
  const arg = boundArg(bound, key);
  if (arg?.given) return arg.value;
  if (env.get(key) === undefined) refuseSecretAsText(key, env, at);
  // No words at all is a value that a rest arg may have.
  return env.get(key) ?? (arg?.words ? arg.value : arg?.value || undefined);
}

/** A key that stands in for an arg must fit that arg's choices. */
export function checkTemplateValue(key: string, value: string, command: Pick<Command, 'path' | 'args'>): string {
  const spec = findArg(command.args, key);
  if (spec?.type === 'number' && !spec.rest && value !== '' && !isNumber(value) && !isPending(value))
    throw refusal(
      'bad-value',
      `the key ${key} is "${value}", and the arg ${spec.name} of ${command.path} is a number`,
      {
        hints: [stepHint('to see where the key comes from', 'env.tree')],
      },
    );
  if (!spec?.choices || spec.rest || spec.choices.includes(value) || value === spec.default || isPending(value))
    return value;
  throw refusal('bad-value', `the key ${key} is "${value}", which the arg ${spec.name} of ${command.path} cannot be`, {
    hints: [`give the arg one of: ${spec.choices.join(', ')}`, stepHint('to see where the key comes from', 'env.tree')],
  });
}

export function randomNumber(seed: string, place: string): string {
  return String(quickHash(`${place} ${quickHash(`${seed} ${place}`)}`) >>> 1);
}

/** A line that was copied from ticat's output has the mask where the secret was. */
export function refuseMask(name: string, value: string, isSecret = isSecretName(name)): void {
  const isMasked = value === MASK ? isSecret : value.includes('://') && value.includes(`:${MASK}@`);
  if (!isMasked) return;
  throw refusal('bad-value', `${MASK} is how ticat shows the secret in ${name}, and is not its value`, {
    hints: ['type the real value in its place'],
  });
}
