// Steps that run side by side can fail together. One error travels up, and the others go with it.
import { EXIT, TicatError } from '../base/errors.js';

/** For a need whose graph has stopped while it waited. It is no failure of its own. */
export class NotStarted extends TicatError {
  constructor(path: string) {
    super('skipped', `${path} was not started, since another need had failed`, EXIT.failed);
  }
}

const companions = new WeakMap<TicatError, Set<TicatError>>();

/** Throws the first, if there is one. */
export function throwAll([first, ...others]: readonly TicatError[]): void {
  if (!first) return;
  companions.set(first, new Set([...(companions.get(first) ?? []), ...others]));
  throw first;
}

/** The errors, with all that went with them. */
export function allFailures(errors: readonly TicatError[]): TicatError[] {
  const all = new Set(errors.slice(0, 1));
  for (const error of all) for (const other of companions.get(error) ?? []) all.add(other);
  return errors.length > 1 ? [...new Set([...all, ...allFailures(errors.slice(1))])] : [...all];
}
