// The outputs here that a run on a target has not made. They go, as they do in a restore, or they would be cached as its work.
import fs from 'node:fs';
import path from 'node:path';
import { errnoOf } from '../base/errors.js';
import type { Stop } from '../base/stop.js';
import { foldersAbove } from '../base/tree-paths.js';
import { FileSet } from '../cache/file-set.js';
import { Pace } from '../cache/reading.js';
import { walk } from '../cache/walk.js';
import type { StepFiles } from '../plan/process-settings.js';

export interface LeftoverSearch {
  files: StepFiles;
  /** What has come back, by its path under the root. */
  arrivals: ReadonlyMap<string, unknown>;
  /** It is given a path under the root too. */
  isSpared: (file: string, stats: fs.Stats) => boolean;
  dataFolder: string;
  stop: Stop;
}

/** Inner ones come first. */
export async function findLeftovers({
  files,
  arrivals,
  isSpared,
  dataFolder,
  stop,
}: LeftoverSearch): Promise<string[]> {
  const { root, outputRoot, outputs } = files;
  const found: string[] = [];
  const isLink = (folder: string): boolean => fs.lstatSync(folder).isSymbolicLink();
  const onFound = (place: string, stats: fs.Stats): void => {
    const file = path.resolve(root, path.relative(outputRoot, place));
    const isGits = path.relative(root, file).split('/').includes('.git');
    if (arrivals.has(file) || isGits || isSpared(file, stats)) return;
    if (!foldersAbove(place, outputRoot).some(isLink)) found.push(place);
  };
  await walk({ set: new FileSet(outputRoot, outputs), role: 'outputs', dataFolder, pace: new Pace(stop), onFound });
  return found.reverse();
}

export function removeLeftover(file: string): void {
  try {
    if (fs.lstatSync(file).isDirectory()) fs.rmdirSync(file);
    else fs.unlinkSync(file);
  } catch (error) {
    // A folder may hold inputs, or what a ! leaves out.
    if (!/^(ENOTEMPTY|ENOENT)$/.test(errnoOf(error) ?? '')) throw error;
  }
}
