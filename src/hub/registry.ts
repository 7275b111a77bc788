import path from 'node:path';
import type { DataFolder } from '../base/data-folder.js';
import { errorMessage, refusal } from '../base/errors.js';
import { MIB, readTextIfAny, writeAtomic } from '../base/files.js';
import { maskUrls } from '../base/git/urls.js';
import { commandHint } from '../base/hints.js';
import { installedPath } from '../base/installation.js';
import { inTurn } from '../base/git/turns.js';
import { withLock } from '../base/lock.js';
import type { Stop } from '../base/stop.js';
import { didYouMean } from '../base/suggest.js';
import type { HubSource, ScanMode } from './source.js';

export interface HubRecord {
  kind: 'git' | 'local' | 'shipped';
  /** git: its folder's name among the clones. local: its full path. shipped: its name in the package's `hubs/`. */
  folder: string;
  url?: string;
  ref?: string;
  scan: ScanMode;
  enabled: boolean;
  /** For a sub-repo: the `folder` of the hub that lists it. */
  parent?: string;
  /** What that hub says it is for. */
  help?: string;
}

function isRecord(value: Partial<HubRecord> | null): boolean {
  if (typeof value?.folder !== 'string') return false;
  return (
    value.kind === 'local' ||
    value.kind === 'shipped' ||
    (value.kind === 'git' && typeof value.url === 'string' && /^[^./][^/]*$/.test(value.folder))
  );
}

/** The list of added hubs. */
export class Registry {
  private readonly file: string;

  constructor(private readonly data: DataFolder) {
    this.file = `${data.root}/hubs.json`;
  }

  list(): HubRecord[] {
    const text = readTextIfAny(this.file, 16 * MIB) ?? '[]';
    try {
      const records = JSON.parse(text) as HubRecord[];
      if (!Array.isArray(records) || !records.every(isRecord)) throw new Error('an entry has no kind or no folder');
      return records;
    } catch (error) {
      throw refusal('damaged', `the list of hubs is damaged: ${errorMessage(error)}`, {
        at: { file: this.file },
        hints: ['fix the file, or delete it and add the hubs again'],
      });
    }
  }

  find(folder: string | undefined): HubRecord | undefined {
    return this.list().find((record) => record.folder === folder);
  }

  /** Runs `work` while no other ticat clones or updates that git hub. */
  withClone<T>(folder: string, stop: Stop, work: () => Promise<T>): Promise<T> {
    return inTurn(`${this.data.cache}/${folder}.lock`, stop, work);
  }

  /** Changes the list in place, under a lock. */
  edit<T>(change: (records: HubRecord[]) => T): Promise<T> {
    return withLock(`${this.data.root}/.hubs.lock`, () => {
      const records = this.list();
      const result = change(records);
      writeAtomic(this.file, `${JSON.stringify(records, null, 2)}\n`);
      return result;
    });
  }

  /** Adds a hub, or changes the one with that folder. */
  put(record: HubRecord): Promise<void> {
    return this.edit((records) => {
      const index = records.findIndex(({ folder }) => folder === record.folder);
      records[index < 0 ? records.length : index] = record;
    });
  }

  rootOf({ kind, folder }: HubRecord): string {
    switch (kind) {
      case 'shipped':
        return installedPath('hubs', folder);
      case 'git':
        return `${this.data.clones}/${folder}`;
      case 'local':
        return folder;
    }
  }

  sourceOf(record: HubRecord): HubSource {
    const root = this.rootOf(record);
    return {
      name: record.url === undefined ? root : maskUrls(record.url),
      origin: record.kind === 'git' ? 'git' : 'local',
      root,
      scan: record.scan,
    };
  }

  /** The hubs whose address or path holds `text`. An exact match wins. */
  match(records: HubRecord[], text: string, workDir: string): HubRecord[] {
    const namesOf = (record: HubRecord): string[] =>
      record.url === undefined ? [this.rootOf(record)] : [record.url, record.url.replace(/\.git$/, '')];
    const matching = (test: (name: string) => boolean): HubRecord[] =>
      records.filter((record) => namesOf(record).some(test));
    const found = [
      records.filter((record) =>
        [...namesOf(record), this.rootOf(record)].some((name) => name === text || name === path.resolve(workDir, text)),
      ),
      matching((name) => name.endsWith(`/${text}`) || name.endsWith(`:${text}`)),
      matching((name) => name.toLowerCase().includes(text.toLowerCase())),
    ].find((matches) => matches.length > 0);
    if (found) return found;
    const shortNames = records.flatMap(namesOf).map((name) => path.basename(name));
    throw refusal('not-found', `no hub matches "${text}"`, {
      hints: [
        ...didYouMean(path.basename(text), shortNames),
        commandHint('list them', 'hub.ls'),
        'one that comes from the configuration or a package is changed there',
      ],
    });
  }
}
