// A guard is an option that keeps commands or packages out. One that stands where nothing reads it must not look as if it held.
import { refusal, type TicatError } from '../../base/errors.js';
import type { Option, Options } from './section.js';

const GUARD = /^(packages?[._-]?(un)?masks?|package\.(keywords|use)|allowed[._-]?merges)$/i;

export function guardsIn(options: Options): [key: string, option: Option][] {
  return [...options].filter(([key, { value }]) => GUARD.test(key) && value !== '');
}

export function idleGuard(what: string, { at }: Pick<Option, 'at'>, why: string, hint: string): TicatError {
  return refusal('bad-config', `${what} has no effect here: ${why}`, { at, hints: [hint] });
}
