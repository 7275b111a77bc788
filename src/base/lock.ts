import fs from 'node:fs';
import path from 'node:path';
import { asTicatError, errnoOf, failure } from './errors.js';
import { adoptOwner, listFolder, makePrivateFolder, removeTree, uniqueName } from './files.js';
import { isOwnerAlive, ownedName } from './process/identity.js';
import { pause, type Stop } from './stop.js';

export interface LockOptions {
  waitMs?: number;
  stop?: Stop;
}

/**
 * Runs `work` while holding the lock at `lock`.
 *
 * The lock is a folder with one file, named after its holder. Renaming a folder onto another succeeds only
 * if that one is empty, so taking it is atomic; and removing a dead holder's file can never hit a live one's.
 */
export async function withLock<T>(lock: string, work: () => T | Promise<T>, options: LockOptions = {}): Promise<T> {
  const holder = ownedName();
  await acquire(lock, holder, options);
  try {
    return await work();
  } finally {
    release(lock, holder);
  }
}

/** Runs `work` under the lock at once, or not at all if a live process holds it. */
export function ifLockIsFree(lock: string, work: () => void): void {
  const holder = ownedName();
  if (clearDeadHolder(lock) !== undefined || !tryTake(lock, holder)) return;
  try {
    work();
  } finally {
    release(lock, holder);
  }
}

export type LockAttempt = { release: () => void } | { pid: number; note: string };

/**
 * Takes the lock if it is free. Else it gives the process that has it, and the note which that has left. If the holder
 * is dead, `heirOf` names a process that still does its work.
 */
export function tryLock(lock: string, note: string, heirOf: (note: string) => number | undefined): LockAttempt {
  const holder = ownedName();
  while (!tryTake(lock, holder, note)) {
    const theirs = readNote(lock);
    const pid = clearDeadHolder(lock, () => heirOf(theirs));
    if (pid !== undefined) return { pid, note: theirs };
  }
  return { release: () => release(lock, holder) };
}

function readNote(lock: string): string {
  try {
    return fs.readFileSync(path.join(lock, listFolder(lock)[0] ?? ''), 'utf8');
  } catch {
    // It has just been released.
    return '';
  }
}

function release(lock: string, holder: string): void {
  fs.rmSync(path.join(lock, holder), { force: true });
  try {
    fs.rmdirSync(lock);
  } catch {
    // The next holder is in already.
  }
}

async function acquire(lock: string, holder: string, { waitMs = 60_000, stop }: LockOptions): Promise<void> {
  const deadline = Date.now() + waitMs;
  while (!tryTake(lock, holder)) {
    const livePid = clearDeadHolder(lock);
    if (livePid === undefined) continue;
    if (Date.now() > deadline) {
      throw failure('locked', `process ${livePid} is still holding this lock`, {
        at: { file: lock },
        hints: ['wait for it to end, then run this again'],
      });
    }
    await pause(5 + Math.random() * 20, stop);
  }
}

function tryTake(lock: string, holder: string, note = ''): boolean {
  const draft = path.join(path.dirname(lock), `.lock-${uniqueName()}`);
  try {
    makePrivateFolder(draft);
    fs.writeFileSync(path.join(draft, holder), note, { mode: 0o600 });
    adoptOwner(path.join(draft, holder));
    fs.renameSync(draft, lock);
    return true;
  } catch (error) {
    if (fs.existsSync(draft)) removeTree(draft);
    const isTaken =
      (error as NodeJS.ErrnoException).syscall === 'rename' && /^(ENOTEMPTY|EEXIST)$/.test(errnoOf(error) ?? '');
    if (isTaken) return false;
    throw asTicatError(error, path.dirname(lock));
  }
}

function clearDeadHolder(lock: string, heir?: () => number | undefined): number | undefined {
  let holders: string[] = [];
  try {
    holders = listFolder(lock);
  } catch (error) {
    if (errnoOf(error) !== 'ENOENT') throw error;
  }
  for (const holder of holders) {
    if (isOwnerAlive(holder)) return Number(holder.split('_')[0]);
    const heirPid = heir?.();
    if (heirPid !== undefined) return heirPid;
    removeTree(path.join(lock, holder));
  }
  return undefined;
}
