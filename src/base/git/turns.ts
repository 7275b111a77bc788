import { withLock } from '../lock.js';
import type { Stop } from '../stop.js';

/** Set for git, and so for a ticat that one of its hooks runs. */
export const UNDER_GIT_VARIABLE = 'TICAT_UNDER_GIT';

const WAIT_IN_A_HOOK_MS = 3000;

/** Waits for as long as another ticat's clone or update takes, unless that may be waiting for this very hook. */
export function inTurn<T>(lock: string, stop: Stop, work: () => Promise<T>): Promise<T> {
  return withLock(lock, work, { stop, waitMs: process.env[UNDER_GIT_VARIABLE] ? WAIT_IN_A_HOOK_MS : Infinity });
}
