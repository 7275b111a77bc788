// Files that belong to a process, and files that nobody uses any more.
import fs from 'node:fs';
import { listFolder, removeTree, statIfAny, uniqueName } from '../base/files.js';
import { identify, isAlive } from '../base/process/identity.js';

export const DAY_MS = 24 * 3600 * 1000;

/** A new name, which tells whether the process that made it still runs. */
export function ownedName(): string {
  const { pid, started } = identify(process.pid);
  return `${pid}_${started}_${uniqueName()}`;
}

export function isOwnerAlive(name: string): boolean {
  const [pid, started = ''] = name.split('_');
  return isAlive({ pid: Number(pid), started });
}

/** Marks a file as used just now, if it is there. */
export function touch(file: string): void {
  try {
    fs.utimesSync(file, new Date(), new Date());
  } catch {
    // It will only be cleared away sooner.
  }
}

/** What killed runs have left. */
export function removeOrphans(folder: string): void {
  for (const name of listFolder(folder)) if (!isOwnerAlive(name)) removeTree(`${folder}/${name}`);
}

export function removeUnused(folder: string, days: number): void {
  const oldest = Date.now() - days * DAY_MS;
  for (const name of listFolder(folder))
    if ((statIfAny(`${folder}/${name}`)?.mtimeMs ?? Infinity) < oldest) removeTree(`${folder}/${name}`);
}
