// The files that a step is sent: those here, and in their place what its own target has made as one of several.
import fs from 'node:fs';
import path from 'node:path';
import type { Stop } from '../base/stop.js';
import { FileSet } from '../cache/file-set.js';
import { Pace } from '../cache/reading.js';
import { walk } from '../cache/walk.js';
import type { StepFiles } from '../plan/process-settings.js';
import { isApart } from '../sessions/target-outputs.js';
import { staysHere } from './hub-files.js';

export interface InputSearch {
  /** The files of the earlier steps that have made outputs for the target, in their order. */
  made: readonly StepFiles[];
  dataFolder: string;
  stop: Stop;
}

export interface Input {
  /** Where it is read from. */
  source: string;
  stats: fs.Stats;
}

/** Files and folders, by the paths that the step knows them by. */
export async function findInputs(
  inputs: FileSet,
  { made, dataFolder, stop }: InputSearch,
): Promise<Map<string, Input>> {
  const found = new Map<string, Input>();
  const gather = (set: FileSet, pathOf: (source: string) => string | undefined): Promise<void> => {
    const onFound = (source: string, stats: fs.Stats): void => {
      const file = pathOf(source);
      if (file === undefined || !(stats.isFile() || stats.isDirectory())) return;
      // A dotenv file goes only where the step asks for it by name.
      if (!staysHere(path.basename(file)) || inputs.bases.includes(file)) found.set(file, { source, stats });
    };
    return walk({ set, role: 'inputs', dataFolder, pace: new Pace(stop), onFound, onFolder: onFound });
  };
  const makers = made.map((files) => ({
    files,
    outputs: new FileSet(files.root, files.outputs),
    sources: new FileSet(files.root, files.inputs ?? []),
  }));
  const makerOf = (file: string): (typeof makers)[number] | undefined =>
    makers.findLast(({ outputs }) => outputs.has(file));

  await gather(inputs, (file) => {
    const maker = makerOf(file);
    return maker && isApart(maker.files) && !maker.sources.has(file) ? undefined : file;
  });
  for (const maker of makers) {
    const { root, outputRoot, outputs } = maker.files;
    if (!isApart(maker.files) || !maker.outputs.bases.some((base) => inputs.mayHold(base))) continue;
    await gather(new FileSet(outputRoot, outputs), (source) => {
      const file = path.resolve(root, path.relative(outputRoot, source));
      return inputs.has(file) && makerOf(file) === maker ? file : undefined;
    });
  }
  return found;
}
