// Files as a tar archive, whose size is known before any is read.
import fs from 'node:fs';
import { failure } from '../base/errors.js';

export interface Member {
  /** Its path in the archive. */
  name: string;
  source: string;
  stats: fs.Stats;
  /** Set if it travels as a link. */
  link?: string;
}

export interface Archive {
  size: number;
  chunks: () => Iterable<Uint8Array>;
}

const BLOCK = 512;
const CHUNK = 1024 * 1024;
// Any fixed time would do, but GNU tar warns about the year 1970.
const FIXED_TIME = new Date('2000-01-01T00:00:00Z');

const paddingOf = (size: number): number => -size & (BLOCK - 1);

export const sizeOf = ({ stats, link }: Member): number => (link === undefined && stats.isFile() ? stats.size : 0);

function typeOf({ stats, link }: Member): 'SymbolicLink' | 'Directory' | 'File' {
  if (link !== undefined) return 'SymbolicLink';
  return stats.isDirectory() ? 'Directory' : 'File';
}

export function* contentOf(file: string, size: number): Generator<Uint8Array> {
  const fd = fs.openSync(file, 'r');
  try {
    for (let left = size; left > 0;) {
      const chunk = Buffer.allocUnsafe(Math.min(left, CHUNK));
      const length = fs.readSync(fd, chunk);
      if (length === 0)
        throw failure('io', 'this file changed while it was being sent', { at: { file }, hints: ['run it again'] });
      left -= length;
      yield chunk.subarray(0, length);
    }
  } finally {
    fs.closeSync(fd);
  }
}

/** With `isTimeless` the bytes depend on names, content and x bits alone. */
export async function archiveOf(members: readonly Member[], isTimeless: boolean): Promise<Archive> {
  const { Header, Pax } = await import('tar');
  const headers = members.map((member) => {
    const { name, stats, link } = member;
    const mode = isTimeless ? 0o644 | (stats.mode & 0o100 ? 0o111 : 0) : (stats.mode & 0o777) | 0o600;
    const fields = { path: name, linkpath: link, size: sizeOf(member), mtime: isTimeless ? FIXED_TIME : stats.mtime };
    const block = Buffer.alloc(BLOCK);
    const needsPax = new Header({ ...fields, type: typeOf(member), mode, uid: 0, gid: 0 }).encode(block);
    return needsPax ? Buffer.concat([new Pax(fields).encode(), block]) : block;
  });
  const sizes = members.map(sizeOf);
  return {
    size: sizes.reduce((sum, size, index) => sum + headers[index]!.length + size + paddingOf(size), 2 * BLOCK),
    *chunks() {
      for (const [index, size] of sizes.entries()) {
        yield headers[index]!;
        if (size > 0) yield* contentOf(members[index]!.source, size);
        yield Buffer.alloc(paddingOf(size));
      }
      yield Buffer.alloc(2 * BLOCK);
    },
  };
}
