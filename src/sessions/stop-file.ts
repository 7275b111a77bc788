// A run inside a program built on the library is stopped by a file, since a signal would end the whole program.
import fs from 'node:fs';
import { attempt } from '../base/errors.js';
import { MIB, readTextIfAny } from '../base/files.js';
import { interruptedBy, type Stop } from '../base/stop.js';

const POLL_MS = 200;

export function stopFileOf(folder: string): string {
  return `${folder}/.stop`;
}

/** What the file holds if the run's modules are to be killed. Each such request is obeyed once. */
export const KILL_REQUEST = 'kill';

/** Returns a function that ends the watch. */
export function obeyStopFile(folder: string, stop: Stop): () => void {
  const file = stopFileOf(folder);
  fs.rmSync(file, { force: true });
  const timer = setInterval(() => {
    if (!fs.existsSync(file)) return;
    if (!stop.reason) return stop.request(interruptedBy('SIGTERM'));
    if (attempt(() => readTextIfAny(file, MIB)) !== KILL_REQUEST) return;
    fs.rmSync(file, { force: true });
    stop.request(interruptedBy('SIGKILL'));
  }, POLL_MS);
  timer.unref();
  return () => clearInterval(timer);
}
