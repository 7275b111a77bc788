const LETTERS: Record<string, string> = {
  a: '\x07',
  b: '\b',
  e: '\x1b',
  E: '\x1b',
  f: '\f',
  n: '\n',
  r: '\r',
  t: '\t',
  v: '\v',
  '\\': '\\',
  "'": "'",
  '"': '"',
  '?': '?',
};

const PIECE = /\\([0-7]{1,3}|x[\da-fA-F]{1,2}|u[\da-fA-F]{1,4}|U[\da-fA-F]{1,8}|c[@-_a-z]|.)|[^\\]+/gs;

function bytesOf(piece: string, escape: string | undefined): Buffer {
  if (escape === undefined) return Buffer.from(piece);
  if (/^[0-7]/.test(escape)) return Buffer.of(parseInt(escape, 8));
  if (escape.length === 1) return Buffer.from(LETTERS[escape] ?? piece);
  if (escape.startsWith('c')) return Buffer.of(escape.charCodeAt(1) & 0x1f);
  const number = parseInt(escape.slice(1), 16);
  if (escape.startsWith('x')) return Buffer.of(number);
  return Buffer.from(number <= 0x10ffff ? String.fromCodePoint(number) : '\uFFFD');
}

/** The text inside `$'...'`, as bash reads it: `\x` and octal escapes are bytes, and a NUL ends it. */
export function decodeAnsiQuoted(text: string): string {
  const pieces = [...text.matchAll(PIECE)].map(([piece, escape]) => bytesOf(piece, escape));
  return Buffer.concat(pieces).toString().split('\0', 1)[0]!;
}
