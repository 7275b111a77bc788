/** What Windows saves as "ANSI", by the start of a locale's name. */
const CODE_PAGES: [locale: RegExp, encoding: string][] = [
  [/^(ru|uk|be|bg|sr|mk)_/, 'windows-1251'],
  [/^el_/, 'windows-1253'],
  [/^he_/, 'windows-1255'],
  [/^(ar|fa)_/, 'windows-1256'],
  [/^th_/, 'windows-874'],
  [/^zh_(TW|HK)/, 'big5'],
  [/^zh_/, 'gbk'],
  [/^ja_/, 'shift_jis'],
  [/^ko_/, 'euc-kr'],
];

/** Western text has few accents in a row, and no use for the bytes that start Japanese kana. */
const ANOTHER_SCRIPT = /[\x80-\xff]{3}|[\x81-\x83]/;

/** Nothing in a file names its code page, so the user's locale decides. Undefined if that does not fit the bytes. */
export function decodeByLocale(bytes: Buffer, { LC_ALL, LC_CTYPE, LANG } = process.env): string | undefined {
  const encoding = CODE_PAGES.find(([locale]) => locale.test(LC_ALL || LC_CTYPE || LANG || ''))?.[1];
  if (encoding === undefined || !ANOTHER_SCRIPT.test(bytes.toString('latin1'))) return undefined;
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    return undefined;
  }
}
