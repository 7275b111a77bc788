import fs from 'node:fs';
import { MASK } from '../base/secrets.js';

const CHUNK_BYTES = 1024 * 1024;

/** A log in pieces of bounded size, with the given secrets masked even where one spans two pieces. */
export function* readMaskedLog(file: string, secrets: readonly string[]): Generator<Buffer> {
  // Latin-1 maps bytes to characters one to one, so output that is not text comes through unchanged.
  const patterns = secrets.map((secret) => Buffer.from(secret).toString('latin1'));
  const overlap = Math.max(0, ...patterns.map(({ length }) => length - 1));
  const fd = fs.openSync(file, 'r');
  try {
    const buffer = Buffer.allocUnsafe(CHUNK_BYTES);
    let carried = '';
    for (let left = fs.fstatSync(fd).size; left > 0;) {
      const length = fs.readSync(fd, buffer, 0, Math.min(left, CHUNK_BYTES), null);
      left = length === 0 ? 0 : left - length;
      const text = carried + buffer.toString('latin1', 0, length);
      const end = left === 0 ? text.length : safeCut(text, text.length - overlap, patterns);
      carried = text.slice(end);
      yield Buffer.from(
        patterns.reduce((rest, pattern) => rest.replaceAll(pattern, MASK), text.slice(0, end)),
        'latin1',
      );
    }
  } finally {
    fs.closeSync(fd);
  }
}

/** Moves a cut past any secret that lies across it. */
function safeCut(text: string, wanted: number, patterns: string[]): number {
  const cut = Math.max(0, wanted);
  const ends = patterns.map((pattern) => {
    const start = text.indexOf(pattern, Math.max(0, cut - pattern.length + 1));
    return start >= 0 && start < cut ? start + pattern.length : cut;
  });
  return Math.max(cut, ...ends);
}
