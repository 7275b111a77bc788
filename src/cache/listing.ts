// The files of a set at one moment, in flat arrays: 10,000 of them are stored and compared without an object for each.
import fs from 'node:fs';
import { sha256 } from '../base/sha256.js';

/** No program can set the change time, and a file that replaces another has a new inode. */
const STAMP = ['mode', 'size', 'ctimeMs', 'mtimeMs', 'ino'] as const;
export const DIGEST_BYTES = 32;
const CHECKSUM_BYTES = 64;

// Timestamps tick coarsely. A file that was read within the tick of its last change could change again and keep its stamp.
const FINE_TICK_MS = 40;
const COARSE_TICK_MS = 2100;

/** `other` is a pipe, a socket, a device or a `.git`. */
export type FileKind = 'file' | 'program' | 'link' | 'folder' | 'other';

export interface ListedFile {
  name: string;
  kind: FileKind;
  /** Its permission bits. */
  mode: number;
  size: number;
  /** Of a file's content, or of a link's text. */
  sha256: string;
}

export interface Difference {
  name: string;
  how: 'changed' | 'is new' | 'is gone';
}

export function addStamp(stamps: number[], stats: fs.Stats): void {
  stamps.push(stats.mode, stats.size, stats.ctimeMs, stats.mtimeMs, stats.ino);
}

function kindOf(mode: number): FileKind {
  const { S_IFMT, S_IFREG, S_IFLNK, S_IFDIR, S_IXUSR } = fs.constants;
  switch (mode & S_IFMT) {
    case S_IFREG:
      return mode & S_IXUSR ? 'program' : 'file';
    case S_IFLNK:
      return 'link';
    case S_IFDIR:
      return 'folder';
    default:
      return 'other';
  }
}

function bytesOf(numbers: Float64Array): Buffer {
  return Buffer.from(numbers.buffer, numbers.byteOffset, numbers.byteLength);
}

interface StoredHead {
  takenAt: number;
  count: number;
  digest: string;
}

export class Listing {
  private places: Map<string, number> | undefined;
  private knownNames: string[] | undefined;

  constructor(
    /** The names, with a NUL after each. */
    private readonly joinedNames: string,
    private readonly stamps: Float64Array,
    readonly digests: Buffer,
    /** From before any of the files was looked at. */
    private readonly takenAt: number,
    private knownDigest?: string,
  ) {}

  get count(): number {
    return this.stamps.length / STAMP.length;
  }

  get names(): string[] {
    return (this.knownNames ??= this.joinedNames.split('\0').slice(0, -1));
  }

  /** Over names, kinds and content. */
  get digest(): string {
    if (this.knownDigest !== undefined) return this.knownDigest;
    const kinds = this.names.map((_, index) => this.kindAt(index));
    return (this.knownDigest = sha256(`${sha256(this.joinedNames)} ${sha256(this.digests)} ${kinds.join(' ')}`));
  }

  kindAt(index: number): FileKind {
    return kindOf(this.stamps[index * STAMP.length]!);
  }

  digestAt(index: number): Buffer {
    return this.digests.subarray(index * DIGEST_BYTES, (index + 1) * DIGEST_BYTES);
  }

  files(): ListedFile[] {
    return this.names.map((name, index) => ({
      name,
      kind: this.kindAt(index),
      mode: this.stamps[index * STAMP.length]! & 0o777,
      size: this.stamps[index * STAMP.length + 1]!,
      sha256: this.digestAt(index).toString('hex'),
    }));
  }

  /** Whether no file has been touched since this was taken, going by a newer walk. */
  vouchesForAll(newer: Listing): boolean {
    if (this.joinedNames !== newer.joinedNames || !bytesOf(this.stamps).equals(bytesOf(newer.stamps))) return false;
    for (let index = 0; index < this.count; index++) if (!this.isSettled(index)) return false;
    return true;
  }

  /** The digest of one file of a newer walk, if that has not been touched since. */
  vouchFor(newer: Listing, index: number): Buffer | undefined {
    const own = this.placeOf(newer.names[index]!);
    return own !== undefined && this.isSettled(own) && this.hasStamp(own, newer, index)
      ? this.digestAt(own)
      : undefined;
  }

  differencesTo(newer: Listing): Difference[] {
    if (this.digest === newer.digest) return [];
    const changed = newer.names.flatMap((name, index): Difference[] => {
      const own = this.placeOf(name);
      if (own === undefined) return [{ name, how: 'is new' }];
      const isSame = this.kindAt(own) === newer.kindAt(index) && this.digestAt(own).equals(newer.digestAt(index));
      return isSame ? [] : [{ name, how: 'changed' }];
    });
    const gone = this.names.filter((name) => newer.placeOf(name) === undefined);
    return [...changed, ...gone.map((name): Difference => ({ name, how: 'is gone' }))];
  }

  /** The files of a newer listing that have been written since, whether or not they differ now. */
  touchedIn(newer: Listing): string[] {
    if (newer === this) return [];
    return newer.names.filter((name, index) => {
      const own = this.placeOf(name);
      const isFile = /^(file|program)$/.test(newer.kindAt(index));
      return isFile && own !== undefined && !this.hasStamp(own, newer, index);
    });
  }

  /** Those of a newer listing that are new, or have another stamp. */
  writtenIn(newer: Listing): string[] {
    return newer.names.filter((name, index) => {
      const own = this.placeOf(name);
      return own === undefined || !this.hasStamp(own, newer, index);
    });
  }

  /** A copy, with other digests at these places. */
  withDigests(changed: ReadonlyMap<number, string>): Listing {
    const copy = new Listing(this.joinedNames, this.stamps, Buffer.from(this.digests), this.takenAt);
    for (const [index, digest] of changed) copy.digestAt(index).write(digest, 'hex');
    return copy;
  }

  toBytes(): Buffer {
    const head: StoredHead = { takenAt: this.takenAt, count: this.count, digest: this.digest };
    const parts = [`${JSON.stringify(head)}\n`, bytesOf(this.stamps), this.digests, this.joinedNames];
    const body = Buffer.concat(parts.map((part) => Buffer.from(part)));
    return Buffer.concat([Buffer.from(sha256(body)), body]);
  }

  /** Undefined for a file that is missing or damaged. */
  static read(file: string): Listing | undefined {
    let bytes: Buffer;
    try {
      bytes = fs.readFileSync(file);
    } catch {
      return undefined;
    }
    const body = bytes.subarray(CHECKSUM_BYTES);
    if (bytes.toString('latin1', 0, CHECKSUM_BYTES) !== sha256(body)) return undefined;
    const stampsAt = body.indexOf('\n') + 1;
    const { takenAt, count, digest } = JSON.parse(body.toString('utf8', 0, stampsAt)) as StoredHead;
    const stamps = new Float64Array(count * STAMP.length);
    const digestsAt = stampsAt + body.copy(bytesOf(stamps), 0, stampsAt);
    const namesAt = digestsAt + count * DIGEST_BYTES;
    return new Listing(body.toString('utf8', namesAt), stamps, body.subarray(digestsAt, namesAt), takenAt, digest);
  }

  private placeOf(name: string): number | undefined {
    return (this.places ??= new Map(this.names.map((each, index) => [each, index]))).get(name);
  }

  private hasStamp(index: number, other: Listing, otherIndex: number): boolean {
    const [start, otherStart] = [index * STAMP.length, otherIndex * STAMP.length];
    return STAMP.every((_, field) => this.stamps[start + field] === other.stamps[otherStart + field]);
  }

  private isSettled(index: number): boolean {
    const changedAt = this.stamps[index * STAMP.length + 2]!;
    return this.takenAt - changedAt > (changedAt % 1000 === 0 ? COARSE_TICK_MS : FINE_TICK_MS);
  }
}
