import fs from 'node:fs';
import path from 'node:path';
import { removeTree } from '../../../base/files.js';
import { ifLockIsFree } from '../../../base/lock.js';
import { isAlive, sendSignal, type ProcessIdentity } from '../../../base/process/identity.js';
import { lstatIfAny, restoreAttributes } from './disk.js';
import { JOURNAL, LOCK, SNAPSHOT, WORK } from './layout.js';
import { rescueLaterFiles } from './rescue.js';
import { restoreSnapshot } from './snapshot.js';

export type Move = [from: string, to: string];

/**
 * A line of the journal. It is written before what it describes is done, so undoing it must be right
 * whether all, a part or none of that happened. Paths start from the root, so the tree may be moved meanwhile.
 */
export type JournalStep =
  /** From the work folder to places that are free. */
  | { kind: 'place'; moves: Move[] }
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
export function recover(root: string, rescueFolder?: string): void {
  if (!fs.existsSync(`${root}/${WORK}`)) return;
  ifLockIsFree(`${root}/${LOCK}`, () => {
    if (rescueFolder !== undefined) rescueLaterFiles(root, rescueFolder);
    rollBack(root);
  });
}

/** Undoes an unfinished transaction, if there is one. The caller holds the lock. */
export function rollBack(root: string): void {
  const journal = path.join(root, JOURNAL);
  const text = fs.existsSync(journal) ? fs.readFileSync(journal, 'utf8') : '';
  // A last line with no end was cut while being written, so none of it was done.
  const lines = text.split('\n').slice(0, -1);
  let length = lines.reduce((sum, line) => sum + Buffer.byteLength(line) + 1, 0);
  for (const line of lines.reverse()) {
    undo(root, JSON.parse(line) as JournalStep);
    // Once an earlier step is undone, undoing this one again would no longer be harmless.
    fs.truncateSync(journal, (length -= Buffer.byteLength(line) + 1));
  }
  removeTree(path.join(root, WORK));
}

function undo(root: string, step: JournalStep): void {
  const full = (file: string): string => path.join(root, file);
  switch (step.kind) {
    case 'place':
      for (const [from, to] of step.moves)
        if (!lstatIfAny(full(from)) && lstatIfAny(full(to))) fs.renameSync(full(to), full(from));
      return;
    case 'displace':
      for (const [from, to] of step.moves) {
        if (!lstatIfAny(full(to))) continue;
        fs.mkdirSync(path.dirname(full(from)), { recursive: true });
        removeTree(full(from));
        fs.renameSync(full(to), full(from));
      }
      return;
    case 'folders':
      for (const folder of step.folders) {
        if (!lstatIfAny(full(folder.file))?.isDirectory()) removeTree(full(folder.file));
        fs.mkdirSync(full(folder.file), { recursive: true });
        restoreAttributes(full(folder.file), folder);
      }
      return;
    case 'snapshot':
      return restoreSnapshot(root, full(SNAPSHOT));
    case 'script':
      // It outlived the run that started it, and would go on writing.
      if (isAlive(step.process)) sendSignal(-step.process.pid, 'SIGKILL');
  }
}
