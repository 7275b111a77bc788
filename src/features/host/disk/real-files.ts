import fs from 'node:fs';
import { errnoOf, failure } from '../../../base/errors.js';
import { MIB } from '../../../base/files.js';
import type { Owner } from '../plan.js';

export const LARGEST_FILE = 512 * MIB;

/** What is at a path. A link is not followed. */
export interface DiskEntry {
  path: string;
  kind: 'missing' | 'file' | 'folder' | 'link' | 'special';
  mode: number;
  size: number;
  owner?: Owner;
  /** Of a link. */
  target?: string;
  /** When it was last written. */
  stamp?: number;
}

/** Takes only paths that have no link among their folders. */
export interface Files {
  entry(path: string): DiskEntry;
  content(entry: DiskEntry): Buffer;
  names(folder: DiskEntry): string[];
}

export function missing(path: string): DiskEntry {
  return { path, kind: 'missing', mode: 0, size: 0 };
}

export function entryOnDisk(path: string): DiskEntry {
  const stats = fs.lstatSync(path, { throwIfNoEntry: false });
  if (!stats) return missing(path);
  const kind = stats.isFile() ? 'file' : stats.isDirectory() ? 'folder' : stats.isSymbolicLink() ? 'link' : 'special';
  const target = kind === 'link' ? fs.readlinkSync(path) : undefined;
  return {
    path,
    kind,
    mode: stats.mode & 0o7777,
    size: stats.size,
    owner: { uid: stats.uid, gid: stats.gid },
    target,
    stamp: stats.mtimeMs,
  };
}

/** Saves asking for the size again. The spare byte shows a file that has grown, or whose size says nothing. */
function readKnown({ path, size }: DiskEntry): Buffer {
  const bytes = Buffer.allocUnsafe(size + 1);
  const fd = fs.openSync(path, 'r');
  try {
    return fs.readSync(fd, bytes, 0, size + 1, null) === size ? bytes.subarray(0, size) : fs.readFileSync(path);
  } finally {
    fs.closeSync(fd);
  }
}

/** The host's own files. Each path is looked at once, until `forget`. */
export class RealFiles implements Files {
  /** Asked for what the user may not read. */
  asRoot: Files | undefined;
  private readonly entries = new Map<string, DiskEntry>();

  entry(path: string): DiskEntry {
    let entry = this.entries.get(path);
    if (!entry)
      this.entries.set(
        path,
        (entry = this.orAsRoot(
          () => entryOnDisk(path),
          (root) => root.entry(path),
        )),
      );
    return entry;
  }

  content(entry: DiskEntry): Buffer {
    if (entry.size > LARGEST_FILE)
      throw failure('limit', `${entry.path} is over the limit of ${LARGEST_FILE / MIB} MiB`, {
        hints: ['link it with SYMLINK, or copy it with SH'],
      });
    return this.orAsRoot(
      () => readKnown(entry),
      (root) => root.content(entry),
    );
  }

  names(folder: DiskEntry): string[] {
    return this.orAsRoot(
      () => fs.readdirSync(folder.path),
      (root) => root.names(folder),
    );
  }

  forget(): void {
    this.entries.clear();
  }

  private orAsRoot<T>(direct: () => T, elevated: (root: Files) => T): T {
    try {
      return direct();
    } catch (error) {
      if (this.asRoot && errnoOf(error) === 'EACCES') return elevated(this.asRoot);
      throw error;
    }
  }
}
