// Makes a step's outputs what an entry says. All is checked and staged before anything there changes.
import fs from 'node:fs';
import path from 'node:path';
import { errnoOf } from '../base/errors.js';
import { makeFolder, removeTree, uniqueName } from '../base/files.js';
import { foldersAbove } from '../base/tree-paths.js';
import { badEntry, hasContent, type Entry, type EntryFile } from './entry.js';
import type { ListedFile, Listing } from './listing.js';
import type { Pace } from './reading.js';
import { nameIn, type Source } from './scanner.js';
import type { Subject } from './subject.js';

/** By absolute path. */
type Files<T> = Map<string, T>;

export interface RestorePlan {
  /** Inner ones first. */
  removed: Files<ListedFile>;
  added: Files<EntryFile>;
}

/** Throws unless each is one of the outputs, is named once, and lies in nothing but folders. */
export function placeFiles(files: readonly EntryFile[], outputs: Source): Files<EntryFile> {
  const { root } = outputs.set;
  const placed: Files<EntryFile> = new Map();
  for (const each of files) {
    const file = path.resolve(root, each.name);
    if (nameIn(outputs, file) !== each.name || !outputs.set.has(file) || outputs.set.isGits(file))
      throw badEntry(`${each.name} is not one of the outputs`);
    if (placed.has(file)) throw badEntry(`${each.name} is there twice`);
    placed.set(file, each);
  }
  for (const folder of new Set([...placed.keys()].flatMap((file) => foldersAbove(file, root)))) {
    const { name, kind } = placed.get(folder) ?? {};
    if (kind !== undefined && kind !== 'folder') throw badEntry(`${name} is both a ${kind} and a folder`);
  }
  return placed;
}

function isSame(a: ListedFile | undefined, b: ListedFile | undefined): boolean {
  return a !== undefined && a.kind === b?.kind && (a.kind === 'folder' || a.sha256 === b.sha256);
}

export function planRestore(subject: Subject, wanted: Files<EntryFile>, present: Listing): RestorePlan {
  const root = subject.files.outputRoot;
  const current: Files<ListedFile> = new Map(present.files().map((each) => [path.resolve(root, each.name), each]));
  const differing = <T extends ListedFile>(files: Files<T>, others: Files<ListedFile>): [string, T][] =>
    [...files].filter(([file, each]) => !isSame(each, others.get(file)));
  const removed = differing(current, wanted).filter(([file]) => !subject.isProtected(file) && !subject.isGits(file));
  const added = differing(wanted, current).filter(
    ([file, { kind }]) => kind === 'folder' || !subject.isProtected(file),
  );
  return { removed: new Map(removed.reverse()), added: new Map(added) };
}

/** A link that the restore would have to write or remove through. */
export function linkInTheWay({ removed, added }: RestorePlan, root: string): string | undefined {
  const folders = new Set([...removed.keys(), ...added.keys()].flatMap((file) => foldersAbove(file, root)));
  const staying = [...folders].filter((folder) => ![folder, ...foldersAbove(folder, root)].some((at) => isGoing(at)));
  const isLink = (folder: string): boolean =>
    fs.lstatSync(folder, { throwIfNoEntry: false })?.isSymbolicLink() === true;
  const link = staying.sort().find(isLink);
  return link && path.relative(root, link);

  function isGoing(file: string): boolean {
    return (removed.get(file)?.kind ?? 'folder') !== 'folder';
  }
}

/** Returns where each file and link waits. */
export async function stage(entry: Entry, added: Files<EntryFile>, folder: string, pace: Pace): Promise<Files<string>> {
  const staged: Files<string> = new Map();
  fs.mkdirSync(folder, 0o700);
  for (const [file, each] of added) {
    if (each.kind === 'folder') continue;
    const draft = `${folder}/${staged.size}`;
    staged.set(file, draft);
    if (!hasContent(each)) {
      fs.symlinkSync(each.target!, draft);
      continue;
    }
    const fd = fs.openSync(draft, 'wx', (each.mode & 0o677) | (each.kind === 'program' ? 0o500 : 0o400));
    try {
      await entry.read(each, pace, (chunk) => fs.writeFileSync(fd, chunk));
    } finally {
      fs.closeSync(fd);
    }
  }
  return staged;
}

function remove(file: string, { kind }: ListedFile): void {
  try {
    if (kind === 'folder') fs.rmdirSync(file);
    else fs.unlinkSync(file);
  } catch (error) {
    // A folder may hold inputs, or what a ! leaves out.
    if (!/^(ENOTEMPTY|ENOENT)$/.test(errnoOf(error) ?? '')) throw error;
  }
}

function move(draft: string, file: string, { target }: EntryFile): void {
  try {
    return fs.renameSync(draft, file);
  } catch (error) {
    if (errnoOf(error) !== 'EXDEV') throw error;
  }
  const beside = path.join(path.dirname(file), `.ticat-${uniqueName()}.tmp`);
  try {
    if (target === undefined) fs.copyFileSync(draft, beside, fs.constants.COPYFILE_EXCL);
    else fs.symlinkSync(target, beside);
    fs.renameSync(beside, file);
  } finally {
    removeTree(beside);
  }
}

/** It takes no break, so that only a kill can leave the outputs half replaced. */
export function moveIntoPlace({ removed, added }: RestorePlan, staged: Files<string>): void {
  for (const [file, each] of removed) remove(file, each);
  for (const [file, each] of added) {
    makeFolder(path.dirname(file));
    if (each.kind === 'folder') makeFolder(file, (each.mode & 0o777) | 0o700);
    else move(staged.get(file)!, file, each);
  }
}
