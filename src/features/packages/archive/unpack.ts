import { createHash, hash } from 'node:crypto';
import fs from 'node:fs';
import type { ReadEntry } from 'tar';
import { errnoOf, errorMessage, refusal, type TicatError } from '../../../base/errors.js';
import { makeFolder } from '../../../base/files.js';
import { commandHint } from '../../../base/hints.js';
import type { Stop } from '../../../base/stop.js';
import { parentOf, treePath } from '../format/paths.js';
import { sha256Of } from './digest.js';
import { readInflated } from './gzip.js';
import { checkLimits, MOST_ARCHIVE_BYTES } from './limits.js';
import { expandSparse, sparseFileOf, type SparseFile } from './sparse.js';

const BLOCK = 512;

export type ArchiveEntry =
  { kind: 'file'; sha256: string; size: number } | { kind: 'link'; target: string } | { kind: 'folder' };

/**
 * Writes the files of an archive into a new folder, hashing them on the way, in one pass.
 * Links are listed and not made, so nothing can be written through one.
 */
export async function unpack(archive: string, folder: string, stop: Stop): Promise<Map<string, ArchiveEntry>> {
  const { Parser } = await import('tar');
  const unpacker = new Unpacker(archive, folder);
  const parser = new Parser({ strict: true, onReadEntry: (entry) => unpacker.take(entry) });
  const damaged = (why: string): TicatError => unpacker.fault(`this is not a whole tar.gz archive (${why})`);
  let isComplete = false;
  let bytes = 0;
  // The parser works inside `write`, so what its listeners throw comes out of that call.
  parser.on('ignoredEntry', (entry: ReadEntry) => unpacker.take(entry));
  parser.on('meta', (header: string) => (unpacker.nextSparse ??= sparseFileOf(header)));
  parser.on('eof', () => (isComplete = true));
  parser.on('error', (error) => {
    throw damaged(
      errorMessage(error)
        .replace(/^TAR_\w+: /, '')
        .toLowerCase(),
    );
  });
  try {
    for await (const chunk of inWholeBlocks(readInflated(archive))) {
      stop.throwIfRequested();
      if ((bytes += chunk.length) > MOST_ARCHIVE_BYTES) checkLimits(0, bytes, archive);
      // What follows the end mark is still read, for gzip's own checksum.
      if (!isComplete) parser.write(chunk);
    }
  } catch (error) {
    throw errnoOf(error)?.startsWith('Z_') ? damaged(errorMessage(error)) : error;
  } finally {
    unpacker.closeFile();
  }
  if (!isComplete) throw damaged('it ends too early');
  return unpacker.entries;
}

/** The parser decodes a long name piece by piece, and would garble a character that two pieces share. */
async function* inWholeBlocks(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  let rest: Buffer = Buffer.alloc(0);
  for await (const chunk of chunks) {
    const missing = -rest.length & (BLOCK - 1);
    rest = Buffer.concat([rest, chunk.subarray(0, missing)]);
    if (chunk.length < missing) continue;
    if (rest.length > 0) yield rest;
    const end = chunk.length - ((chunk.length - missing) % BLOCK);
    if (end > missing) yield chunk.subarray(missing, end);
    rest = chunk.subarray(end);
  }
  if (rest.length > 0) yield rest;
}

class Unpacker {
  /** What the headers so far say of the next entry. */
  nextSparse: SparseFile | undefined;
  readonly entries = new Map<string, ArchiveEntry>();
  private readonly madeFolders = new Set(['']);
  private count = 0;
  private bytes = 0;
  private fd: number | undefined;

  constructor(
    private readonly archive: string,
    private readonly folder: string,
  ) {
    makeFolder(folder);
  }

  fault(message: string): TicatError {
    return refusal('damaged', message, {
      at: { file: this.archive },
      hints: [commandHint('get a good copy, or make it again', 'pkg.build', 'dir=FOLDER')],
    });
  }

  take(entry: ReadEntry): void {
    const sparse = this.nextSparse;
    this.nextSparse = undefined;
    const file = this.pathOf(sparse?.name ?? entry.path);
    if (file === '' && entry.type === 'Directory') return void entry.resume();
    checkLimits(++this.count, (this.bytes += Math.max(entry.size, sparse?.size || 0)), this.archive);
    this.makeFolder(parentOf(file));
    if (entry.type === 'File' || entry.type === 'OldFile' || entry.type === 'ContiguousFile')
      return this.writeFile(file, entry, sparse);

    if (entry.type === 'Directory') {
      this.makeFolder(file);
      this.entries.set(file, { kind: 'folder' });
    } else if (entry.type === 'SymbolicLink') {
      this.makeRoom(file);
      this.entries.set(file, { kind: 'link', target: entry.linkpath ?? '' });
    } else if (entry.type === 'Link') {
      this.copy(this.pathOf(entry.linkpath ?? ''), file);
    } else if (entry.type === 'SparseFile') {
      throw refusal('version', `${file} is a sparse file in tar's old format, which ticat does not read`, {
        at: { file: this.archive },
        hints: ['pack it without --sparse, or with --format=posix'],
      });
    } else {
      throw this.fault(`${entry.path} is not a file, a folder or a link`);
    }
    entry.resume();
  }

  closeFile(): void {
    if (this.fd !== undefined) fs.closeSync(this.fd);
    this.fd = undefined;
  }

  private pathOf(written: string): string {
    const file = /^\/|(^|\/)\.\.(\/|$)/.test(written) ? undefined : treePath(written);
    if (file === undefined) throw this.fault(`the entry ${written} leads out of the source tree`);
    return file;
  }

  private makeFolder(folder: string): void {
    if (this.madeFolders.has(folder)) return;
    const other = this.entries.get(folder);
    if (other) throw this.fault(`${folder} is both a ${other.kind} and a folder in this archive`);
    this.makeFolder(parentOf(folder));
    fs.mkdirSync(`${this.folder}/${folder}`, 0o755);
    this.madeFolders.add(folder);
  }

  /** As with tar, a later entry replaces an earlier one of the same name. */
  private makeRoom(file: string): void {
    if (this.madeFolders.has(file))
      throw this.fault(`${file || '.'} is both a folder and something else in this archive`);
    if (this.entries.get(file)?.kind === 'file') fs.unlinkSync(`${this.folder}/${file}`);
  }

  /** A hard link becomes a copy, so that an edit to one name does not change the other. */
  private copy(source: string, file: string): void {
    const original = this.entries.get(source);
    if (!original || original.kind === 'folder')
      throw this.fault(`${file} is a hard link to ${source}, which is not a file of this archive`);
    if (source === file) return;
    this.makeRoom(file);
    if (original.kind === 'file') {
      checkLimits(this.count, (this.bytes += original.size), this.archive);
      fs.copyFileSync(`${this.folder}/${source}`, `${this.folder}/${file}`, fs.constants.COPYFILE_EXCL);
    }
    this.entries.set(file, original);
  }

  /** Replaces the stored regions of a sparse file with the whole file. */
  private expand(file: string, sparse: SparseFile): void {
    const full = `${this.folder}/${file}`;
    const stored = fs.openSync(full, 'r');
    try {
      fs.unlinkSync(full);
      this.fd = fs.openSync(full, 'wx', fs.fstatSync(stored).mode & 0o777);
      if (!expandSparse(sparse, stored, this.fd)) throw this.fault(`the map of the sparse file ${file} is damaged`);
    } finally {
      fs.closeSync(stored);
      this.closeFile();
    }
    this.entries.set(file, { kind: 'file', size: sparse.size, sha256: sha256Of(full) });
  }

  private writeFile(file: string, entry: ReadEntry, sparse: SparseFile | undefined): void {
    this.makeRoom(file);
    const fd = (this.fd = fs.openSync(`${this.folder}/${file}`, 'wx', ((entry.mode ?? 0o644) & 0o755) | 0o400));
    // Most files come in one piece, and one call hashes that faster than a Hash object does.
    let whole: string | undefined;
    let running: ReturnType<typeof createHash> | undefined;
    entry.on('end', () => {
      this.closeFile();
      if (sparse) return this.expand(file, sparse);
      this.entries.set(file, {
        kind: 'file',
        size: entry.size,
        sha256: whole ?? running?.digest('hex') ?? hash('sha256', ''),
      });
    });
    entry.on('data', (chunk: Buffer) => {
      for (let done = 0; done < chunk.length;) done += fs.writeSync(fd, chunk, done);
      if (chunk.length === entry.size) whole = hash('sha256', chunk);
      else (running ??= createHash('sha256')).update(chunk);
    });
    entry.resume();
  }
}
