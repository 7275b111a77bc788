import { refusal, type Location } from '../base/errors.js';

const DEEPEST = 64;

/** One step further along a chain of inherits, includes or the like. Refuses a step that would never end. */
export function extendChain(chain: readonly string[], next: string, what: string, at: Location): string[] {
  if (chain.includes(next)) {
    throw refusal(`a cycle of ${what}: ${[...chain, next].join(' -> ')}`, { at, hints: ['remove one link of this chain'] });
  }
  if (chain.length >= DEEPEST) throw refusal(`a chain of ${what} is over the limit of ${DEEPEST}`, { at, hints: ['make it shorter'] });
  return [...chain, next];
}
