import type { Stop } from '../../base/stop.js';

const LONGEST_DEAF_MS = 50;
let lastTurn = Date.now();

/** For long loops. A signal is heard only when the event loop turns, and work on files never lets it. */
export function checkForStop(stop: Stop): Promise<void> | undefined {
  stop.throwIfRequested();
  return Math.abs(Date.now() - lastTurn) > LONGEST_DEAF_MS ? takeTurn(stop) : undefined;
}

async function takeTurn(stop: Stop): Promise<void> {
  await new Promise(setImmediate);
  lastTurn = Date.now();
  stop.throwIfRequested();
}
