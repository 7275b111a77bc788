// Whether two globs can name the same file. The files need not exist yet, so only the patterns are compared.
import path from 'node:path';
import { statIfAny } from '../../base/files.js';

/** One character, `?` or `*`. A class counts as `?`. */
type Token = { char: string } | 'one' | 'any';

/** One name of a path, or `**`. */
type Segment = Token[] | 'deep';

export interface Pattern {
  /** As it is written. */
  text: string;
  segments: Segment[];
  /** The names before its first wildcard. */
  base: string[];
}

/** A step's inputs or outputs. */
export interface PatternSet {
  named: Pattern[];
  leftOut: Pattern[];
}

/** `possible`: only if a name with no extension turns out to be a folder. */
export type Overlap = 'certain' | 'possible' | undefined;

const MOST_ALTERNATIVES = 256;
// A value that is still to come, and a group such as `+(a|b)`, may stand for anything.
const TOKENS = /\\(.)|(\0[^\0]*\0|[?*+@!]\([^()]*\)|\{[^{}]*\.\.[^{}]*\}|\*+)|(\?|\[[^\]]+\])|./gsu;

function alternativesOf(text: string): string[] {
  const texts = [text];
  const done: string[] = [];
  for (let next = texts.pop(); next !== undefined; next = texts.pop()) {
    const group = /(?<!\\)\{([^{}]*,[^{}]*)\}/.exec(next);
    if (!group) done.push(next);
    else {
      const choices = texts.length + done.length < MOST_ALTERNATIVES ? group[1]!.split(',') : ['*'];
      const [before, after] = [next.slice(0, group.index), next.slice(group.index + group[0].length)];
      texts.push(...choices.map((choice) => before + choice + after));
    }
  }
  return done;
}

function segmentOf(name: string): Segment {
  if (name === '**') return 'deep';
  return [...name.normalize().matchAll(TOKENS)].map(([whole, escaped, any, one]): Token => {
    if (any !== undefined) return 'any';
    return one === undefined ? { char: escaped ?? whole } : 'one';
  });
}

function plainName(segment: Segment): string | undefined {
  const isPlain = segment !== 'deep' && segment.every((token) => typeof token === 'object');
  return isPlain ? segment.map(({ char }) => char).join('') : undefined;
}

function patternOf(text: string, glob: string, root: string): Pattern {
  const names = path.posix
    .resolve(root.replace(/[^\w/.-]/gu, '\\$&'), glob)
    .split('/')
    .filter(Boolean);
  const segments = names.map(segmentOf);
  const plain = segments.map(plainName);
  const firstWild = plain.indexOf(undefined);
  return { text, segments, base: plain.slice(0, firstWild < 0 ? undefined : firstWild) as string[] };
}

export function patternSetOf(texts: readonly string[], root: string): PatternSet {
  const parse = (text: string): Pattern[] => alternativesOf(text).map((glob) => patternOf(text, glob, root));
  return {
    named: texts.filter((text) => !text.startsWith('!')).flatMap(parse),
    leftOut: texts.filter((text) => text.startsWith('!')).flatMap((text) => parse(text.slice(1))),
  };
}

/** Whether some sequence fits both. `isStar` items stand for any number of items. */
function canMeet<T>(
  a: readonly T[],
  b: readonly T[],
  isStar: (item: T | undefined) => boolean,
  fit: (x: T, y: T) => boolean,
): boolean {
  const tried = new Set<number>();
  const from = (i: number, j: number): boolean => {
    if (i > a.length || j > b.length || tried.size === tried.add(i * (b.length + 1) + j).size) return false;
    if (i === a.length && j === b.length) return true;
    if (isStar(a[i]) || isStar(b[j])) return from(i + 1, j) || from(i, j + 1);
    return i < a.length && j < b.length && fit(a[i]!, b[j]!) && from(i + 1, j + 1);
  };
  return from(0, 0);
}

function namesMeet(a: Segment, b: Segment): boolean {
  const fit = (x: Token, y: Token): boolean => typeof x === 'string' || typeof y === 'string' || x.char === y.char;
  return canMeet(a as Token[], b as Token[], (token) => token === 'any', fit);
}

function pathsMeet(a: readonly Segment[], b: readonly Segment[]): boolean {
  return canMeet(a, b, (segment) => segment === 'deep', namesMeet);
}

/** With its wildcards as plain characters, a pattern is matched only by one that covers all its files. */
function isLeftOut({ segments }: Pattern, { leftOut }: PatternSet): boolean {
  const asText = segments.map((segment): Segment =>
    segment === 'deep' ? [{ char: '*' }] : segment.map((token) => (typeof token === 'string' ? { char: '*' } : token)),
  );
  return leftOut.some((other) => pathsMeet([...other.segments, 'deep'], asText));
}

const isPlain = ({ segments, base }: Pattern): boolean => segments.length === base.length;

/** `inner` is within `outer`, if that is a folder. */
function overlapInside(outer: Pattern, inner: Pattern): Overlap {
  if (!isPlain(outer) || !pathsMeet([...outer.segments, 'deep'], inner.segments)) return undefined;
  if (inner.base.length >= outer.base.length || outer.text.endsWith('/')) return 'certain';
  const stat = statIfAny(`/${outer.base.join('/')}`);
  if (stat) return stat.isDirectory() ? 'possible' : undefined;
  return path.extname(outer.base.at(-1) ?? '') === '' ? 'possible' : undefined;
}

export function overlapOf(a: Pattern, ofA: PatternSet, b: Pattern, ofB: PatternSet): Overlap {
  const overlap = pathsMeet(a.segments, b.segments) ? 'certain' : (overlapInside(a, b) ?? overlapInside(b, a));
  return overlap && !isLeftOut(a, ofB) && !isLeftOut(b, ofA) ? overlap : undefined;
}

/** Finds the patterns whose base lies above or below that of another, without comparing all with all. */
export class PatternIndex<T> {
  private readonly here: T[] = [];
  private readonly below = new Map<string, PatternIndex<T>>();

  add(pattern: Pattern, item: T, depth = 0): void {
    const name = pattern.base[depth];
    if (name === undefined) return void this.here.push(item);
    if (!this.below.has(name)) this.below.set(name, new PatternIndex());
    this.below.get(name)!.add(pattern, item, depth + 1);
  }

  *near(pattern: Pattern, depth = 0): Generator<T> {
    yield* this.here;
    const name = pattern.base[depth];
    for (const inner of name === undefined ? this.below.values() : [this.below.get(name)])
      if (inner) yield* inner.near(pattern, depth + 1);
  }
}
