import fs from 'node:fs';
import path from 'node:path';
import { makeFolder, removeTree } from '../../../base/files.js';
import { ifLockIsFree } from '../../../base/lock.js';
import { isAlive, sendSignal, type ProcessIdentity } from '../../../base/process/identity.js';
import { isReserved, parentOf } from '../format/paths.js';
import { lstatIfAny, restoreAttributes } from './disk.js';
import { JOURNAL, LOCK, SNAPSHOT, WORK } from './layout.js';
import type { Rescue } from './rescue.js';
import { restoreSnapshot } from './snapshot.js';

export type Move = [from: string, to: string];
/** `backup` is a name in the work folder for what `to` was. */
export type Swap = [from: string, to: string, backup: string];
/** Modification times in milliseconds, both included. */
export type Period = [first: number, last: number];

/**
 * A line of the journal. It is written before what it describes is done, so undoing it must be right
 * whether all, a part or none of that happened. Paths start from the root, so the tree may be moved meanwhile.
 */
export type JournalStep =
  /** From the work folder to places that are free. ticat wrote the files within `written`, which 0.1.0 did not log. */
  | { kind: 'place'; moves: Move[]; written?: Period }
  /** From the work folder over files, which are never absent meanwhile. */
  | { kind: 'replace'; swaps: Swap[]; written: Period }
  /** From the tree to names that are not in use. */
  | { kind: 'displace'; moves: Move[] }
  /** Folders that are about to be removed, or to get another owner or mode; outer ones first. */
  | { kind: 'folders'; folders: { file: string; mode: number; uid: number; gid: number }[] }
  | { kind: 'snapshot' }
  | { kind: 'script'; process: ProcessIdentity };

export function logStep(root: string, step: JournalStep): void {
  fs.appendFileSync(path.join(root, JOURNAL), `${JSON.stringify(step)}\n`, { mode: 0o600, flush: true });
}

/** Undoes what a killed run left, and leaves a running one alone. Costs one stat where there is neither. */
export function recover(root: string, rescue: Rescue): void {
  if (fs.existsSync(`${root}/${WORK}`)) ifLockIsFree(`${root}/${LOCK}`, () => rollBack(root, rescue));
}

/** Undoes an unfinished transaction, if there is one. The caller holds the lock. */
export function rollBack(root: string, rescue: Rescue): void {
  const journal = path.join(root, JOURNAL);
  const text = fs.existsSync(journal) ? fs.readFileSync(journal, 'utf8') : '';
  // A last line with no end was cut while being written, so none of it was done.
  const lines = text.split('\n').slice(0, -1);
  let length = lines.reduce((sum, line) => sum + Buffer.byteLength(line) + 1, 0);
  for (const line of lines.reverse()) {
    undo(root, JSON.parse(line) as JournalStep, rescue);
    // Once an earlier step is undone, undoing this one again would no longer be harmless.
    fs.truncateSync(journal, (length -= Buffer.byteLength(line) + 1));
  }
  removeTree(path.join(root, WORK));
}

function undo(root: string, step: JournalStep, rescue: Rescue): void {
  const full = (file: string): string => path.join(root, file);
  const clear = (file: string, written?: Period): void => {
    if (!isReserved(file)) rescue.keepAll(file, ({ mtimeMs }) => written !== undefined && isWithin(written, mtimeMs));
  };
  switch (step.kind) {
    case 'place': {
      const done = step.moves.filter(([from, to]) => !lstatIfAny(full(from)) && lstatIfAny(full(to)));
      // A move stamps the folder that it takes from, so all is looked at before anything is moved back.
      for (const [from, to] of done) clear(to, step.written ?? [0, lstatIfAny(full(parentOf(from)))?.mtimeMs ?? 0]);
      for (const [from, to] of done) fs.renameSync(full(to), full(from));
      return;
    }
    case 'replace':
      for (const [, to, backup] of step.swaps) {
        const [earlier, now] = [lstatIfAny(full(backup)), lstatIfAny(full(to))];
        if (!earlier || earlier.ino === now?.ino) continue;
        clear(to, step.written);
        putBack(full(backup), full(to));
      }
      return;
    case 'displace':
      for (const [from, to] of step.moves) {
        if (!lstatIfAny(full(to))) continue;
        clear(from);
        putBack(full(to), full(from));
      }
      return;
    case 'folders':
      for (const folder of step.folders) {
        if (!lstatIfAny(full(folder.file))?.isDirectory()) {
          clear(folder.file);
          removeTree(full(folder.file));
        }
        makeFolder(full(folder.file));
        restoreAttributes(full(folder.file), folder);
      }
      return;
    case 'snapshot':
      return restoreSnapshot(root, full(SNAPSHOT), rescue);
    case 'script':
      // It outlived the run that started it, and would go on writing.
      if (isAlive(step.process)) sendSignal(-step.process.pid, 'SIGKILL');
  }
}

/** A time that was set again from the snapshot is rounded. */
function isWithin([first, last]: Period, time: number): boolean {
  return time >= first - 0.01 && time <= last + 0.01;
}

function putBack(earlier: string, file: string): void {
  makeFolder(path.dirname(file));
  // One file replaces another with no gap, but a rename cannot do that for a folder.
  if (lstatIfAny(earlier)?.isDirectory() || lstatIfAny(file)?.isDirectory()) removeTree(file);
  fs.renameSync(earlier, file);
}
