// Which outputs are as a run or a restore left them. Any other may be someone's work, which a restore must not lose.
import fs from 'node:fs';
import path from 'node:path';
import { attempt, failure, type TicatError } from '../base/errors.js';
import { isInside, makeFolder, makePrivateFolder, uniqueName, writeAtomic } from '../base/files.js';
import { sha256 } from '../base/sha256.js';
import { someOf } from '../base/text.js';
import type { FileSet } from './file-set.js';
import type { ListedFile, Listing } from './listing.js';
import { readFile, type Pace } from './reading.js';
import type { RestorePlan } from './restore.js';
import type { Source } from './scanner.js';
import { COPY_DAYS, type Store } from './store.js';
import type { Subject } from './subject.js';

/** The digest of each, by its absolute path. */
type Digests = Map<string, string>;

function noteFileOf(store: Store, { root, patterns }: FileSet): string {
  return `${store.records}/${sha256(JSON.stringify([root, patterns]))}.made`;
}

function readDigests(file: string): Digests {
  try {
    return new Map(JSON.parse(fs.readFileSync(file, 'utf8')) as [string, string][]);
  } catch {
    return new Map();
  }
}

/** They are noted by `outputs` line, since several commands may have the same one. */
export class MadeFiles {
  private readonly lines: { source: Source; file: string; digests: Digests }[];

  constructor(
    store: Store,
    private readonly subject: Subject,
  ) {
    this.lines = [subject.outputs!, ...subject.innerOutputs].map((source) => {
      const file = noteFileOf(store, source.set);
      return { source, file, digests: readDigests(file) };
    });
  }

  /** `written` names those of the outputs that a run or a restore has just written. */
  note(outputs: Listing, written: readonly string[]): void {
    const isWritten = new Set(written);
    const made = outputs.files().flatMap((listed): [string, string][] => {
      const file = path.resolve(this.subject.files.outputRoot, listed.name);
      return isWritten.has(listed.name) || this.has(file, listed) ? [[file, listed.sha256]] : [];
    });
    for (const { source, file } of this.lines) {
      const own = this.lines.length === 1 ? made : made.filter(([each]) => source.set.has(each));
      // Without it, a restore only keeps more copies.
      attempt(() => writeAtomic(file, JSON.stringify(own), { durable: false }));
    }
  }

  /** The paths of the other files whose content this restore would lose. */
  lostBy({ removed, added }: RestorePlan): string[] {
    const isLost = ([file, listed]: [string, ListedFile]): boolean =>
      !/^(folder|other)$/.test(listed.kind) && added.get(file)?.sha256 !== listed.sha256 && !this.has(file, listed);
    return [...removed]
      .filter(isLost)
      .map(([file]) => file)
      .reverse();
  }

  private has(file: string, listed: ListedFile): boolean {
    return this.lines.some(({ digests }) => digests.get(file) === listed.sha256);
  }
}

/** Those of `files`, which are outputs in `set`, that are not known to be as a run or a restore left them. */
export async function notMade(files: readonly string[], set: FileSet, store: Store, pace: Pace): Promise<string[]> {
  const digests = readDigests(noteFileOf(store, set));
  const others: string[] = [];
  for (const file of files) {
    const stats = fs.lstatSync(file, { throwIfNoEntry: false });
    if (!stats?.isFile() && !stats?.isSymbolicLink()) continue;
    const isMade = stats.isFile() && digests.has(file) && digests.get(file) === (await readFile(file, pace));
    if (!isMade) others.push(file);
  }
  return others;
}

/**
 * Each copy lies in a new folder as its file does in `root`, or else under its whole path.
 * Returns the warning to give, which is `loss` and the files' names.
 */
export function keepCopies(files: readonly string[], root: string, store: Store, loss: string): TicatError {
  const folder = `${store.replaced}/${new Date().toISOString().slice(0, 10)}-${uniqueName()}`;
  makePrivateFolder(folder);
  for (const file of files) {
    const copy = path.join(folder, isInside(root, file) ? path.relative(root, file) : file);
    makeFolder(path.dirname(copy));
    if (fs.lstatSync(file).isSymbolicLink()) fs.symlinkSync(fs.readlinkSync(file), copy);
    else fs.copyFileSync(file, copy, fs.constants.COPYFILE_FICLONE);
  }
  return failure('conflict', `${loss}: ${someOf(files.map((file) => path.relative(root, file)))}`, {
    hints: [`copies are kept for ${COPY_DAYS} days in ${folder}`, 'leave files of your own out of its outputs with !'],
  });
}
