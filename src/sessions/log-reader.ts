import fs from 'node:fs';
import { MASK } from '../base/secrets.js';
import { StreamMask } from '../base/stream-mask.js';

const CHUNK_BYTES = 1024 * 1024;
/** The most that is held back of a URL whose end has not come yet. */
const LONGEST_LOGIN = 64 * 1024;
// Not `\s`, which would match a byte inside a UTF-8 letter.
const URL_PASSWORD = /(:\/\/[^\t-\r "/:@]*:)[^\t-\r "/]+@/g;
const UNFINISHED_URL = /:(?:\/(?:\/[^\t-\r "/]*)?)?$/;

/** What to hide in a log. */
export interface LogMasks {
  patterns: readonly Buffer[];
  urlPasswords: boolean;
}

export const NO_MASKS: LogMasks = { patterns: [], urlPasswords: false };

/** Reads a log that may still grow, in pieces of bounded size. A secret is masked even where it spans two of them. */
export class LogReader {
  private readonly mask = new StreamMask();
  /** Latin-1 maps bytes to characters one to one, so output that is not text comes through unchanged. */
  private unfinishedUrl = '';
  private fd: number | undefined;
  private position = 0;

  constructor(readonly file: string) {}

  /** What has been added since the last call. With `isWhole` nothing is held back, and the file is closed. */
  *read(masks: LogMasks, isWhole: boolean): Generator<Buffer> {
    try {
      for (const piece of this.newPieces()) yield this.maskUrls(this.mask.push(piece, masks.patterns), masks, false);
      if (isWhole) yield this.maskUrls(this.mask.end(masks.patterns), masks, true);
    } finally {
      if (isWhole) this.close();
    }
  }

  close(): void {
    if (this.fd !== undefined) fs.closeSync(this.fd);
    this.fd = undefined;
  }

  /** The file stays open, since a masked copy may take its name when the session ends. */
  private *newPieces(): Generator<Buffer> {
    if (this.fd === undefined && !fs.existsSync(this.file)) return;
    const fd = (this.fd ??= fs.openSync(this.file, 'r'));
    for (const { size } = fs.fstatSync(fd); this.position < size;) {
      const buffer = Buffer.allocUnsafe(Math.min(size - this.position, CHUNK_BYTES));
      const length = fs.readSync(fd, buffer, 0, buffer.length, this.position);
      if (length === 0) return;
      this.position += length;
      yield buffer.subarray(0, length);
    }
  }

  private maskUrls(piece: Buffer, { urlPasswords }: LogMasks, isLast: boolean): Buffer {
    if (!urlPasswords) return piece;
    const text = this.unfinishedUrl + piece.toString('latin1');
    this.unfinishedUrl = isLast ? '' : (UNFINISHED_URL.exec(text.slice(-LONGEST_LOGIN))?.[0] ?? '');
    const finished = text.slice(0, text.length - this.unfinishedUrl.length);
    return Buffer.from(finished.replace(URL_PASSWORD, `$1${MASK}@`), 'latin1');
  }
}
