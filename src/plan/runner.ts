import fs from 'node:fs';
import path from 'node:path';
import { isExecutable } from '../base/which.js';
import type { Env } from '../env/env.js';

function runsByItself(script: string): boolean {
  if (!isExecutable(script)) return false;
  const start = Buffer.alloc(256);
  const fd = fs.openSync(script, 'r');
  const length = fs.readSync(fd, start);
  fs.closeSync(fd);
  return start.toString('latin1', 0, 2) === '#!' || start.subarray(0, length).includes(0);
}

export function extensionOf(script: string): string {
  return path.extname(script).slice(1).toLowerCase();
}

/** The words that go before a script's path to run it: none if it runs by itself. */
export function runnerOf(script: string, env: Env): string[] {
  const runner = env.get(`sys.ext.exec.${extensionOf(script)}`)?.trim();
  if (!runner) return runsByItself(script) ? [] : ['bash'];
  // `go run` is two words, and a path with a space in it is one.
  return runner.includes(' ') && !isExecutable(runner) ? runner.split(/\s+/) : [runner];
}
