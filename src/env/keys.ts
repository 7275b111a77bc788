import { REFERENCE_PREFIX } from '../base/secrets.js';

/** Tells a nested call which keys hold fetched secrets, and so are only for the steps that declare them. */
export const FETCHED_KEYS = 'sys.run.fetched-keys';

/** Tells a nested call which keys come from blocks, and so are not the session's to save. */
export const BLOCK_KEYS = 'sys.run.block-keys';

/** Tells a nested call that the run was started with `--yes`. */
export const YES_KEY = 'sys.run.yes';

/** Keys that describe one run. They are never saved. */
export function isRunKey(key: string): boolean {
  return (
    key === 'session' || (key.startsWith('sys.') && /^sys\.(paths\.|session\.id|run\.|version$|domain$)/.test(key))
  );
}

/** Keys that ticat itself defines or reads. */
export function isOwnKey(key: string): boolean {
  return /^(session$|(sys|display|strs)\.)/.test(key);
}

export function withoutRunKeys(values: ReadonlyMap<string, string>): Map<string, string> {
  return new Map([...values].filter(([key]) => !isRunKey(key)));
}

/** The key that holds the command of a fetched secret. As a key like any other, it is saved, recorded and passed on. */
export function referenceKeyOf(key: string): string {
  return REFERENCE_PREFIX + key;
}

/** The reverse of `referenceKeyOf`. */
export function keyReferredTo(key: string): string | undefined {
  return key.startsWith(REFERENCE_PREFIX) ? key.slice(REFERENCE_PREFIX.length) : undefined;
}

/** The key that a user would name: for the command of a secret, that secret's. */
export function namedKeyOf(key: string): string {
  return keyReferredTo(key) ?? key;
}

/** A layer as a session has recorded it, but with each secret from a command as it is now: a wrong command can be fixed. */
export function withCurrentReferences(
  recorded: Iterable<readonly [string, string]>,
  current: ReadonlyMap<string, string>,
): Map<string, string> {
  const layer = new Map(recorded);
  const secretKeys = [...layer.keys(), ...current.keys()].flatMap((key) => keyReferredTo(key) ?? []);
  for (const key of secretKeys.flatMap((secretKey) => [secretKey, referenceKeyOf(secretKey)])) {
    const value = current.get(key);
    if (value === undefined) layer.delete(key);
    else layer.set(key, value);
  }
  return layer;
}
