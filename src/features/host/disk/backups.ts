import fs from 'node:fs';
import path from 'node:path';
import { makePrivateFolder, uniqueName, writeAtomic } from '../../../base/files.js';
import type { DiskEntry, Files } from './real-files.js';

export function backupsFolder(stateFolder: string): string {
  return path.join(stateFolder, 'backups');
}

/** A folder for each run, in which what was replaced lies under its full path. */
export class Backups {
  private readonly folder: string;

  constructor(root: string) {
    this.folder = path.join(root, `${new Date().toISOString().replace(/[-:]|\..*/g, '')}-${uniqueName().slice(-4)}`);
  }

  /** Returns the path of the copy. */
  keep(entry: DiskEntry, files: Files): string {
    let copy = path.join(this.folder, entry.path);
    for (let version = 2; fs.lstatSync(copy, { throwIfNoEntry: false }); version++)
      copy = path.join(`${this.folder}-${version}`, entry.path);
    copyPrivately(entry, copy, files);
    return copy;
  }
}

function copyPrivately(entry: DiskEntry, copy: string, files: Files): void {
  makePrivateFolder(entry.kind === 'folder' ? copy : path.dirname(copy));
  if (entry.target !== undefined) fs.symlinkSync(entry.target, copy);
  else if (entry.kind === 'file') writeAtomic(copy, files.content(entry), { mode: 0o600 | (entry.mode & 0o100) });
  else if (entry.kind === 'folder') {
    for (const name of files.names(entry))
      copyPrivately(files.entry(path.join(entry.path, name)), path.join(copy, name), files);
  }
}
