import fs from 'node:fs';
import { pipeline, type Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';

const CHUNK = 256 * 1024;

export function isGzip(bytes: Uint8Array): boolean {
  return bytes[0] === 0x1f && bytes[1] === 0x8b;
}

/** Streams a file, through gunzip if it is gzipped. */
export function readInflated(file: string): Readable & AsyncIterable<Buffer> {
  const fd = fs.openSync(file, 'r');
  const head = Buffer.alloc(2);
  fs.readSync(fd, head, 0, head.length, 0);
  const stored = fs.createReadStream(file, { fd, highWaterMark: CHUNK });
  // An error reaches the reader through the last stream, which the pipeline destroys with it.
  return isGzip(head) ? pipeline(stored, createGunzip({ chunkSize: CHUNK }), () => undefined) : stored;
}
