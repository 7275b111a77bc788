// Puts the outputs that have come back in their place. All are checked before anything there changes.
import fs from 'node:fs';
import path from 'node:path';
import { errnoOf, failure } from '../base/errors.js';
import { isInside, makeFolder, removeTree, uniqueName } from '../base/files.js';
import { foldersAbove, leadsOut } from '../base/tree-paths.js';
import { FileSet } from '../cache/file-set.js';
import type { StepFiles } from '../plan/process-settings.js';
import type { Arrival, Download } from './download.js';
import { printable } from './far-shell.js';

/** `places` are by where they are to go. */
function requireSafe(places: Map<string, Arrival>, root: string, download: Download): void {
  const named = (file: string): string => path.relative(root, file);
  const lookAt = (file: string): fs.Stats | undefined => fs.lstatSync(file, { throwIfNoEntry: false });
  const inTheWay = (file: string, what: string): Error =>
    failure('conflict', `the outputs cannot come back, since ${printable(named(file))} is ${what} here`, {
      hints: ['remove it; nothing here was changed'],
    });
  const folders = new Set<string>();
  for (const [file, arrival] of places) {
    if (arrival.kind === 'link' && leadsOut(named(file), arrival.target))
      throw download.fault(`the link ${named(file)} -> ${arrival.target}, which leads out of the working folder`);
    for (const folder of foldersAbove(file, root)) folders.add(folder);
    if (arrival.kind === 'folder') folders.add(file);
  }
  for (const folder of folders) {
    const { kind = 'folder' } = places.get(folder) ?? {};
    if (kind !== 'folder') throw download.fault(`${named(folder)} as both a ${kind} and a folder`);
    const stats = isInside(folder, root) ? undefined : lookAt(folder);
    if (stats && !stats.isDirectory()) throw inTheWay(folder, stats.isSymbolicLink() ? 'a link' : 'a file');
  }
  for (const [file, { kind }] of places)
    if (kind !== 'folder' && (isInside(file, root) || lookAt(file)?.isDirectory())) throw inTheWay(file, 'a folder');
}

/** A rename replaces a link that is there, and never writes through it. */
function place(file: string, arrival: Arrival): void {
  makeFolder(arrival.kind === 'folder' ? file : path.dirname(file));
  if (arrival.kind === 'folder') return;
  try {
    if (arrival.kind === 'file') return fs.renameSync(arrival.draft, file);
  } catch (error) {
    if (errnoOf(error) !== 'EXDEV') throw error;
  }
  const beside = path.join(path.dirname(file), `.ticat-${uniqueName()}.tmp`);
  try {
    if (arrival.kind === 'file') fs.copyFileSync(arrival.draft, beside, fs.constants.COPYFILE_EXCL);
    else fs.symlinkSync(arrival.target, beside);
    fs.renameSync(beside, file);
  } finally {
    removeTree(beside);
  }
}

/** The first of the declared outputs that did not come. An old file here must not pass for it. */
export function missingOutput(arrivals: Map<string, Arrival>, { root, outputs }: StepFiles): string | undefined {
  const files = [...arrivals.keys()];
  return outputs.find((pattern) => {
    const set = new FileSet(root, [pattern]);
    return set.bases.length > 0 && !files.some((file) => set.has(file));
  });
}

/** Returns the paths of the files, from the root. */
export function placeOutputs(arrivals: Map<string, Arrival>, files: StepFiles, download: Download): string[] {
  const { root, outputRoot } = files;
  const places = new Map(
    [...arrivals].map(([file, each]) => [path.resolve(outputRoot, path.relative(root, file)), each]),
  );
  requireSafe(places, outputRoot, download);
  for (const [file, arrival] of places) place(file, arrival);
  return [...places].flatMap(([file, { kind }]) => (kind === 'file' ? [path.relative(outputRoot, file)] : []));
}
