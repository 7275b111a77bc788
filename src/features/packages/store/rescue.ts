import fs from 'node:fs';
import path from 'node:path';
import { makePrivateFolder } from '../../../base/files.js';
import { foldersAbove } from '../format/paths.js';
import { lstatIfAny, walk } from './disk.js';

/**
 * Keeps what an undo takes out of the tree and ticat did not put there. While a script runs, its writes cannot be told
 * from those of the user or of another program, so both are kept.
 */
export class Rescue {
  /** Their paths in the tree. */
  readonly files: string[] = [];
  readonly folder: string;

  constructor(
    private readonly root: string,
    dataRoot: string,
  ) {
    this.folder = `${dataRoot}/rescued/${new Date().toISOString().replaceAll(':', '')}`;
  }

  /** Keeps a file, or the files in a folder, unless `isOurs`. Call it just before they are removed. */
  keepAll(file: string, isOurs: (stats: fs.Stats) => boolean): void {
    const stats = lstatIfAny(`${this.root}/${file}`);
    if (!stats) return;
    if (!stats.isDirectory()) return isOurs(stats) ? undefined : this.keep(file, stats);
    for (const [inner, innerStats] of walk(`${this.root}/${file}`, () => false))
      if (!isOurs(innerStats)) this.keep(`${file}/${inner}`, innerStats);
  }

  keep(file: string, stats: fs.Stats): void {
    if (!stats.isFile() && !stats.isSymbolicLink()) return;
    const [original, copy] = [`${this.root}/${file}`, this.freePath(file)];
    makePrivateFolder(path.dirname(copy));
    if (stats.isSymbolicLink()) fs.symlinkSync(fs.readlinkSync(original), copy);
    else linkOrCopy(original, copy);
    this.files.push(file);
  }

  /** One path may be kept twice, with other content or as another kind. */
  private freePath(file: string): string {
    for (let round = 1; ; round++) {
      const base = round === 1 ? this.folder : `${this.folder}/.again-${round}`;
      const isBlocked = [...foldersAbove([file])].some(
        (name) => lstatIfAny(`${base}/${name}`)?.isDirectory() === false,
      );
      if (!isBlocked && !lstatIfAny(`${base}/${file}`)) return `${base}/${file}`;
    }
  }
}

/** A hard link needs no room on a full disk, and also gets what a program that has the file open still writes. */
function linkOrCopy(original: string, copy: string): void {
  try {
    fs.linkSync(original, copy);
  } catch {
    fs.copyFileSync(original, copy, fs.constants.COPYFILE_FICLONE);
  }
}
