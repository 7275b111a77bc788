// The cache's folder: entries by their fingerprints, and the records and stamps of each checkout.
import fs from 'node:fs';
import type { DataFolder } from '../base/data-folder.js';
import { DAY_MS } from '../base/duration.js';
import { adoptOwner, listFolder, makePrivateFolder, removeTree, statIfAny, writeAtomic } from '../base/files.js';
import { ownedName } from '../base/process/identity.js';
import { removeOrphans, removeUnused } from './litter.js';

const KEPT_DAYS = 90;
export const COPY_DAYS = 30;

export interface StoredEntry {
  fingerprint: string;
  file: string;
  bytes: number;
  /** An entry's modified time is when it was last used. */
  usedAt: number;
}

export class Store {
  readonly records: string;
  readonly stamps: string;
  /** Notes of the outputs that hold secrets. Those files outlast a `clear`, and so the notes do. */
  readonly withheld: string;
  /** Copies of what restores and remote runs have removed. They cannot be rebuilt, so they are not in the cache's folder. */
  readonly replaced: string;
  private readonly root: string;
  private readonly entries: string;
  private readonly drafts: string;

  constructor(data: DataFolder) {
    this.root = `${data.cache}/steps`;
    this.records = `${this.root}/records`;
    this.stamps = `${this.root}/stamps`;
    this.withheld = `${this.root}/withheld`;
    this.replaced = `${data.root}/replaced`;
    this.entries = `${this.root}/entries`;
    this.drafts = `${this.root}/drafts`;
  }

  entryFile(fingerprint: string): string {
    return `${this.entries}/${fingerprint}`;
  }

  /** Gives `work` a free path, and removes whatever it leaves there. */
  async withDraft<T>(work: (draft: string) => Promise<T>): Promise<T> {
    makePrivateFolder(this.drafts);
    const draft = `${this.drafts}/${ownedName()}`;
    try {
      return await work(draft);
    } finally {
      removeTree(draft);
    }
  }

  keep(draft: string, fingerprint: string): void {
    makePrivateFolder(this.entries);
    adoptOwner(draft);
    fs.renameSync(draft, this.entryFile(fingerprint));
  }

  drop(fingerprint: string): void {
    removeTree(this.entryFile(fingerprint));
  }

  /** The most recently used first. */
  list(): StoredEntry[] {
    const entries = listFolder(this.entries).flatMap((fingerprint) => {
      const file = this.entryFile(fingerprint);
      const stats = statIfAny(file);
      return stats ? [{ fingerprint, file, bytes: stats.size, usedAt: stats.mtimeMs }] : [];
    });
    return entries.sort((a, b) => b.usedAt - a.usedAt);
  }

  /** Drops the least recently used entries, until the rest fit. */
  trim(limit: number): void {
    let total = 0;
    for (const { fingerprint, bytes } of this.list()) if ((total += bytes) > limit) this.drop(fingerprint);
  }

  /** Clears away what killed runs have left, and once a day what belongs to checkouts that are no longer used. */
  tidy(): void {
    removeOrphans(this.drafts);
    const mark = `${this.root}/tidied`;
    if (Date.now() - (statIfAny(mark)?.mtimeMs ?? 0) < DAY_MS) return;
    makePrivateFolder(this.root);
    writeAtomic(mark, '', { durable: false });
    for (const folder of [this.records, this.stamps]) removeUnused(folder, KEPT_DAYS);
    removeUnused(this.replaced, COPY_DAYS);
  }

  clear(): void {
    for (const folder of [this.records, this.entries, this.stamps]) removeTree(folder);
    removeOrphans(this.drafts);
  }
}
