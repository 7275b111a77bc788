import { decodeByLocale } from './code-pages.js';

export type Encoding = 'utf8' | 'utf8-bom' | 'utf16le' | 'utf16be' | 'windows-1252';

// Bytes 0x80 to 0x9f. Node 20's TextDecoder reads them as Latin-1, so they are mapped here.
const WINDOWS_1252_HIGH = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';

export function detectEncoding(bytes: Buffer): Encoding {
  if (bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf) return 'utf8-bom';
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return 'utf16le';
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return 'utf16be';
  // UTF-16 with no mark gives itself away by the zero halves of its first ASCII letters.
  if (bytes[0] && bytes[1] === 0 && bytes[2] && bytes[3] === 0) return 'utf16le';
  if (bytes[0] === 0 && bytes[1] && bytes[2] === 0 && bytes[3]) return 'utf16be';
  const text = bytes.toString('utf8');
  return text.includes('\ufffd') && !Buffer.from(text).equals(bytes) ? 'windows-1252' : 'utf8';
}

/** UTF-8 into which another editor has put a few Windows-1252 bytes; undefined unless the UTF-8 letters are the most. */
function decodeMixed(bytes: Buffer): string | undefined {
  let lead = 0;
  const text = bytes
    .toString('latin1')
    .replace(
      /([\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3})|[\x80-\xff]/g,
      (match, letter?: string) => {
        lead += letter ? 1 : -1;
        return letter
          ? Buffer.from(letter, 'latin1').toString()
          : decodeText(Buffer.from(match, 'latin1'), 'windows-1252');
      },
    );
  return lead >= 0 ? text : undefined;
}

/** The text of a file as any common editor saves it, without its byte-order mark. */
export function decodeText(bytes: Buffer, encoding?: Encoding): string {
  if (encoding === undefined) {
    const detected = detectEncoding(bytes);
    const guessed = detected === 'windows-1252' ? (decodeMixed(bytes) ?? decodeByLocale(bytes)) : undefined;
    return guessed ?? decodeText(bytes, detected);
  }
  if (encoding === 'windows-1252') {
    return bytes
      .toString('latin1')
      .replace(/[\x80-\x9f]/g, (char) => WINDOWS_1252_HIGH.charAt(char.charCodeAt(0) - 0x80));
  }
  const ordered = encoding === 'utf16be' ? Buffer.from(bytes.subarray(0, bytes.length & ~1)).swap16() : bytes;
  const text = ordered.toString(encoding.startsWith('utf16') ? 'utf16le' : 'utf8');
  return text.startsWith('\ufeff') ? text.replace(/^\ufeff+/, '') : text;
}

/** The reverse of `decodeText`; undefined if the encoding cannot hold the text. */
export function encodeText(text: string, encoding: Encoding): Buffer | undefined {
  if (encoding === 'utf8') return Buffer.from(text);
  if (encoding === 'utf8-bom') return Buffer.from(`\ufeff${text}`);
  if (encoding === 'utf16le') return Buffer.from(`\ufeff${text}`, 'utf16le');
  if (encoding === 'utf16be') return Buffer.from(`\ufeff${text}`, 'utf16le').swap16();
  const narrow = [...text].map((char) =>
    WINDOWS_1252_HIGH.includes(char) ? String.fromCharCode(0x80 + WINDOWS_1252_HIGH.indexOf(char)) : char,
  );
  const bytes = Buffer.from(narrow.join(''), 'latin1');
  return decodeText(bytes, encoding) === text ? bytes : undefined;
}

export function splitLines(text: string): string[] {
  return text.split(text.includes('\r') ? /\r\n|\r|\n/ : '\n');
}

/** In any letter case. A name that is nothing but the extension has none. */
export function hasExtension(name: string, extension: string): boolean {
  return name.length > extension.length && name.slice(-extension.length).toLowerCase() === extension;
}

/** Removes one pair of matching quotes that encloses the whole text. */
export function unquote(text: string): string {
  const quote = text[0];
  return (quote === '"' || quote === "'") && text.length > 1 && text.endsWith(quote) ? text.slice(1, -1) : text;
}

/** A word that a POSIX shell reads back as exactly this text. */
export function shellQuote(text: string): string {
  return /^[\w@%+=:,./-]+$/.test(text) ? text : `'${text.replaceAll("'", `'\\''`)}'`;
}

/** Undefined when the text is neither a yes nor a no. */
export function parseBoolean(text: string): boolean | undefined {
  const word = text.toLowerCase();
  if (['true', 't', 'yes', 'y', 'on', '1'].includes(word)) return true;
  return ['false', 'f', 'no', 'n', 'off', '0'].includes(word) ? false : undefined;
}

/** "1 file", "2 files". */
export function count(amount: number, noun: string): string {
  return `${amount} ${noun}${amount === 1 ? '' : 's'}`;
}

/** Orders by code unit, so that the result does not depend on the locale. */
export function compareText(a: string, b: string): number {
  return a < b ? -1 : Number(a > b);
}

/** Part by part. Of two that agree as far as both go, the longer is the later. */
export function compareVersions(a: number[], b: number[]): number {
  for (let index = 0; index < Math.max(a.length, b.length); index++) {
    const difference = (a[index] ?? -1) - (b[index] ?? -1);
    if (difference !== 0) return difference;
  }
  return 0;
}

/** "a, b, c, d and 3 more". */
export function someOf(names: readonly string[], most = 4): string {
  const unique = [...new Set(names)];
  return unique.slice(0, most).join(', ') + (unique.length > most ? ` and ${unique.length - most} more` : '');
}
