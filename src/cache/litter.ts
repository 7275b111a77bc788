// Files that belong to a process, and files that nobody uses any more.
import fs from 'node:fs';
import { DAY_MS } from '../base/duration.js';
import { listFolder, removeTree, statIfAny } from '../base/files.js';
import { isOwnerAlive } from '../base/process/identity.js';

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
