// Projects whose commands append their names to a log, for tests of needs.
import fs from 'node:fs';
import { sandbox, until } from './sandbox.js';

/** `commands` maps each name to the lines of its meta file. */
export function ticatfile(commands) {
  return Object.entries(commands)
    .map(([name, lines]) => `[command ${name}]\n${lines}\n`)
    .join('\n');
}

export function project(commands, files = {}) {
  const box = sandbox({ Ticatfile: ticatfile(commands), ...files });
  box.log = () => (box.has('log') ? box.read('log').trim().split('\n') : []);
  return box;
}

/** Shell code that waits for a file. */
export const awaitFile = (file) => `until test -e ${file}; do sleep 0.02; done`;

export function isRunning(pid) {
  try {
    return !/^State:\s+Z/m.test(fs.readFileSync(`/proc/${pid.trim()}/status`, 'utf8'));
  } catch {
    return false;
  }
}

/** Waits for a script to write its process id to a file. */
export const pidIn = (box, file) =>
  until(() => box.has(file) && box.read(file).endsWith('\n')).then(() => box.read(file));
