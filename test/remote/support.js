import fs from 'node:fs';
import { makeBoxes, makeSshHosts } from '../support/hosts.js';
import { sandbox, until, withHub } from '../support/sandbox.js';

/** A sandbox with the targets `box://a`, `box://b` and `box://c`, and a hub if `hubFiles` are given. */
export function withBoxes(hubFiles, shell = 'sh') {
  const box = hubFiles ? withHub(hubFiles) : sandbox();
  return box.write({ 'data/saved.env': `sys.transport.box=${makeBoxes(box.dir, ['a', 'b', 'c'], shell)}\n` });
}

export function withSsh(names, hubFiles) {
  const box = hubFiles ? withHub(hubFiles) : sandbox();
  makeSshHosts(box.dir, names);
  box.connections = (name) => (box.has(`ssh/${name}.pids`) ? box.read(`ssh/${name}.pids`).trim().split('\n') : []);
  return box;
}

/** The paths of all files under a folder of the sandbox. */
export function filesUnder(box, folder) {
  const names = fs.readdirSync(box.path(folder), { recursive: true });
  return names.filter((name) => !fs.lstatSync(box.path(folder, name)).isDirectory()).sort();
}

export function isRunning(pid) {
  try {
    return !/^State:\s*Z/m.test(fs.readFileSync(`/proc/${pid}/status`, 'utf8'));
  } catch {
    return false;
  }
}

/** Starts children that a plain signal to the script would miss, and writes their numbers to `~/pids`. */
export const STUBBORN = `env -i sleep 300 & a=$!; b=$(setsid sleep 300 >&- 2>&- & echo $!); echo $$ $a $b > ~/p; mv ~/p ~/pids; wait`;

export async function pidsIn(box, file) {
  await until(() => box.has(file));
  return box.read(file).trim().split(/\s+/);
}

export const allEnded = (pids) => until(() => !pids.some(isRunning));
