import fs from 'node:fs';
import { errnoOf } from '../../../base/errors.js';

/** Undefined where nothing is. Does not follow a link at the end of the path. */
export function lstatIfAny(file: string): fs.Stats | undefined {
  try {
    return fs.lstatSync(file, { throwIfNoEntry: false });
  } catch (error) {
    if (errnoOf(error) === 'ENOTDIR') return undefined;
    throw error;
  }
}

/** All below a folder by relative path, each folder before what is in it. Links are not followed, and what cannot be reached by its name goes to `onLost`. */
export function walk(
  root: string,
  skips: (file: string) => boolean,
  onLost?: (file: string) => void,
): Map<string, fs.Stats> {
  const found = new Map<string, fs.Stats>();
  const visit = (prefix: string): void => {
    for (const name of fs.readdirSync(`${root}/${prefix}`)) {
      const file = prefix + name;
      if (skips(file)) continue;
      const stats = lstatIfAny(`${root}/${file}`);
      if (stats) found.set(file, stats);
      else onLost?.(file);
      if (stats?.isDirectory()) visit(`${file}/`);
    }
  };
  visit('');
  return found;
}

/** Gives back the owner and mode that something had. */
export function restoreAttributes(file: string, { uid, gid, mode }: Pick<fs.Stats, 'uid' | 'gid' | 'mode'>): void {
  const now = lstatIfAny(file);
  if (!now || now.isSymbolicLink()) return;
  if (now.uid !== uid || now.gid !== gid) fs.chownSync(file, uid, gid);
  if (now.uid !== uid || now.gid !== gid || now.mode !== mode) fs.chmodSync(file, mode & 0o7777);
}
