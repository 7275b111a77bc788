import fs from 'node:fs';
import path from 'node:path';
import { DAY_MS } from './duration.js';
import { errorMessage } from './errors.js';
import { listFolder, removeTree, statIfAny, writeAtomic } from './files.js';

const ALWAYS_KEPT = 10;
const KEPT_DAYS = 90;
const NOTICE_DAYS = 14;
const NAMED_BY_TIME = /^\d{4}-?\d\d-?\d\dT/;

/** Oldest first. Pruning never fails the work that it follows. */
function namesByTime(root: string): string[] {
  try {
    return listFolder(root)
      .filter((name) => NAMED_BY_TIME.test(name))
      .sort();
  } catch {
    return [];
  }
}

/**
 * Prunes the folders in `root` that are named by their time. Each may hold the only copy of a user's file, so it
 * goes only when it is old, is not among the newest, and was announced well before.
 */
export function pruneSavedCopies(root: string, warn: (message: string) => void): void {
  const now = Date.now();
  const daysOld = (file: string): number => (now - (statIfAny(file)?.mtimeMs ?? now)) / DAY_MS;
  for (const name of namesByTime(root).slice(0, -ALWAYS_KEPT)) {
    const folder = path.join(root, name);
    const notice = path.join(root, `.expires-${name}`);
    try {
      if (daysOld(folder) < KEPT_DAYS) fs.rmSync(notice, { force: true });
      else if (!fs.existsSync(notice)) {
        const date = new Date(now + NOTICE_DAYS * DAY_MS).toISOString().slice(0, 10);
        warn(`the old copies in ${folder} will be removed after ${date}; move out what you need`);
        writeAtomic(notice, `${date}\n`);
      } else if (daysOld(notice) >= NOTICE_DAYS) {
        removeTree(folder);
        fs.rmSync(notice, { force: true });
        warn(`removed the old copies in ${folder}`);
      }
    } catch (error) {
      warn(`could not prune ${folder}: ${errorMessage(error)}`);
    }
  }
}
