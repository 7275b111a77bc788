import { isUtf8 } from 'node:buffer';
import { failure } from '../../../base/errors.js';
import { decodeText, detectEncoding, encodeText } from '../../../base/text.js';

/** A text file in a form from which its very bytes come back, so that an edit changes no other byte. */
export interface RawText {
  /** Each with its own line end. Unless the file is in UTF-16, a character stands for a byte. */
  lines: string[];
  /** The line end for new lines. */
  ending: string;
  toText(raw: string): string;
  /** Throws if the encoding cannot hold it. */
  fromText(text: string): string;
  /** The whole file. */
  toBytes(raw: string): Buffer;
}

const NOT_ASCII = /[\u0080-\uffff]/;
const UTF8_LETTER = /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}/g;
/** Leaves out the bytes that Windows-1252 lacks, and the two that are junk more often than letters. */
const LEGACY_LETTER = /[\x80\x82-\x8c\x8e\x91-\x9c\x9e-\xfd]/g;

const bytesOf = (raw: string): Buffer => Buffer.from(raw, 'latin1');

/** A few stray bytes do not make a UTF-8 file anything else. */
function isLegacy(raw: string, lines: string[]): boolean {
  if (lines.some((line) => NOT_ASCII.test(line) && isUtf8(bytesOf(line)))) return false;
  const strays = raw.replace(UTF8_LETTER, '').match(LEGACY_LETTER)?.length ?? 0;
  return strays > (raw.match(UTF8_LETTER)?.length ?? 0);
}

function asLegacy(text: string): string {
  const bytes = encodeText(text, 'windows-1252');
  if (bytes) return bytes.toString('latin1');
  throw failure('bad-value', 'the file is in windows-1252, which cannot hold this text', {
    hints: ['save the file as UTF-8'],
  });
}

function split(raw: string, isWhole = true): Pick<RawText, 'lines' | 'ending'> {
  if (raw.includes('\0') || !isWhole)
    throw failure('bad-value', 'this is not a text file', { hints: ['check the path'] });
  return { lines: raw.match(/[^\r\n]*(?:\r\n|\r|\n)|[^\r\n]+/g) ?? [], ending: /\r\n|\r|\n/.exec(raw)?.[0] ?? '\n' };
}

export function readRawText(bytes: Buffer): RawText {
  const encoding = detectEncoding(bytes);
  if (encoding === 'utf16le' || encoding === 'utf16be') {
    const text = decodeText(bytes, encoding);
    const lacksMark = bytes[0]! < 0xfe;
    const toBytes = (raw: string): Buffer => encodeText(raw, encoding)!.subarray(lacksMark ? 2 : 0);
    return { ...split(text, toBytes(text).equals(bytes)), toText: String, fromText: String, toBytes };
  }
  const mark = bytes.toString('latin1', 0, encoding === 'utf8-bom' ? 3 : 0);
  const body = bytes.toString('latin1', mark.length);
  const { lines, ending } = split(body);
  const legacy = encoding === 'windows-1252' && isLegacy(body, lines);
  return {
    lines,
    ending,
    toText(raw) {
      if (!NOT_ASCII.test(raw)) return raw;
      const line = bytesOf(raw);
      return isUtf8(line) ? line.toString() : decodeText(line, 'windows-1252');
    },
    fromText: legacy ? asLegacy : (text) => Buffer.from(text).toString('latin1'),
    toBytes: (raw) => bytesOf(mark + raw),
  };
}

export function endsLine(raw: string): boolean {
  return raw.endsWith('\n') || raw.endsWith('\r');
}
