// GNU tar with --sparse, and the tar of macOS unasked, store a file with holes as its filled regions and a map of them.
import fs from 'node:fs';
import { MIB } from '../../../base/files.js';

const BLOCK = 512;
const LONGEST_MAP = 16 * MIB;

export interface SparseFile {
  /** The entry's own name is a stand-in where this is set. */
  name?: string;
  size: number;
  /** The offset and the length of each region in turn. Absent if the data starts with them, as in format 1.0. */
  map?: number[];
}

/** What a pax header says of the next entry, if that is sparse. */
export function sparseFileOf(header: string): SparseFile | undefined {
  if (!header.includes(' GNU.sparse.')) return undefined;
  const fields = [...header.matchAll(/^\d+ GNU\.sparse\.(\w+)=(.*)$/gm)];
  const values = (...keys: string[]): string[] =>
    fields.filter(([, key = '']) => keys.includes(key)).map(([, , value = '']) => value);
  if (fields.length === 0) return undefined;
  const numbers = values('map', 'offset', 'numbytes').flatMap((value) => value.split(',').map(Number));
  const [name] = values('name');
  return { name, size: Number(values('realsize', 'size')[0]), map: values('major')[0] === '1' ? undefined : numbers };
}

/** Writes the whole file to `target` from the entry's data in `stored`. False if the map does not fit them. */
export function expandSparse({ size, map }: SparseFile, stored: number, target: number): boolean {
  const { numbers, dataStart } = map ? { numbers: map, dataStart: 0 } : leadingMap(stored);
  if (!numbers || numbers.length % 2 > 0 || ![size, ...numbers].every((n) => Number.isSafeInteger(n) && n >= 0))
    return false;
  const buffer = Buffer.allocUnsafe(MIB);
  let position = dataStart;
  for (let index = 0; index < numbers.length; index += 2) {
    const [offset, length] = [numbers[index]!, numbers[index + 1]!];
    if (offset + length > size) return false;
    for (let done = 0; done < length;) {
      const read = fs.readSync(stored, buffer, 0, Math.min(buffer.length, length - done), position);
      if (read === 0) return false;
      const written = fs.writeSync(target, buffer, 0, read, offset + done);
      done += written;
      position += written;
    }
  }
  fs.ftruncateSync(target, size);
  return position === fs.fstatSync(stored).size;
}

/** A count and that many pairs, one number on a line, padded to whole blocks. */
function leadingMap(stored: number): { numbers?: number[]; dataStart: number } {
  const head = Buffer.alloc(Math.min(LONGEST_MAP, fs.fstatSync(stored).size));
  fs.readSync(stored, head, 0, head.length, 0);
  let offset = 0;
  const next = (): number => {
    const end = head.indexOf('\n', offset);
    if (end <= offset) return NaN;
    const number = Number(head.toString('latin1', offset, end));
    offset = end + 1;
    return number;
  };
  const regions = next();
  const numbers = regions >= 0 && regions < head.length ? Array.from({ length: regions * 2 }, next) : undefined;
  return { numbers, dataStart: Math.ceil(offset / BLOCK) * BLOCK };
}
