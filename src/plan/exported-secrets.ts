// An `[export]` may name a secret from a command. Until the module starts, a placeholder with that command is in its place.
import { refusal, type Location } from '../base/errors.js';
import type { KeyValues } from '../base/key-values.js';
import type { Env } from '../env/env.js';
import { keyReferredTo, referenceKeyOf } from '../env/keys.js';
import { isPending, pendingKeys, pendingValue } from '../flow/pending.js';
import { parseTemplates, templatesIn } from '../flow/word.js';
import type { KeyEntry } from '../meta/spec.js';

const secretKeyOf = (pendingKey: string): string | undefined => keyReferredTo(pendingKey.split(' ', 1)[0]!);

/** The env to fill in these exports from. */
export function withSecretPlaceholders(exports: readonly KeyEntry[], env: Env): Env {
  const keys = exports.flatMap(({ value }) => templatesIn(parseTemplates(value)).map(({ key }) => key));
  const placeholders = keys.flatMap((key): KeyValues => {
    const reference = env.referenceOf(key);
    // The command may itself be a placeholder, and these do not nest.
    return reference ? [[key, pendingValue(`${referenceKeyOf(key)} ${reference.command.replaceAll('\0', '')}`)]] : [];
  });
  return placeholders.length === 0 ? env : env.withFetched(placeholders);
}

/** Whether an exported value still lacks a key that a step must write. */
export function awaitsWrite(value: string): boolean {
  return isPending(value) && pendingKeys(value).some((key) => secretKeyOf(key) === undefined);
}

export function secretKeysIn(exports: KeyValues): string[] {
  return exports.flatMap(([, value]) => pendingKeys(value).flatMap((key) => secretKeyOf(key) ?? []));
}

export function fillSecrets(exports: KeyValues, env: Env): KeyValues {
  const fill = (part: string, index: number): string =>
    index % 2 === 0 ? part : (env.get(secretKeyOf(part) ?? '') ?? '');
  return exports.map(([name, value]) => [name, isPending(value) ? value.split('\0').map(fill).join('') : value]);
}

/** Args and the values of other keys are recorded, and any user can see a command line. */
export function refuseSecretAsText(key: string, env: Env, at?: Location): void {
  if (!env.referenceOf(key)) return;
  throw refusal('unsafe', `${key} is a secret from a command, so it cannot be put into an arg or other text`, {
    at,
    hints: [
      `let the script read it, with "${key} = read" under [env]; or pass it on with "NAME = [[${key}]]" under [export]`,
    ],
  });
}
