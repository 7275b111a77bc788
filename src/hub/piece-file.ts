// A file of JSON pieces, any one of which can be read without the others.
import fs from 'node:fs';

/** The file is not what was written. */
export class DamagedFile extends Error {}

// Each row of the table is offset, length and checksum.
const ROW_BYTES = 12;

const WORTH_LOADING_ZLIB = 64 * 1024;

/** Of a small piece: its bytes as one number, modulo a prime. A loop would wake V8's compiler, which costs a run far more. */
function checksum(bytes: Buffer): number {
  if (bytes.length > WORTH_LOADING_ZLIB) return process.getBuiltinModule('node:zlib').crc32(bytes);
  return Number(BigInt(`0x1${bytes.toString('hex')}`) % 4294967291n);
}

/** Takes the JSON text of each. */
export function packPieces(pieces: readonly string[]): Buffer {
  const table = Buffer.alloc(pieces.length * ROW_BYTES);
  let offset = table.length;
  const bodies = pieces.map((piece, index) => {
    const body = Buffer.from(piece);
    [offset, body.length, checksum(body)].forEach((value, column) =>
      table.writeUInt32LE(value, index * ROW_BYTES + column * 4),
    );
    offset += body.length;
    return body;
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
    return JSON.parse(this.readText(index));
  }

  readText(index: number): string {
    const row = this.bytes(index * ROW_BYTES, ROW_BYTES);
    const body = this.bytes(row.readUInt32LE(0), row.readUInt32LE(4));
    if (checksum(body) !== row.readUInt32LE(8)) throw new DamagedFile();
    return body.toString();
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
