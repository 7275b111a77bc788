import { folderMode } from '../modes.js';
import fs from 'node:fs';
import path from 'node:path';
import { errnoOf } from '../../../base/errors.js';
import { makeFolder, removeTree, uniqueName, writeAtomic } from '../../../base/files.js';
import type { FileChange, Owner } from '../plan.js';

/** A name beside `file`, so that a rename can put the draft in its place. */
export function draftBeside(file: string): string {
  return path.join(path.dirname(file), `.ticat-${uniqueName()}.tmp`);
}

function handOver(file: string, { uid, gid }: Owner, mode: number): void {
  try {
    fs.chownSync(file, uid, gid);
    // A change of owner clears the set-id bits.
    fs.chmodSync(file, mode);
  } catch (error) {
    if (errnoOf(error) !== 'EPERM') throw error;
  }
}

export function changeFile(change: FileChange): void {
  if (change.kind === 'mode') return fs.chmodSync(change.path, change.mode);
  if (change.kind === 'remove') {
    if (change.backup) removeTree(change.path);
    else if (fs.lstatSync(change.path).isDirectory()) fs.rmdirSync(change.path);
    else fs.unlinkSync(change.path);
    return;
  }
  makeFolder(path.dirname(change.path));
  if (change.kind === 'folder') {
    makeFolder(change.path, change.mode);
    if (change.mode === undefined) return;
    const made = fs.statSync(change.path).mode & 0o7777;
    if (folderMode(change.mode, made) !== made) fs.chmodSync(change.path, folderMode(change.mode, made));
    return;
  }
  // The draft is renamed over the path, so a link there is replaced and what it led to stays as it is.
  const draft = draftBeside(change.path);
  try {
    if (change.kind === 'link') fs.symlinkSync(change.target, draft);
    else {
      writeAtomic(draft, change.content, { mode: change.mode });
      if (change.owner) handOver(draft, change.owner, change.mode);
    }
    fs.renameSync(draft, change.path);
  } finally {
    fs.rmSync(draft, { force: true });
  }
}
