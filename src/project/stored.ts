// A Ticatfile, split up and kept in the cache, so that a run reads only its settings and the commands that it calls.
import { attempt } from '../base/errors.js';
import { MIB, readText, statIfAny, writeAtomic } from '../base/files.js';
import { quickHash } from '../base/hash.js';
import { BUILD } from '../base/installation.js';
import { settledStamp, UNSETTLED } from '../hub/listing.js';
import { DamagedFile, packPieces, PieceReader } from '../hub/piece-file.js';
import type { ParsedSettings } from './settings.js';
import { parseTicatfile, type CommandText, type ParsedTicatfile } from './ticatfile.js';

export const TICATFILE_LIMIT = 16 * MIB;
const COMMANDS_PER_BUCKET = 8;

interface StoredHead extends ParsedSettings {
  /** The program, the file and the stamp that it is good for. */
  made: string;
  buckets: number;
}

type Bucket = [path: string, text: CommandText][];

function pack(made: string, { settings, problems, commands }: ParsedTicatfile): Buffer {
  const buckets = Array.from({ length: Math.ceil((commands.size + 1) / COMMANDS_PER_BUCKET) }, (): Bucket => []);
  for (const entry of commands) buckets[quickHash(entry[0]) % buckets.length]!.push(entry);
  const head: StoredHead = { made, buckets: buckets.length, settings, problems };
  return packPieces([head, ...buckets].map((piece) => JSON.stringify(piece)));
}

/** A Ticatfile, split up. */
export interface TicatfileParts {
  /** UNSETTLED if the text could change again unnoticed. */
  readonly stamp: string;
  readonly head: ParsedSettings;
  command(path: string): CommandText | undefined;
  commands(): CommandText[];
}

/** Throws if the file cannot be read. */
export class StoredTicatfile implements TicatfileParts {
  readonly stamp: string;
  readonly head: ParsedSettings;
  private readonly made: string;
  private parsed: ParsedTicatfile | undefined;
  /** A graph calls many commands, and so most of each bucket that it reads. */
  private readonly fromBuckets = new Map<string, CommandText>();

  constructor(
    private readonly file: string,
    private readonly cacheFile: string,
  ) {
    const now = Date.now();
    this.stamp = settledStamp(statIfAny(file), now);
    this.made = `${BUILD} ${this.stamp} ${file}`;
    this.head = this.fromCache((head) => head) ?? this.parse();
  }

  command(path: string): CommandText | undefined {
    const known = this.fromBuckets.get(path);
    if (known) return known;
    const bucket = this.fromCache(({ buckets }, reader) => reader.read(1 + (quickHash(path) % buckets)) as Bucket);
    for (const [other, text] of bucket ?? []) this.fromBuckets.set(other, text);
    return (bucket ? this.fromBuckets : this.parse().commands).get(path);
  }

  commands(): CommandText[] {
    return [...this.parse().commands.values()];
  }

  private fromCache<T>(read: (head: StoredHead, reader: PieceReader) => T): T | undefined {
    const reader = this.parsed || this.stamp === UNSETTLED ? undefined : PieceReader.open(this.cacheFile);
    try {
      const head = reader?.read(0) as StoredHead | undefined;
      return reader && head?.made === this.made ? read(head, reader) : undefined;
    } catch (error) {
      if (error instanceof DamagedFile) return undefined;
      throw error;
    } finally {
      reader?.close();
    }
  }

  private parse(): ParsedTicatfile {
    if (this.parsed) return this.parsed;
    const parsed = (this.parsed = parseTicatfile(readText(this.file, TICATFILE_LIMIT)));
    // The cache only saves time, so a folder that cannot be written is no reason to stop.
    if (this.stamp !== UNSETTLED)
      attempt(() => writeAtomic(this.cacheFile, pack(this.made, parsed), { durable: false }));
    return parsed;
  }
}
