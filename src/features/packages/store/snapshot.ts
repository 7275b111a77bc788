import fs from 'node:fs';
import { MIB, removeTree, writeAtomic } from '../../../base/files.js';
import { foldersAbove, META } from '../format/paths.js';
import { lstatIfAny, restoreAttributes, walk } from './disk.js';
import { SCRIPTS_ENDED } from './layout.js';
import type { Rescue } from './rescue.js';

// A script can change anything in the source tree, so the tree is saved before the first one runs.

type Saved = Pick<fs.Stats, 'ino' | 'size' | 'mtimeMs' | 'mode' | 'uid' | 'gid'> & { file: string };

/** A larger file is saved as a hard link, which outlives its removal or replacement, but not an edit in place. */
const LARGEST_COPY = 8 * MIB;

const kindOf = (mode: number): number => mode & fs.constants.S_IFMT;

export function takeSnapshot(root: string, folder: string): void {
  fs.mkdirSync(folder);
  const listing = [...walk(root, (file) => file === META)].map(([file, stats], index): Saved => {
    const [original, copy] = [`${root}/${file}`, `${folder}/${index}`];
    if (stats.isSymbolicLink()) fs.symlinkSync(fs.readlinkSync(original), copy);
    else if (stats.isFile() && stats.size <= LARGEST_COPY && stats.mode & 0o400)
      fs.copyFileSync(original, copy, fs.constants.COPYFILE_FICLONE);
    else if (!stats.isDirectory()) fs.linkSync(original, copy);
    return {
      file,
      ino: stats.ino,
      size: stats.size,
      mtimeMs: stats.mtimeMs,
      mode: stats.mode,
      uid: stats.uid,
      gid: stats.gid,
    };
  });
  writeAtomic(`${folder}/listing`, JSON.stringify(listing));
}

/** The files that were written after the last script had ended, and so by someone else, with the folders that hold them. */
function writtenByOthers(root: string, present: Map<string, fs.Stats>, kinds: Map<string, number>): Set<string> {
  const endedAt = lstatIfAny(`${root}/${SCRIPTS_ENDED}`)?.mtimeMs ?? Infinity;
  // A script can give a file any mtime, and ticat's own moves change the ctime.
  const isLater = ({ mtimeMs, ctimeMs }: fs.Stats): boolean => Math.min(mtimeMs, ctimeMs) > endedAt;
  const hasRoom = (file: string): boolean =>
    kinds.get(file) !== fs.constants.S_IFDIR &&
    [...foldersAbove([file])].every((folder) => !kinds.has(folder) || kinds.get(folder) === fs.constants.S_IFDIR);
  const files = [...present]
    .filter(([file, stats]) => !stats.isDirectory() && isLater(stats) && hasRoom(file))
    .map(([file]) => file);
  return new Set([...files, ...foldersAbove(files)]);
}

/** Safe to run again after it was cut short. */
export function restoreSnapshot(root: string, folder: string, rescue: Rescue): void {
  const listing = JSON.parse(fs.readFileSync(`${folder}/listing`, 'utf8')) as Saved[];
  const kinds = new Map(listing.map(({ file, mode }) => [file, kindOf(mode)]));
  const present = walk(root, (name) => name === META);
  const theirs = writtenByOthers(root, present, kinds);
  for (const [file, stats] of [...present].reverse()) {
    if (kinds.get(file) === kindOf(stats.mode) || theirs.has(file)) continue;
    rescue.keep(file, stats);
    removeTree(`${root}/${file}`);
  }
  listing.forEach((saved, index) => {
    const [original, copy] = [`${root}/${saved.file}`, `${folder}/${index}`];
    const now = lstatIfAny(original);
    if (kindOf(saved.mode) === fs.constants.S_IFDIR) {
      if (!now) fs.mkdirSync(original);
    } else if (theirs.has(saved.file)) {
      return;
    } else if (now?.ino !== saved.ino || now.size !== saved.size || now.mtimeMs !== saved.mtimeMs) {
      const copied = lstatIfAny(copy);
      if (copied && copied.ino !== now?.ino) {
        if (now) rescue.keep(saved.file, now);
        // By its time, the undoing of earlier steps tells ticat's files from others'.
        if (copied.ino !== saved.ino) fs.lutimesSync(copy, copied.atime, saved.mtimeMs / 1000);
        fs.renameSync(copy, original);
      }
    }
    restoreAttributes(original, saved);
  });
}
