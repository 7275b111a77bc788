// A regular expression tries one way at a time, and 30 stars have billions. This follows all ways at once, as the set
// of places in the path that the pattern so far can reach.
import { refusal } from '../../../base/errors.js';

type GlobPart =
  | { kind: 'char'; accepts: (char: string) => boolean; isWild: boolean }
  /** `*` stays in one name, `**` at the end does not, and `**` before a slash takes whole folders. */
  | { kind: 'star' | 'rest' | 'folders' }
  /** `{1..12}`; `width` is that of a range with leading zeros. */
  | { kind: 'numbers'; low: number; high: number; width: number }
  /** Braces are `@`; the others are bash's extended patterns. */
  | { kind: 'group'; operator: string; choices: GlobPart[][] };

const DEEPEST = 32;
const MOST_DIGITS = 15;
const CLASSES: Record<string, RegExp> = {
  alnum: /[a-z\d]/i,
  alpha: /[a-z]/i,
  ascii: /[\0-\x7f]/,
  blank: /[ \t]/,
  cntrl: /\p{Cc}/u,
  digit: /\d/,
  graph: /[!-~]/,
  lower: /[a-z]/,
  print: /[ -~]/,
  punct: /[!-/:-@[-`{-~]/,
  space: /\s/,
  upper: /[A-Z]/,
  word: /\w/,
  xdigit: /[a-f\d]/i,
};

/** A test of whole paths. As in a shell, no wildcard stands for a `/`, or for the dot that starts a name. */
export function globTest(glob: string): (file: string) => boolean {
  // The commonest, and tried on each of many files.
  if (glob === '*') return (file) => !file.startsWith('.') && !file.includes('/');
  const chars = [...glob];
  const parts = new GlobReader(chars).sequence(0, chars.length, 0);
  return (file) => {
    const text = [...file];
    return new GlobRun(text).advance(parts, [0]).at(-1) === text.length;
  };
}

const literal = (wanted: string): GlobPart => ({ kind: 'char', accepts: (char) => char === wanted, isWild: false });

class GlobReader {
  /** From each opening bracket to its closing one. One that has none is plain text. */
  private readonly closers = new Map<number, number>();

  constructor(private readonly chars: string[]) {
    const open: number[] = [];
    let lastSquare = chars.lastIndexOf(']');
    for (let at = 0; at < chars.length; at++) {
      const char = chars[at];
      const opener = chars[open.at(-1) ?? -1];
      if (char === '\\') at++;
      else if (char === '[' && at < lastSquare) {
        const closer = this.pairSet(at);
        // If this one is never closed, neither is a later one.
        if (closer === at) lastSquare = -1;
        at = closer;
      } else if (char === '{' || char === '(') open.push(at);
      else if ((char === '}' && opener === '{') || (char === ')' && opener === '(')) this.closers.set(open.pop()!, at);
    }
  }

  sequence(start: number, end: number, depth: number): GlobPart[] {
    if (depth > DEEPEST)
      throw refusal('limit', `a glob is nested more than ${DEEPEST} deep`, { hints: ['write it as several globs'] });
    const parts: GlobPart[] = [];
    for (let at = start; at < end;) {
      const [part, next] = this.bracketed(at, depth) ?? this.simple(at, start, end);
      parts.push(part);
      at = next;
    }
    return parts;
  }

  private pairSet(opener: number): number {
    const { chars } = this;
    // A `]` that comes first is a member.
    let at = opener + (chars[opener + 1] === '!' || chars[opener + 1] === '^' ? 2 : 1);
    for (const first = at; at < chars.length && (chars[at] !== ']' || at === first); at++) {
      if (chars[at] === '\\') at++;
      else if (chars[at] === '[' && chars[at + 1] === ':')
        at += (/^\[:\w+:\]/.exec(chars.slice(at, at + 10).join(''))?.[0].length ?? 1) - 1;
    }
    if (at >= chars.length) return opener;
    this.closers.set(opener, at);
    return at;
  }

  private simple(at: number, start: number, end: number): [GlobPart, next: number] {
    const { chars } = this;
    const char = chars[at]!;
    if (char === '\\' && at + 1 < end) return [literal(chars[at + 1]!), at + 2];
    if (char === '?') return [{ kind: 'char', accepts: () => true, isWild: true }, at + 1];
    if (char !== '*') return [literal(char), at + 1];
    if (chars[at + 1] === '*' && (at === start || chars[at - 1] === '/')) {
      if (at + 2 === end) return [{ kind: 'rest' }, end];
      if (chars[at + 2] === '/') return [{ kind: 'folders' }, at + 3];
    }
    return [{ kind: 'star' }, at + 1];
  }

  private bracketed(at: number, depth: number): [GlobPart, next: number] | undefined {
    const { chars } = this;
    const hasOperator = '@?+*!'.includes(chars[at]!) && chars[at + 1] === '(';
    const opener = hasOperator ? at + 1 : at;
    const closer = this.closers.get(opener);
    if (closer === undefined) return undefined;
    const body = (): string => chars.slice(opener + 1, closer).join('');
    if (chars[opener] === '[') return [characterSet(body()), closer + 1];
    const pieces = this.split(opener + 1, closer, chars[opener] === '{' ? ',' : '|');
    if (pieces.length > 1 || hasOperator) {
      const choices = pieces.map(([from, to]) => this.sequence(from, to, depth + 1));
      return [{ kind: 'group', operator: hasOperator ? chars[at]! : '@', choices }, closer + 1];
    }
    const range = chars[opener] === '{' && closer - opener <= 2 * MOST_DIGITS + 3 ? rangeOf(body()) : undefined;
    return range && [range, closer + 1];
  }

  private split(start: number, end: number, separator: string): [from: number, to: number][] {
    const pieces: [number, number][] = [];
    let from = start;
    for (let at = start; at < end; at = (this.closers.get(at) ?? at) + 1) {
      if (this.chars[at] === '\\') at++;
      else if (this.chars[at] === separator) {
        pieces.push([from, at]);
        from = at + 1;
      }
    }
    return [...pieces, [from, end]];
  }
}

/** What stands between `[` and `]`. */
function characterSet(body: string): GlobPart {
  const isNegated = /^[!^]/.test(body);
  const members = [...body.slice(isNegated ? 1 : 0).matchAll(/\[:(\w+):\]|\\?(.)(?:-\\?(.))?/gsu)];
  const has = (char: string): boolean =>
    members.some(([, name, low = '', high = low]) => (name ? CLASSES[name]?.test(char) : low <= char && char <= high));
  return { kind: 'char', accepts: (char) => char !== '/' && has(char) !== isNegated, isWild: isNegated };
}

/** What stands in the braces of `{1..12}`, `{01..12}` or `{a..f}`. */
function rangeOf(body: string): GlobPart | undefined {
  if (/^[a-z]\.\.[a-z]$/i.test(body)) return characterSet([body[0], body[3]].sort().join('-'));
  const [, first, last] = /^(\d+)\.\.(\d+)$/.exec(body) ?? [];
  if (first === undefined || last === undefined) return undefined;
  const width = /^0\d/.test(first) ? first.length : 0;
  return { kind: 'numbers', low: Math.min(+first, +last), high: Math.max(+first, +last), width };
}

/** Matches against one path. Places are offsets into it, in rising order. */
class GlobRun {
  /** Where a group that repeats or negates leads from each place. Without this, nested ones would multiply. */
  private known: Map<GlobPart, number[][]> | undefined;

  constructor(private readonly text: string[]) {}

  advance(parts: GlobPart[], from: number[]): number[] {
    let places = from;
    for (const part of parts) {
      if (places.length === 0) break;
      places = this.step(part, places);
    }
    return places;
  }

  private step(part: GlobPart, places: number[]): number[] {
    const { text } = this;
    switch (part.kind) {
      case 'char': {
        const fits = (at: number): boolean =>
          at < text.length && !(part.isWild && (text[at] === '/' || this.isHidden(at))) && part.accepts(text[at]!);
        return places.filter(fits).map((at) => at + 1);
      }
      case 'star':
        return this.spread(places, false);
      case 'rest':
        return this.spread(places, true);
      case 'folders':
        return merged([places, this.spread(places, true).flatMap((at) => (text[at] === '/' ? [at + 1] : []))]);
      case 'numbers':
        return merged(places.map((at) => this.numberEnds(part, at)));
      case 'group':
        return this.group(part, places);
    }
  }

  private group(part: Extract<GlobPart, { kind: 'group' }>, places: number[]): number[] {
    const once = (from: number[]): number[] => merged(part.choices.map((choice) => this.advance(choice, from)));
    if (part.operator === '@') return once(places);
    if (part.operator === '?') return merged([places, once(places)]);
    const known = (this.known ??= new Map<GlobPart, number[][]>()).get(part) ?? [];
    this.known.set(part, known);
    const endsFrom = (at: number): number[] => (known[at] ??= once([at]));
    if (part.operator === '!')
      return merged(places.map((at) => this.spread([at], false).filter((end) => !endsFrom(at).includes(end))));
    const reached = new Set(part.operator === '*' ? places : places.flatMap(endsFrom));
    for (const at of reached) for (const end of endsFrom(at)) reached.add(end);
    return merged([[...reached]]);
  }

  private numberEnds({ low, high, width }: Extract<GlobPart, { kind: 'numbers' }>, start: number): number[] {
    const digits = /^\d*/.exec(this.text.slice(start, start + MOST_DIGITS).join(''))![0];
    return [...digits].flatMap((_, index) => {
      const written = digits.slice(0, index + 1);
      const fits = +written >= low && +written <= high && written === String(+written).padStart(width, '0');
      return fits ? [start + written.length] : [];
    });
  }

  /** All that a run of any characters leads to. */
  private spread(places: number[], crossesFolders: boolean): number[] {
    const reached: number[] = [];
    for (const start of places) {
      if (start <= (reached.at(-1) ?? -1)) continue;
      for (let at = start; at <= this.text.length && !this.isHidden(at); at++) {
        reached.push(at);
        if (this.text[at] === '/' && !crossesFolders) break;
      }
    }
    return reached;
  }

  private isHidden(at: number): boolean {
    return this.text[at] === '.' && (at === 0 || this.text[at - 1] === '/');
  }
}

function merged(lists: number[][]): number[] {
  return [...new Set(lists.flat())].sort((a, b) => a - b);
}
