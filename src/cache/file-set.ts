// Which paths an `inputs` or `outputs` line names. It reads nothing from the disk.
import path from 'node:path';
import { ANY_DEPTH, namesOf, parseGlob, type Segment } from './globs.js';

/** What is left of one glob, after the names that lead to some path. */
interface Rest {
  /** The glob's place in its line. Of those that match a path, the last decides. */
  rank: number;
  isExcluded: boolean;
  /** Absent once the glob has matched, as it then does all the way down. */
  segment?: Segment;
  next?: Rest;
}

function restOf(segments: Segment[], rank: number, isExcluded: boolean): Rest {
  const end: Rest = { rank, isExcluded };
  return segments.reduceRight((next: Rest, segment) => ({ rank, isExcluded, segment, next }), end);
}

function add(rests: Rest[], rest: Rest): void {
  if (rests.includes(rest)) return;
  rests.push(rest);
  if (rest.segment === ANY_DEPTH) add(rests, rest.next!);
}

/** Where a path stands in a set. A walk carries it down, so that no name is matched twice. */
export class Position {
  readonly isInSet: boolean;
  /** The rank of the last glob that has matched. */
  private readonly deciding: number;

  constructor(private readonly rests: Rest[]) {
    const last = rests.findLast(({ segment }) => segment === undefined);
    this.isInSet = last?.isExcluded === false;
    this.deciding = last?.rank ?? -1;
  }

  inner(name: string): Position {
    const rests: Rest[] = [];
    for (const rest of this.rests) {
      const { segment } = rest;
      if (segment === undefined || segment === ANY_DEPTH) add(rests, rest);
      else if (typeof segment === 'string' ? segment === name : segment.test(name)) add(rests, rest.next!);
    }
    return new Position(rests);
  }

  /** The path, or something under it, may be in the set. */
  get isLive(): boolean {
    return this.rests.some((rest) => this.mayInclude(rest));
  }

  /** The names in this folder that a glob spells out. */
  spelledNames(): string[] {
    const names = this.rests.filter((rest) => this.mayInclude(rest)).map(({ segment }) => segment);
    return [...new Set(names.filter((name) => typeof name === 'string'))];
  }

  /** Other names than those may count, so the folder must be listed. */
  get isOpen(): boolean {
    return this.rests.some((rest) => this.mayInclude(rest) && typeof rest.segment !== 'string');
  }

  private mayInclude({ isExcluded, rank }: Rest): boolean {
    return !isExcluded && rank >= this.deciding;
  }
}

/** A `!` that stands first would leave out nothing, so it counts as if it stood last. */
export function inOrder(patterns: readonly string[]): string[] {
  const first = patterns.findIndex((pattern) => !pattern.startsWith('!'));
  return first < 0 ? [] : [...patterns.slice(first), ...patterns.slice(0, first)];
}

/** Globs and folders, from `root`. A folder that matches brings all that is in it. Paths are absolute. */
export class FileSet {
  /** That of `/`. */
  readonly top: Position;
  /** The part of each glob before its first wildcard: a file or a folder, which need not exist. All of the set is under these. */
  readonly bases: string[];

  constructor(
    readonly root: string,
    readonly patterns: readonly string[],
  ) {
    const rests: Rest[] = [];
    const bases = new Set<string>();
    for (const [rank, pattern] of inOrder(patterns).entries()) {
      const isExcluded = pattern.startsWith('!');
      for (const segments of parseGlob(isExcluded ? pattern.slice(1) : pattern, root)) {
        add(rests, restOf(segments, rank, isExcluded));
        const wildcard = segments.findIndex((segment) => typeof segment !== 'string');
        const spelled = (wildcard < 0 ? segments : segments.slice(0, wildcard)) as string[];
        if (!isExcluded) bases.add(`/${spelled.join('/')}`);
      }
    }
    this.top = new Position(rests);
    this.bases = [...bases];
  }

  has(file: string): boolean {
    return this.positionOf(file).isInSet;
  }

  /** False if neither the path nor anything under it can be in the set. */
  mayHold(folder: string): boolean {
    return this.positionOf(folder).isLive;
  }

  /** A glob names it, and does not just take it in by a wildcard or a folder. */
  spells(file: string): boolean {
    return this.positionOf(path.dirname(file)).spelledNames().includes(path.basename(file));
  }

  /** It is, or lies in, a `.git` that no glob names. */
  isGits(file: string): boolean {
    return [...file.matchAll(/\/\.git(?=\/|$)/g)].some(({ index }) => !this.spells(`${file.slice(0, index)}/.git`));
  }

  private positionOf(file: string): Position {
    return namesOf(file).reduce((position, name) => position.inner(name), this.top);
  }
}
