import fs from 'node:fs';
import path from 'node:path';
import { makePrivateFolder } from '../../../base/files.js';
import { META } from '../format/paths.js';
import { lstatIfAny, walk } from './disk.js';
import { JOURNAL } from './layout.js';

/**
 * Days may pass between a kill and the run that undoes it, and the user may edit the tree meanwhile.
 * So the files that were written after the journal's last line are copied to `folder` first.
 */
export function rescueLaterFiles(root: string, folder: string): void {
  const cutAt = lstatIfAny(path.join(root, JOURNAL))?.mtimeMs ?? Infinity;
  for (const [file, stats] of walk(root, (name) => name === META)) {
    if (!stats.isFile() || stats.mtimeMs <= cutAt) continue;
    makePrivateFolder(path.dirname(path.join(folder, file)));
    fs.copyFileSync(path.join(root, file), path.join(folder, file));
  }
}
