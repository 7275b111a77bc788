// Reading much, with little memory. Synchronous calls are several times quicker here, so long work takes breaks.
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import { MIB } from '../base/files.js';
import type { Stop } from '../base/stop.js';

const SPELL_MS = 50;

/** Lets signals and the output of other steps through. */
export class Pace {
  private restedAt = Date.now();

  constructor(private readonly stop: Stop) {}

  get isDue(): boolean {
    return Math.abs(Date.now() - this.restedAt) > SPELL_MS;
  }

  async rest(): Promise<void> {
    await new Promise(setImmediate);
    this.stop.throwIfRequested();
    this.restedAt = Date.now();
  }
}

/** A part of an open file. */
export interface Stretch {
  fd: number;
  start: number;
  size: number;
}

let buffer: Buffer | undefined;

/** Returns the SHA-256 of what was read, which is less than `size` if the file ends early. A chunk lasts for one call. */
export async function readStretch(
  { fd, start, size }: Stretch,
  pace: Pace,
  onChunk?: (chunk: Buffer) => void,
): Promise<string> {
  buffer ??= Buffer.allocUnsafe(MIB);
  const running = createHash('sha256');
  for (let done = 0; done < size;) {
    const length = fs.readSync(fd, buffer, 0, Math.min(MIB, size - done), start + done);
    if (length === 0) break;
    const chunk = buffer.subarray(0, length);
    running.update(chunk);
    onChunk?.(chunk);
    done += length;
    if (pace.isDue) await pace.rest();
  }
  return running.digest('hex');
}

/** Returns the SHA-256 of a whole file. */
export async function readFile(file: string, pace: Pace, onChunk?: (chunk: Buffer) => void): Promise<string> {
  // A named pipe may have taken the file's place.
  const fd = fs.openSync(file, fs.constants.O_RDONLY | fs.constants.O_NONBLOCK);
  try {
    return await readStretch({ fd, start: 0, size: Infinity }, pace, onChunk);
  } finally {
    fs.closeSync(fd);
  }
}
