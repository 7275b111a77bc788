// A file of JSON pieces, any one of which can be read without the others.
import fs from 'node:fs';
import { quickHash } from '../base/hash.js';

/** The file is not what was written. */
export class DamagedFile extends Error {}

// Each row of the table is offset, length and checksum.
const ROW_BYTES = 12;

export function packPieces(pieces: readonly unknown[]): Buffer {
  const texts = pieces.map((piece) => JSON.stringify(piece));
  const bodies = texts.map((text) => Buffer.from(text));
  const table = Buffer.alloc(pieces.length * ROW_BYTES);
  let offset = table.length;
  bodies.forEach((body, index) => {
    [offset, body.length, quickHash(texts[index]!)].forEach((value, column) => table.writeUInt32LE(value, index * ROW_BYTES + column * 4));
    offset += body.length;
  });
  return Buffer.concat([table, ...bodies]);
}

/** Holds the file open, so that all pieces come from one version even if another run replaces it. */
export class PieceReader {
  private constructor(
    private readonly fd: number,
    private readonly size: number,
  ) {}

  static open(file: string): PieceReader | undefined {
    try {
      const fd = fs.openSync(file, 'r');
      return new PieceReader(fd, fs.fstatSync(fd).size);
    } catch {
      return undefined;
    }
  }

  read(index: number): unknown {
    const row = this.bytes(index * ROW_BYTES, ROW_BYTES);
    const text = this.bytes(row.readUInt32LE(0), row.readUInt32LE(4)).toString();
    if (text === '' || quickHash(text) !== row.readUInt32LE(8)) throw new DamagedFile();
    return JSON.parse(text);
  }

  close(): void {
    fs.closeSync(this.fd);
  }

  private bytes(position: number, length: number): Buffer {
    if (position + length > this.size) throw new DamagedFile();
    const buffer = Buffer.allocUnsafe(length);
    try {
      if (fs.readSync(this.fd, buffer, 0, length, position) === length) return buffer;
    } catch {
      // Unreadable is as good as damaged.
    }
    throw new DamagedFile();
  }
}
