import { refusal, type Location, type TicatError } from '../../base/errors.js';

const LONGEST_CHAIN = 64;

export function cycleOf(what: string, links: string[], at: Location): TicatError {
  return refusal('cycle', `a cycle of ${what}: ${links.join(' -> ')}`, {
    at,
    hints: ['remove one link of this chain'],
  });
}

/** One step further along a chain of includes, sets or the like. Refuses a step that would never end. */
export function extendChain(chain: readonly string[], next: string, what: string, at: Location): string[] {
  if (chain.includes(next)) throw cycleOf(what, [...chain, next], at);
  if (chain.length >= LONGEST_CHAIN)
    throw refusal('limit', `a chain of ${what} is over the limit of ${LONGEST_CHAIN}`, {
      at,
      hints: ['make it shorter'],
    });
  return [...chain, next];
}
