import { failure } from '../../base/errors.js';
import { decodeText, detectEncoding, encodeText } from '../../base/text.js';

/** A text file as lines that keep their own line ends, so that an edit changes no other byte. */
export interface TextLines {
  lines: string[];
  /** The line end for new lines. */
  ending: string;
  encode(lines: string[]): Buffer;
}

export function readLines(bytes: Buffer): TextLines {
  const encoding = detectEncoding(bytes);
  const text = decodeText(bytes, encoding);
  const lacksMark = encoding.startsWith('utf16') && bytes[0]! < 0xfe;
  const encode = (lines: string[]): Buffer => {
    const encoded = encodeText(lines.join(''), encoding);
    if (!encoded)
      throw failure('bad-value', `the file is in ${encoding}, which cannot hold this text`, {
        hints: ['save the file as UTF-8'],
      });
    return lacksMark ? encoded.subarray(2) : encoded;
  };
  if (text.includes('\0') || !encode([text]).equals(bytes))
    throw failure('bad-value', 'this is not a text file', { hints: ['check the path'] });
  return {
    lines: text.match(/[^\r\n]*(?:\r\n|\r|\n)|[^\r\n]+/g) ?? [],
    ending: /\r\n|\r|\n/.exec(text)?.[0] ?? '\n',
    encode,
  };
}

/** Puts a line in at `index`, ending the line before it if that had no end. */
export function insertLine(lines: string[], index: number, line: string, ending: string): void {
  const previous = lines[index - 1];
  if (previous !== undefined && !/[\r\n]$/.test(previous)) lines[index - 1] = previous + ending;
  lines.splice(index, 0, line + ending);
}
