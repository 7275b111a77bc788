import { refusal } from '../../../base/errors.js';
import { MIB } from '../../../base/files.js';

export const MOST_BYTES = 1024 * MIB;
export const MOST_ENTRIES = 100_000;
export const PACKING_LIMIT = 64 * MIB;
/** A whole archive: its files, and the headers and padding of its entries. */
export const MOST_ARCHIVE_BYTES = MOST_BYTES + MOST_ENTRIES * 4096;

export function checkLimits(entries: number, bytes: number, file: string): void {
  const over = entries > MOST_ENTRIES ? '100,000 entries' : bytes > MOST_BYTES ? '1 GiB unpacked' : undefined;
  if (over)
    throw refusal('limit', `the package is over the limit of ${over}`, {
      at: { file },
      hints: ['split it into smaller packages'],
    });
}
