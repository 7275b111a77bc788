import fs from 'node:fs';
import os from 'node:os';
import { uniqueName } from '../../base/files.js';
import type { Stream } from '../../base/stream.js';
import { STREAMS } from './named-lines.js';

const MEMORY_LIMIT = 256 * 1024;
/** Each piece starts with a byte for its stream, and four for its length. */
const HEAD_BYTES = 5;

/** One step's output in the order in which it came: a little in memory, and the rest in a file that has no name. */
export class Spool {
  private pieces: Buffer[] = [];
  private memoryBytes = 0;
  private fd: number | undefined;
  /** The size of each block in the file. A block holds whole pieces. */
  private blocks: number[] = [];

  /** Throws if the file cannot be written. Nothing is lost then, and `drain` gives it all. */
  add(stream: Stream, data: Uint8Array): void {
    const piece = Buffer.allocUnsafe(HEAD_BYTES + data.length);
    piece[0] = STREAMS.indexOf(stream);
    piece.writeUInt32LE(data.length, 1);
    piece.set(data, HEAD_BYTES);
    this.pieces.push(piece);
    this.memoryBytes += piece.length;
    if (this.memoryBytes > MEMORY_LIMIT) this.spill();
  }

  /** Gives all that it holds, once. */
  *drain(): Generator<[Stream, Buffer]> {
    const { fd, blocks, pieces } = this;
    [this.fd, this.blocks, this.pieces, this.memoryBytes] = [undefined, [], [], 0];
    if (fd !== undefined) yield* readBlocks(fd, blocks);
    yield* piecesOf(Buffer.concat(pieces));
  }

  private spill(): void {
    this.fd ??= openNamelessFile();
    fs.writeFileSync(this.fd, Buffer.concat(this.pieces));
    this.blocks.push(this.memoryBytes);
    [this.pieces, this.memoryBytes] = [[], 0];
  }
}

function openNamelessFile(): number {
  const file = `${os.tmpdir()}/ticat-output-${uniqueName()}`;
  const fd = fs.openSync(file, 'wx+', 0o600);
  fs.unlinkSync(file);
  return fd;
}

function* readBlocks(fd: number, sizes: number[]): Generator<[Stream, Buffer]> {
  try {
    const buffer = Buffer.allocUnsafe(sizes.reduce((most, size) => Math.max(most, size), 0));
    let position = 0;
    for (const size of sizes) {
      position += fs.readSync(fd, buffer, 0, size, position);
      yield* piecesOf(buffer.subarray(0, size));
    }
  } finally {
    fs.closeSync(fd);
  }
}

function* piecesOf(block: Buffer): Generator<[Stream, Buffer]> {
  for (let at = 0; at < block.length;) {
    const end = at + HEAD_BYTES + block.readUInt32LE(at + 1);
    yield [STREAMS[block[at]!]!, block.subarray(at + HEAD_BYTES, end)];
    at = end;
  }
}
