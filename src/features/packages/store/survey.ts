import fs from 'node:fs';
import { errnoOf } from '../../../base/errors.js';
import { linkFingerprint, sha256Of } from '../archive/digest.js';
import { parentOf } from '../format/paths.js';
import { lstatIfAny } from './disk.js';

export type FileState = 'intact' | 'changed' | 'missing';

/** The source tree as it is now. It never looks through a link, so what lies behind one counts as missing. */
export class TreeSurvey {
  private readonly folders = new Map([['', true]]);

  constructor(private readonly root: string) {}

  stats(file: string): fs.Stats | undefined {
    return this.isFolder(parentOf(file)) ? lstatIfAny(`${this.root}/${file}`) : undefined;
  }

  isFolder(folder: string): boolean {
    if (!this.folders.has(folder)) this.folders.set(folder, this.stats(folder)?.isDirectory() ?? false);
    return this.folders.get(folder)!;
  }

  /** Undefined where nothing is, and '' for what cannot be read as a file or a link. */
  fingerprint(file: string): string | undefined {
    const stats = this.stats(file);
    if (!stats) return undefined;
    if (stats.isSymbolicLink()) return linkFingerprint(fs.readlinkSync(`${this.root}/${file}`));
    try {
      return stats.isFile() ? sha256Of(`${this.root}/${file}`) : '';
    } catch (error) {
      if (errnoOf(error) === 'EACCES') return '';
      throw error;
    }
  }

  state(file: string, recorded: string): FileState {
    const now = this.fingerprint(file);
    return now === recorded ? 'intact' : now === undefined ? 'missing' : 'changed';
  }
}
