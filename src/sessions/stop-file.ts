// A run inside a program built on the library is stopped by a file, since a signal would end the whole program.
import fs from 'node:fs';
import { interruptedBy, type Stop } from '../base/stop.js';

const POLL_MS = 200;

export function stopFileOf(folder: string): string {
  return `${folder}/.stop`;
}

/** Returns a function that ends the watch. */
export function obeyStopFile(folder: string, stop: Stop): () => void {
  const file = stopFileOf(folder);
  fs.rmSync(file, { force: true });
  const timer = setInterval(
    () => !stop.reason && fs.existsSync(file) && stop.request(interruptedBy('SIGTERM')),
    POLL_MS,
  );
  timer.unref();
  return () => clearInterval(timer);
}
