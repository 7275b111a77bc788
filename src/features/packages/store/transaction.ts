import fs from 'node:fs';
import path from 'node:path';
import { errnoOf } from '../../../base/errors.js';
import { makePrivateFolder, removeTree, writeAtomic } from '../../../base/files.js';
import { withLock } from '../../../base/lock.js';
import { identify } from '../../../base/process/identity.js';
import { pruneSavedCopies } from '../../../base/prune.js';
import { parentOf } from '../format/paths.js';
import type { PackageSite } from '../site.js';
import type { PackageTask } from '../task.js';
import { lstatIfAny } from './disk.js';
import { logStep, rollBack, type Move, type Period, type Swap } from './journal.js';
import { JOURNAL, LOCK, SCRIPTS_ENDED, SNAPSHOT, WORK } from './layout.js';
import { Rescue } from './rescue.js';
import { takeSnapshot } from './snapshot.js';

const WAIT_FOR_OTHER_INSTALL_MS = 10 * 60_000;

/** Runs `work` alone on the source tree. Unless it returns, all that it did through the transaction is undone. */
export function transact<T>(
  { settings: { root }, data }: PackageSite,
  task: PackageTask,
  work: (transaction: Transaction) => Promise<T>,
): Promise<T> {
  // A script that installs would wait for the very run that waits for it.
  const waitMs = process.env.PKG_ROOTDIR === root ? 0 : WAIT_FOR_OTHER_INSTALL_MS;
  const undo = (): void => {
    const rescue = new Rescue(root, data.root);
    try {
      rollBack(root, rescue);
    } finally {
      if (rescue.files.length > 0) task.report({ kind: 'rescued', files: rescue.files, folder: rescue.folder });
    }
  };
  const alone = async (): Promise<T> => {
    undo();
    makePrivateFolder(path.join(root, WORK));
    try {
      const transaction = new Transaction(root);
      const result = await work(transaction);
      task.stop.throwIfRequested();
      transaction.commit();
      pruneSavedCopies(`${data.root}/rescued`, task.warn);
      return result;
    } finally {
      undo();
    }
  };
  return withLock(path.join(root, LOCK), alone, { stop: task.stop, waitMs });
}

/** The changes that can be made to the source tree. Paths start from its root. */
export class Transaction {
  private scratchNames = 0;
  private hasSnapshot = false;
  /** Read-only folders that were opened for a change, with the modes to give back. */
  private readonly opened = new Map<string, number>();

  private readonly startedAt: number;
  private unpackedAt: number | undefined;

  constructor(readonly root: string) {
    this.startedAt = this.diskTime();
  }

  full(file: string): string {
    return `${this.root}/${file}`;
  }

  /** The full path of a new name in the work folder. */
  scratch(): string {
    return this.full(this.scratchName());
  }

  /** To be called once all packages are unpacked: a file with a later time was written by someone else. */
  endUnpacking(): void {
    this.unpackedAt = this.diskTime();
  }

  /** Moves files, or whole folders, from a scratch folder to the same paths in the tree, which must be free. */
  place(scratchFolder: string, files: string[]): void {
    if (files.length === 0) return;
    const source = path.relative(this.root, scratchFolder);
    const moves = files.map((file): Move => [`${source}/${file}`, file]);
    this.openFolders(files);
    logStep(this.root, { kind: 'place', moves, written: this.unpacking });
    for (const [from, to] of moves) fs.renameSync(this.full(from), this.full(to));
  }

  /** The same for paths where a file or a link is. Whoever reads one gets the old content or the new. */
  replace(scratchFolder: string, files: string[]): void {
    if (files.length === 0) return;
    const source = path.relative(this.root, scratchFolder);
    const swaps = files.map((file): Swap => [`${source}/${file}`, file, this.scratchName()]);
    this.openFolders(files);
    logStep(this.root, { kind: 'replace', swaps, written: this.unpacking });
    for (const [from, to, backup] of swaps) {
      backUp(this.full(to), this.full(backup));
      fs.renameSync(this.full(from), this.full(to));
    }
  }

  remove(files: string[]): void {
    this.rename(files.map((file) => [file, this.scratchName()]));
  }

  rename(moves: Move[]): void {
    if (moves.length === 0) return;
    this.openFolders(moves.map(([from]) => from));
    logStep(this.root, { kind: 'displace', moves });
    for (const [from, to] of moves) fs.renameSync(this.full(from), this.full(to));
  }

  /** Replaces files of ticat's own; undefined removes one. */
  write(contents: Map<string, string | undefined>): void {
    const drafts = this.scratch();
    for (const [file, text] of contents) if (text !== undefined) writeAtomic(`${drafts}/${file}`, text);
    const present = new Set([...contents.keys()].filter((file) => lstatIfAny(this.full(file))));
    const written = [...contents.keys()].filter((file) => contents.get(file) !== undefined);
    const [added, changed] = [
      written.filter((file) => !present.has(file)),
      written.filter((file) => present.has(file)),
    ];
    // In this order, the list of installed names never has one whose record is absent.
    this.place(drafts, added);
    this.replace(drafts, changed);
    this.remove([...present].filter((file) => contents.get(file) === undefined));
  }

  /** Takes outer folders first. */
  removeFoldersIfEmpty(folders: string[]): void {
    this.openFolders(folders);
    this.logFolders(folders);
    for (const folder of folders.toReversed()) {
      try {
        fs.rmdirSync(this.full(folder));
        this.opened.delete(folder);
      } catch (error) {
        if (errnoOf(error) !== 'ENOTEMPTY' && errnoOf(error) !== 'EEXIST') throw error;
      }
    }
  }

  /** To be called before these folders get an owner or a mode. */
  beforeChanging(folders: string[]): void {
    this.closeFolders();
    this.logFolders(folders);
  }

  beforeScripts(): void {
    removeTree(this.full(SCRIPTS_ENDED));
    if (this.hasSnapshot) return;
    takeSnapshot(this.root, this.full(SNAPSHOT));
    logStep(this.root, { kind: 'snapshot' });
    this.hasSnapshot = true;
  }

  afterScripts(): void {
    fs.writeFileSync(this.full(SCRIPTS_ENDED), '');
  }

  /** `pid` leads a process group. */
  scriptStarted(pid: number): void {
    removeTree(this.full(SCRIPTS_ENDED));
    logStep(this.root, { kind: 'script', process: identify(pid) });
  }

  /** With the journal gone, there is nothing to undo. */
  commit(): void {
    this.closeFolders();
    removeTree(this.full(JOURNAL));
  }

  private scratchName(): string {
    return `${WORK}/${this.scratchNames++}`;
  }

  private get unpacking(): Period {
    return [this.startedAt, this.unpackedAt ?? this.startedAt];
  }

  /** The time by the file system's own clock, which may be coarser than this machine's, or another's. */
  private diskTime(): number {
    const probe = this.scratch();
    fs.writeFileSync(probe, '');
    return fs.statSync(probe).mtimeMs;
  }

  private logFolders(files: string[]): void {
    const folders = files.map((file) => {
      const { mode, uid, gid } = fs.lstatSync(this.full(file));
      return { file, mode, uid, gid };
    });
    if (folders.length > 0) logStep(this.root, { kind: 'folders', folders });
  }

  /** A packing list may have made the folders of these files read-only. */
  private openFolders(files: string[]): void {
    for (const folder of new Set(files.map(parentOf))) {
      const { mode } = fs.statSync(this.full(folder));
      if (folder === '' || (mode & 0o700) === 0o700) continue;
      this.logFolders([folder]);
      this.opened.set(folder, mode & 0o7777);
      fs.chmodSync(this.full(folder), (mode & 0o7777) | 0o700);
    }
  }

  private closeFolders(): void {
    const folders = [...this.opened].filter(([folder]) => lstatIfAny(this.full(folder))?.isDirectory());
    this.logFolders(folders.map(([folder]) => folder));
    for (const [folder, mode] of folders) fs.chmodSync(this.full(folder), mode);
    this.opened.clear();
  }
}

/** Gives a file a second name. Where there are no hard links it is moved, and so is absent for a moment. */
function backUp(file: string, backup: string): void {
  try {
    // Elsewhere, link() follows a symbolic link.
    if (process.platform === 'linux' || fs.lstatSync(file).isFile()) return fs.linkSync(file, backup);
  } catch {
    // The rename tells of any other cause.
  }
  fs.renameSync(file, backup);
}
