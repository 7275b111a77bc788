import fs from 'node:fs';
import path from 'node:path';
import { pipeline } from 'node:stream/promises';
import { createGzip } from 'node:zlib';
import { failure } from '../../../base/errors.js';
import { makeFolder, uniqueName } from '../../../base/files.js';
import type { Stop } from '../../../base/stop.js';

export type Member = { path: string } & (
  | { kind: 'text'; text: string }
  | { kind: 'file'; source: string; size: number; mode: number }
  | { kind: 'link'; target: string }
  | { kind: 'folder' }
);

const BLOCK = 512;
// Any fixed time would do, but GNU tar warns about the year 1970.
const FIXED_TIME = new Date('2000-01-01T00:00:00Z');
const TAR_TYPES = { text: 'File', file: 'File', link: 'SymbolicLink', folder: 'Directory' } as const;

/** The bytes depend on the members alone: no time, owner or inode of this machine gets in. */
export async function pack(members: Member[], archive: string, stop: Stop): Promise<void> {
  const draft = path.join(path.dirname(archive), `.ticat-${uniqueName()}.tmp`);
  makeFolder(path.dirname(archive));
  try {
    await pipeline(
      blocksOf(members, stop),
      createGzip(),
      fs.createWriteStream(draft, { fd: fs.openSync(draft, 'wx') }),
    );
    fs.renameSync(draft, archive);
  } finally {
    fs.rmSync(draft, { force: true });
  }
}

async function* blocksOf(members: Member[], stop: Stop): AsyncGenerator<Buffer> {
  const { Header, Pax } = await import('tar');
  for (const member of members) {
    const size = member.kind === 'text' ? Buffer.byteLength(member.text) : member.kind === 'file' ? member.size : 0;
    const mode = member.kind === 'file' ? member.mode : member.kind === 'text' ? 0o644 : 0o755;
    const names = {
      path: member.kind === 'folder' ? `${member.path}/` : member.path,
      linkpath: member.kind === 'link' ? member.target : undefined,
    };
    const block = Buffer.alloc(BLOCK);
    const needsPax = new Header({
      ...names,
      type: TAR_TYPES[member.kind],
      size,
      mode,
      uid: 0,
      gid: 0,
      mtime: FIXED_TIME,
    }).encode(block);
    if (needsPax) yield new Pax({ ...names, mtime: FIXED_TIME }).encode();
    yield block;
    if (member.kind === 'text') yield Buffer.from(member.text);
    if (member.kind === 'file') yield* contentOf(member.source, size, stop);
    if (size % BLOCK > 0) yield Buffer.alloc(BLOCK - (size % BLOCK));
  }
  yield Buffer.alloc(2 * BLOCK);
}

async function* contentOf(file: string, size: number, stop: Stop): AsyncGenerator<Buffer> {
  let read = 0;
  for await (const chunk of fs.createReadStream(file) as AsyncIterable<Buffer>) {
    stop.throwIfRequested();
    read += chunk.length;
    yield chunk;
  }
  if (read !== size)
    throw failure('io', 'this file changed while it was being packed', { at: { file }, hints: ['build it again'] });
}
