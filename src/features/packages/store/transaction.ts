import fs from 'node:fs';
import path from 'node:path';
import { errnoOf } from '../../../base/errors.js';
import { makePrivateFolder, removeTree, writeAtomic } from '../../../base/files.js';
import { withLock } from '../../../base/lock.js';
import { identify } from '../../../base/process/identity.js';
import type { Stop } from '../../../base/stop.js';
import { parentOf } from '../format/paths.js';
import { lstatIfAny } from './disk.js';
import { logStep, rollBack, type Move } from './journal.js';
import { JOURNAL, LOCK, SNAPSHOT, WORK } from './layout.js';
import { takeSnapshot } from './snapshot.js';

const WAIT_FOR_OTHER_INSTALL_MS = 10 * 60_000;

/** Runs `work` alone on the source tree. Unless it returns, all that it did through the transaction is undone. */
export function transact<T>(root: string, stop: Stop, work: (transaction: Transaction) => Promise<T>): Promise<T> {
  // A script that installs would wait for the very run that waits for it.
  const waitMs = process.env.PKG_ROOTDIR === root ? 0 : WAIT_FOR_OTHER_INSTALL_MS;
  const alone = async (): Promise<T> => {
    rollBack(root);
    makePrivateFolder(path.join(root, WORK));
    try {
      const transaction = new Transaction(root);
      const result = await work(transaction);
      stop.throwIfRequested();
      transaction.commit();
      return result;
    } finally {
      rollBack(root);
    }
  };
  return withLock(path.join(root, LOCK), alone, { stop, waitMs });
}

/** The changes that can be made to the source tree. Paths start from its root. */
export class Transaction {
  private scratchNames = 0;
  private hasSnapshot = false;
  /** Read-only folders that were opened for a change, with the modes to give back. */
  private readonly opened = new Map<string, number>();

  constructor(readonly root: string) {}

  full(file: string): string {
    return `${this.root}/${file}`;
  }

  /** The full path of a new name in the work folder. */
  scratch(): string {
    return this.full(this.scratchName());
  }

  /** Moves files, or whole folders, from a scratch folder to the same paths in the tree, which must be free. */
  place(scratchFolder: string, files: string[]): void {
    const from = path.relative(this.root, scratchFolder);
    this.openFolders(files);
    this.move(
      'place',
      files.map((file) => [`${from}/${file}`, file]),
    );
  }

  remove(files: string[]): void {
    this.rename(files.map((file) => [file, this.scratchName()]));
  }

  rename(moves: Move[]): void {
    this.openFolders(moves.map(([from]) => from));
    this.move('displace', moves);
  }

  /** Replaces files of ticat's own; undefined removes one. */
  write(contents: Map<string, string | undefined>): void {
    const drafts = this.scratch();
    for (const [file, text] of contents) if (text !== undefined) writeAtomic(`${drafts}/${file}`, text);
    this.remove([...contents.keys()].filter((file) => lstatIfAny(this.full(file))));
    this.place(
      drafts,
      [...contents.keys()].filter((file) => contents.get(file) !== undefined),
    );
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
    if (this.hasSnapshot) return;
    takeSnapshot(this.root, this.full(SNAPSHOT));
    logStep(this.root, { kind: 'snapshot' });
    this.hasSnapshot = true;
  }

  /** `pid` leads a process group. */
  scriptStarted(pid: number): void {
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

  private move(kind: 'place' | 'displace', moves: Move[]): void {
    if (moves.length > 0) logStep(this.root, { kind, moves });
    for (const [from, to] of moves) fs.renameSync(this.full(from), this.full(to));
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
