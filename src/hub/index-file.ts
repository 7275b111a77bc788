// A scan, stored in pieces so that a run reads only the names that it looks up.
import { quickHash } from '../base/hash.js';
import { isFlowFile } from '../meta/meta-file.js';
import { parseSpellings } from '../meta/names.js';
import { NameTable, spellingsOf, type NameEntry, type NameSpace } from '../tree/names.js';
import { DamagedFile, packPieces, PieceReader } from './piece-file.js';
import type { FileStamp, FolderRecord, Scan } from './scan.js';

/** What every run reads. */
interface Head {
  /** The program and settings that the index is good for. */
  made: string;
  buckets: number;
  folders: FolderRecord[];
  headers?: boolean;
  /** An edit to one of these can add a name that no lookup would check, so they are checked on every run. */
  alwaysChecked: FileStamp[];
}

const PIECES = { head: 0, stamps: 1, content: 2, firstBucket: 3 };
const NAMES_PER_BUCKET = 16;
/** Further scripts with no header are looked at only for a list, or for a name that is not known. */
const MOST_WATCHED_ALWAYS = 200;

export type NameTables = Record<NameSpace, NameTable>;

export interface NamedScan {
  scan: Scan;
  tables: NameTables;
}

export function tableNames({ files }: Scan): NameTables {
  const tables = { commands: new NameTable(), keys: new NameTable() };
  const seenKeys = new Set<string>();
  for (const record of files) {
    for (const { path, abbrs, runs, hidden, keys } of record.commands) {
      tables.commands.add(spellingsOf(path, abbrs), runs ? 'leaf' : 'marker', record, hidden);
      for (const key of keys) {
        if (!seenKeys.has(key)) tables.keys.add(parseSpellings(key), 'branch', record);
        seenKeys.add(key);
      }
    }
  }
  return tables;
}

const levelName = (space: string, parent: string): string => `${space} ${parent}`;

export function stampsOf({ files, watched = [] }: Scan): FileStamp[] {
  return [...files.map(({ file, stamp }): FileStamp => [file, stamp]), ...watched];
}

export function packIndex(made: string, scan: Scan, tables: NameTables): Buffer {
  const levels = Object.entries(tables).flatMap(([space, { byParent }]) =>
    [...byParent].map(([parent, entries]) => [levelName(space, parent), entries] as const),
  );
  const names = levels.reduce((sum, [, entries]) => sum + entries.length, 0);
  const buckets = Array.from(
    { length: Math.ceil((names + 1) / NAMES_PER_BUCKET) },
    (): Record<string, NameEntry[]> => ({}),
  );
  for (const [name, entries] of levels) buckets[quickHash(name) % buckets.length]![name] = entries;

  const { folders, ...content } = scan;
  const stamps = stampsOf(scan);
  const head: Head = {
    made,
    buckets: buckets.length,
    folders,
    headers: scan.headers,
    alwaysChecked: [
      ...stamps.filter(([file]) => isFlowFile(file)),
      ...(scan.watched ?? []).slice(0, MOST_WATCHED_ALWAYS),
    ],
  };
  return packPieces([head, stamps, content, ...buckets]);
}

/** Any method may throw DamagedFile. */
export class IndexFile {
  private constructor(
    private readonly reader: PieceReader,
    readonly head: Head,
  ) {}

  /** Undefined if it is missing, damaged, or made for something else. */
  static open(file: string, made: string): IndexFile | undefined {
    const reader = PieceReader.open(file);
    try {
      const head = reader?.read(PIECES.head) as Head | undefined;
      if (reader && head?.made === made) return new IndexFile(reader, head);
    } catch (error) {
      if (!(error instanceof DamagedFile)) throw error;
    }
    reader?.close();
    return undefined;
  }

  entries(space: NameSpace, parent: string): NameEntry[] {
    const name = levelName(space, parent);
    const bucket = this.reader.read(PIECES.firstBucket + (quickHash(name) % this.head.buckets)) as Record<
      string,
      NameEntry[]
    >;
    return bucket[name] ?? [];
  }

  stamps(): FileStamp[] {
    return this.reader.read(PIECES.stamps) as FileStamp[];
  }

  scan(): Scan {
    return { folders: this.head.folders, ...(this.reader.read(PIECES.content) as Omit<Scan, 'folders'>) };
  }

  close(): void {
    this.reader.close();
  }
}
