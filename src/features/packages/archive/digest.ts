import { createHash } from 'node:crypto';
import fs from 'node:fs';
import { MIB } from '../../../base/files.js';

let buffer: Buffer | undefined;

export function sha256Of(file: string): string {
  buffer ??= Buffer.allocUnsafe(MIB);
  const hash = createHash('sha256');
  const fd = fs.openSync(file, 'r');
  try {
    for (let size; (size = fs.readSync(fd, buffer)) > 0;) hash.update(buffer.subarray(0, size));
  } finally {
    fs.closeSync(fd);
  }
  return hash.digest('hex');
}

/** A file's fingerprint is its SHA-256; this is a link's. */
export function linkFingerprint(target: string): string {
  return `-> ${target}`;
}
