import path from 'node:path';
import { attempt, refusal } from '../base/errors.js';
import { asFileName, statIfAny, writeAtomic } from '../base/files.js';
import { quickHash } from '../base/hash.js';
import { commandHint } from '../base/hints.js';
import { BUILD } from '../base/installation.js';
import type { NameEntry, NameSource, NameSpace } from '../tree/names.js';
import type { Claim } from '../tree/tree.js';
import { BuiltinNames } from './builtin-names.js';
import type { CommandsFile } from './commands-file.js';
import { tooNewHub } from './hub-file.js';
import { IndexFile, stampsOf, type NamedScan } from './index-file.js';
import { hashListing, listHubFolder, stampOf } from './listing.js';
import { DamagedFile } from './piece-file.js';
import type { FileRecord, FileStamp, FolderRecord, Scan } from './scan.js';
import { loadIndexing, loadScanner } from './scanning/on-demand.js';
import type { HubSource } from './source.js';

export function defaultIndexFile(root: string, cacheFolder: string): string {
  return `${cacheFolder}/index/${asFileName(path.basename(root)).slice(0, 60)}-${quickHash(root).toString(36)}`;
}

/** What a scan says about commands, less what differs between two copies of the same files. */
function contentOf({ files }: Scan): string {
  return JSON.stringify(files.map(({ file, commands }) => [file, commands]));
}

function scanOfFile(file: CommandsFile): Scan {
  return { folders: [], files: [{ file: file.name, stamp: '', hasScript: false, ...file.summarize() }], skipped: [] };
}

/**
 * A hub's names, from its index where that can be trusted. Opening checks the folders, which shows files that
 * were added, removed or renamed. An edit shows only in the file itself: see `isCurrent` and `checkAll`.
 */
export class IndexedHub implements NameSource {
  readonly isBuiltin = false;
  readonly overlay: NameSource['overlay'];
  readonly maskedBy: NameSource['maskedBy'];
  readonly wins: NameSource['wins'];
  private readonly indexFile: string | null;
  private readonly made: string;
  private index: IndexFile | undefined;
  /** Set once the hub has been read in this run; the index is then not used. */
  private fresh: NamedScan | undefined;
  private storedScan: Scan | undefined;
  private allChecked = false;
  private isVersionChecked = false;

  constructor(
    readonly source: HubSource,
    cacheFolder: string,
  ) {
    ({ overlay: this.overlay, maskedBy: this.maskedBy, wins: this.wins } = source);
    this.indexFile = source.index?.file === undefined ? defaultIndexFile(source.root, cacheFolder) : source.index.file;
    this.made = [
      BUILD,
      source.scan,
      source.headers,
      source.commandsFile?.stamp,
      ...(source.unmarkedFolders ?? []),
    ].join(' ');
    this.allChecked = source.commandsFile !== undefined || source.scanned !== undefined;
    if (source.scanned) {
      this.fresh = source.scanned;
      return;
    }
    this.index = this.indexFile === null ? undefined : IndexFile.open(this.indexFile, this.made);
    const head = this.index?.head;
    if (
      !head?.folders.every((folder) => this.isFolderCurrent(folder, head.headers)) ||
      !head.alwaysChecked.every((file) => this.isCurrent(file))
    )
      this.rescan();
  }

  entries(space: NameSpace, parent: string): readonly NameEntry[] {
    return (
      this.fromIndex((index) => index.entries(space, parent)) ?? this.fresh?.tables[space].byParent.get(parent) ?? []
    );
  }

  /** Throws if the hub needs a newer ticat. */
  requireVersion(): void {
    const { root, drafts, commandsFile } = this.source;
    const error = this.isVersionChecked || commandsFile ? undefined : tooNewHub(root, drafts);
    if (error) throw error;
    this.isVersionChecked = true;
  }

  isCurrent([file, stamp]: FileStamp): boolean {
    return this.allChecked || stamp === stampOf(statIfAny(`${this.source.root}/${file}`));
  }

  /** Looks at every meta file. True if any had changed. */
  checkAll(): boolean {
    if (this.allChecked) return false;
    const stamps = this.storedScan ? stampsOf(this.storedScan) : this.fromIndex((index) => index.stamps());
    const changed = !stamps?.every((file) => this.isCurrent(file));
    if (changed && !this.fresh) this.rescan();
    this.allChecked = true;
    return changed;
  }

  /** All that is known of the hub; call `checkAll` to make sure that it is true. */
  scan(): Scan {
    this.storedScan ??= this.fromIndex((index) => index.scan());
    return this.fresh?.scan ?? this.storedScan!;
  }

  /** The files of the scan, less some or all of those whose record fails the test as JSON text. */
  likelyFiles(test: (json: string) => boolean): FileRecord[] {
    return this.fromIndex((index) => index.filesWhere(test)) ?? this.scan().files;
  }

  close(): void {
    this.index?.close();
    this.index = undefined;
  }

  // Scripts run in their own folder and leave files there; that alone should not cost a scan.
  private isFolderCurrent([folder, stamp, listingHash]: FolderRecord, headers?: boolean): boolean {
    const absolute = `${this.source.root}/${folder}`;
    return stamp === stampOf(statIfAny(absolute)) || listingHash === hashListing(listHubFolder(absolute, headers));
  }

  /** Undefined if the hub has been read instead, which damage brings about. */
  private fromIndex<T>(read: (index: IndexFile) => T): T | undefined {
    try {
      return this.index && read(this.index);
    } catch (error) {
      if (!(error instanceof DamagedFile)) throw error;
      this.close();
      this.rescan();
      return undefined;
    }
  }

  private rescan(): void {
    const earlier = this.storedScan ?? this.fromIndex((index) => index.scan());
    if (this.fresh) return;
    this.close();
    const { commandsFile } = this.source;
    const scan = commandsFile ? scanOfFile(commandsFile) : loadScanner().scanHub(this.source, earlier);
    if (this.source.index?.frozen && earlier && contentOf(earlier) !== contentOf(scan)) {
      throw refusal('stale', `the files of ${this.source.name} no longer match its frozen index`, {
        at: this.source.index.at,
        hints: [
          commandHint('bring the two in line', 'config.sync'),
          `or delete ${this.indexFile} to have it rebuilt, or set frozen = false`,
        ],
      });
    }
    const { packIndex, tableNames } = loadIndexing();
    const tables = tableNames(scan);
    this.fresh = { scan, tables };
    this.allChecked = true;
    const { indexFile } = this;
    // The index only saves time, so a folder that cannot be written is no reason to stop.
    if (indexFile !== null)
      attempt(() => writeAtomic(indexFile, packIndex(this.made, scan, tables), { durable: false }));
  }
}

/** Where names come from. */
export type Source = IndexedHub | BuiltinNames;

export function claimFile({ source, entry }: Claim<Source>): string {
  return source instanceof IndexedHub ? `${source.source.root}/${entry.file}` : '(a builtin)';
}
