// Hides secrets in output that comes in pieces. It works on bytes, so output that is not text comes through unchanged.
import { isDistinctive, MASK, spellingsOf } from './secrets.js';

const NOTHING = Buffer.alloc(0);
const MASK_BYTES = Buffer.from(MASK);

/** Each secret, and each of its lines: a script may print just one, or put something before each. */
export function textsToHide(secrets: readonly string[]): string[] {
  const lines = secrets.flatMap((secret) => secret.split(/[\r\n]/).map((line) => line.trim()));
  return [...new Set([...secrets, ...lines.filter(isDistinctive)])].filter((text) => text !== '');
}

export function patternsOf(secrets: readonly string[]): Buffer[] {
  return textsToHide(secrets)
    .flatMap(spellingsOf)
    .map((text) => Buffer.from(text));
}

type Range = [start: number, end: number];

function matchesIn(bytes: Buffer, patterns: readonly Buffer[]): Range[] {
  const ranges: Range[] = [];
  for (const pattern of patterns)
    for (let at = bytes.indexOf(pattern); at >= 0; at = bytes.indexOf(pattern, at + 1))
      ranges.push([at, at + pattern.length]);
  return ranges.sort(([a], [b]) => a - b);
}

/** Where the end of the bytes begins to look like a secret that the next piece may finish. */
function startOfUnfinished(bytes: Buffer, pattern: Buffer): number {
  const first = pattern[0]!;
  const earliest = Math.max(0, bytes.length - pattern.length + 1);
  for (let at = bytes.indexOf(first, earliest); at >= 0; at = bytes.indexOf(first, at + 1))
    if (bytes.compare(pattern, 0, bytes.length - at, at) === 0) return at;
  return bytes.length;
}

/** For one stream. It holds back only what could be the start of a secret, so a prompt shows at once. */
export class StreamMask {
  private held: Buffer = NOTHING;
  /** So many of the held bytes are part of a secret whose mask is out already. */
  private hidden = 0;

  /** What may be passed on now. It may share its memory with `data`. */
  push(data: Uint8Array, patterns: readonly Buffer[]): Buffer {
    const piece = Buffer.from(data.buffer, data.byteOffset, data.length);
    const bytes = this.held.length === 0 ? piece : Buffer.concat([this.held, piece]);
    const cut = patterns.reduce((least, pattern) => Math.min(least, startOfUnfinished(bytes, pattern)), bytes.length);
    return this.release(bytes, cut, patterns);
  }

  /** The rest, once the stream has ended. */
  end(patterns: readonly Buffer[]): Buffer {
    return this.release(this.held, this.held.length, patterns);
  }

  private release(bytes: Buffer, cut: number, patterns: readonly Buffer[]): Buffer {
    const parts: Buffer[] = [];
    let done = this.hidden;
    for (const [start, end] of matchesIn(bytes, patterns)) {
      if (start >= cut) break;
      if (start >= done) parts.push(bytes.subarray(done, start), MASK_BYTES);
      done = Math.max(done, end);
    }
    parts.push(bytes.subarray(Math.min(done, cut), cut));
    this.held = cut === bytes.length ? NOTHING : Buffer.from(bytes.subarray(cut));
    this.hidden = Math.max(0, done - cut);
    return parts.length === 1 ? parts[0]! : Buffer.concat(parts);
  }
}
