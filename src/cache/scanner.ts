// Lists and hashes the files of a set. A file whose stamp is as it was is not read again.
import fs from 'node:fs';
import path from 'node:path';
import { attempt } from '../base/errors.js';
import { isInside, writeAtomic } from '../base/files.js';
import { sha256 } from '../base/sha256.js';
import { FileSet } from './file-set.js';
import { addStamp, DIGEST_BYTES, Listing } from './listing.js';
import { readFile, type Pace } from './reading.js';
import { walk, type Role } from './walk.js';

export interface Source {
  set: FileSet;
  role: Role;
  /** What is in one of these does not count. */
  without?: FileSet[];
  /** The project or hub, inside which names are relative. */
  home: string;
}

/** A name is the same in every checkout. Outside them it is absolute, unless the globs get there by `..`. */
export function nameIn({ set: { root, patterns }, home }: Source, file: string): string {
  if (file.startsWith(root) && file[root.length] === '/') return file.slice(root.length + 1);
  const isRelative = isInside(home, file) || patterns.some((pattern) => pattern.includes('../'));
  return isRelative ? path.relative(root, file) : file;
}

export class Scanner {
  private readonly latest = new Map<string, Listing>();

  constructor(
    private readonly dataFolder: string,
    private readonly stampsFolder: string,
    private readonly onlyLooks: boolean,
  ) {}

  /** Reads no file, so its digests are still blank. */
  async list(source: Source, pace: Pace): Promise<Listing> {
    const { set, role, without = [] } = source;
    const takenAt = Date.now();
    const names: string[] = [];
    const stamps: number[] = [];
    const onFound = (file: string, stats: fs.Stats): void => {
      if (without.length > 0 && without.some((other) => other.has(file))) return;
      names.push(nameIn(source, file));
      addStamp(stamps, stats);
    };
    await walk({ set, role, dataFolder: this.dataFolder, pace, onFound });
    const digests = Buffer.alloc(names.length * DIGEST_BYTES);
    return new Listing([...names, ''].join('\0'), new Float64Array(stamps), digests, takenAt);
  }

  async scan(source: Source, pace: Pace): Promise<Listing> {
    const { set, role } = source;
    const file = `${this.stampsFolder}/${sha256(JSON.stringify([role, set.root, set.patterns]))}`;
    const earlier = this.latest.get(file) ?? Listing.read(file);
    const walked = await this.list(source, pace);
    const listing = earlier?.vouchesForAll(walked) ? earlier : await hashFiles(walked, set.root, earlier, pace);
    this.latest.set(file, listing);
    // Stamps only save time.
    if (listing !== earlier && !this.onlyLooks) attempt(() => writeAtomic(file, listing.toBytes(), { durable: false }));
    return role === 'outputs' ? this.throughLinks(source, listing, pace) : listing;
  }

  /**
   * A step may write through an output that is a link, so the digest of that covers what it leads to, as that is now.
   * Undefined for a link that counts by its text alone: one that no glob names, or that leads to another output.
   */
  async digestThrough({ set }: Source, link: string, target: string, pace: Pace): Promise<string | undefined> {
    const place = path.resolve(path.dirname(link), target);
    if (!set.spells(link) || set.has(place)) return undefined;
    if (!fs.existsSync(place)) return sha256(target);
    const real = fs.realpathSync.native(place);
    const behind = await this.scan({ set: new FileSet(real, ['.']), role: 'outputs', home: real }, pace);
    return sha256(`${target}\0${behind.digest}`);
  }

  private async throughLinks(source: Source, listing: Listing, pace: Pace): Promise<Listing> {
    const digests = new Map<number, string>();
    for (let index = 0; index < listing.count; index++) {
      if (listing.kindAt(index) !== 'link') continue;
      const link = path.resolve(source.set.root, listing.names[index]!);
      const digest = await this.digestThrough(source, link, fs.readlinkSync(link), pace);
      if (digest !== undefined) digests.set(index, digest);
    }
    return digests.size > 0 ? listing.withDigests(digests) : listing;
  }
}

async function hashFiles(listing: Listing, root: string, earlier: Listing | undefined, pace: Pace): Promise<Listing> {
  for (const [index, name] of listing.names.entries()) {
    const kind = listing.kindAt(index);
    if (kind === 'folder' || kind === 'other') continue;
    const known = earlier?.vouchFor(listing, index);
    if (known) {
      known.copy(listing.digestAt(index));
      continue;
    }
    const file = path.resolve(root, name);
    const digest = kind === 'link' ? sha256(fs.readlinkSync(file, 'buffer')) : await readFile(file, pace);
    listing.digestAt(index).write(digest, 'hex');
  }
  return listing;
}
