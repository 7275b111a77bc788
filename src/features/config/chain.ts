import { refusal, type Location } from '../../base/errors.js';

export const LONGEST_CHAIN = 64;

/** One step further along a chain of inherits, includes or the like. Refuses a step that would never end. */
export function extendChain(chain: readonly string[], next: string, what: string, at: Location): string[] {
  if (chain.includes(next)) {
    throw refusal('cycle', `a cycle of ${what}: ${[...chain, next].join(' -> ')}`, {
      at,
      hints: ['remove one link of this chain'],
    });
  }
  if (chain.length >= LONGEST_CHAIN)
    throw refusal('limit', `a chain of ${what} is over the limit of ${LONGEST_CHAIN}`, {
      at,
      hints: ['make it shorter'],
    });
  return [...chain, next];
}
