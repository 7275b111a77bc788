// A scan, stored in pieces so that a run reads only the names that it looks up.
import { quickHash } from '../base/hash.js';
import type { NameEntry, NameSpace, NameTable } from '../tree/names.js';
import { DamagedFile, PieceReader } from './piece-file.js';
import type { FileRecord, FileStamp, FolderRecord, Scan } from './scan.js';

/** What every run reads. */
export interface Head {
  /** The program and settings that the index is good for. */
  made: string;
  buckets: number;
  folders: FolderRecord[];
  headers?: boolean;
  /** An edit to one of these can add a name that no lookup would check, so they are checked on every run. */
  alwaysChecked: FileStamp[];
}

const PIECES = { head: 0, stamps: 1, files: 2, rest: 3, firstBucket: 4 };
/** Between the records of the files. JSON.stringify writes no line break, so they can be told apart unparsed. */
export const RECORD_BREAK = ',\n';

export type NameTables = Record<NameSpace, NameTable>;

export interface NamedScan {
  scan: Scan;
  tables: NameTables;
}

export const levelName = (space: string, parent: string): string => `${space} ${parent}`;

export function stampsOf({ files, watched = [] }: Scan): FileStamp[] {
  return [...files.map(({ file, stamp }): FileStamp => [file, stamp]), ...watched];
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
    const rest = this.reader.read(PIECES.rest) as Omit<Scan, 'folders' | 'files'>;
    return { folders: this.head.folders, files: this.reader.read(PIECES.files) as FileRecord[], ...rest };
  }

  /** Those whose record passes the test as JSON text. Only they are parsed. */
  filesWhere(test: (json: string) => boolean): FileRecord[] {
    const records = this.reader.readText(PIECES.files).slice(1, -1).split(RECORD_BREAK);
    return JSON.parse(`[${records.filter(test).join()}]`) as FileRecord[];
  }

  close(): void {
    this.reader.close();
  }
}
