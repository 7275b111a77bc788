import { refusal, type TicatError } from '../base/errors.js';

export const STEP_LIMIT = 100_000;
const DEPTH_LIMIT = 64;

export function tooManySteps(): TicatError {
  return refusal('limit', 'the flow expands to over the limit of 100,000 steps', {
    hints: ['split it into several runs, or loop inside a module'],
  });
}

export function reachesItself(cycle: string[]): TicatError {
  return refusal('cycle', `a flow reaches itself: ${cycle.join(' -> ')}`, { hints: ['take one of these calls out'] });
}

/** The chain of flows with one more, unless that makes a cycle or is too deep. A builtin such as `repeat` may recur. */
export function extendChain(chain: readonly string[], path: string, mayRecur: boolean): string[] {
  if (!mayRecur && chain.includes(path)) throw reachesItself([...chain.slice(chain.indexOf(path)), path]);
  if (chain.length >= DEPTH_LIMIT)
    throw refusal('limit', `flows are nested over the limit of ${DEPTH_LIMIT}`, {
      hints: ['use fewer levels of subflows'],
    });
  return [...chain, path];
}
