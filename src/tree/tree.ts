import { compareText } from '../base/text.js';
import { joinPath, normalName } from '../meta/names.js';
import type { NameEntry, NameSource, NameSpace } from './names.js';

export interface Claim<S> {
  source: S;
  entry: NameEntry;
}

/** A name, with every source's claim to it. */
export interface TreeNode<S> {
  name: string;
  path: string;
  claims: Claim<S>[];
}

export interface Lookup<S> {
  /** The real path of as many segments as matched. */
  path: string;
  node?: TreeNode<S>;
  /** The segments that did not match. */
  rest: string[];
  /** If the first of those is an abbreviation of several names: these. */
  rivals: TreeNode<S>[];
  /** The claims that the answer rests on. If none of their files has changed, it stands. */
  evidence: Claim<S>[];
}

export function abbrsOf<S>({ name, claims }: TreeNode<S>): string[] {
  return [...new Set(claims.flatMap(({ entry }) => entry.abbrs))].filter((abbr) => abbr !== name);
}

/** The names of many sources as one tree. A level is read only when it is asked for. */
export class NameTree<S extends NameSource> {
  private readonly levels = new Map<string, Map<string, TreeNode<S>>>();

  constructor(
    private readonly space: NameSpace,
    private readonly sources: readonly S[],
  ) {}

  children(parent: string): TreeNode<S>[] {
    return [...this.level(parent).values()].sort((a, b) => compareText(a.name, b.name));
  }

  /** The node at a real path. */
  at(path: string): TreeNode<S> | undefined {
    const dot = path.lastIndexOf('.');
    return this.level(path.slice(0, Math.max(0, dot))).get(path.slice(dot + 1));
  }

  /** For each segment of a real path, the abbreviations that no sibling has for its name. */
  abbrsAlong(path: string): string[][] {
    let parent = '';
    return path.split('.').map((name) => {
      const level = this.level(parent);
      const node = level.get(name);
      parent = joinPath(parent, name);
      return node ? abbrsOf(node).filter((abbr) => !level.has(abbr)) : [];
    });
  }

  /** All below a node, parents first. The empty path gives the whole tree. */
  *descendants(parent: string): Generator<TreeNode<S>> {
    for (const child of this.children(parent)) {
      yield child;
      yield* this.descendants(child.path);
    }
  }

  /** At each segment, a real name beats an abbreviation, and that beats a spelling of `fallback`. */
  lookup(typed: string, fallback?: S): Lookup<S> {
    const rest = normalName(typed).split('.');
    const found: Lookup<S> = { path: '', rest, rivals: [], evidence: [] };
    for (let segment = rest[0]; segment !== undefined; segment = rest[0]) {
      const level = this.level(found.path);
      const real = level.get(segment);
      const matches = real
        ? [real]
        : [...level.values()].filter(({ claims }) => claims.some(({ entry }) => entry.abbrs.includes(segment)));
      // Any sibling's file could have taken up an abbreviation since it was read.
      for (const node of real ? matches : level.values()) found.evidence.push(...node.claims);
      const only = matches[0] ?? (fallback && this.fallbackNode(fallback, found.path, segment));
      if (!only || matches.length > 1) return { ...found, rivals: matches };
      found.node = only;
      found.path = only.path;
      rest.shift();
    }
    return found;
  }

  private fallbackNode(source: S, parent: string, spelling: string): TreeNode<S> | undefined {
    const entry = source
      .entries(this.space, parent)
      .find(({ kind, name, abbrs }) => kind !== 'branch' && (name === spelling || abbrs.includes(spelling)));
    if (!entry) return undefined;
    const { name } = entry;
    return this.level(parent).get(name) ?? { name, path: joinPath(parent, name), claims: [{ source, entry }] };
  }

  private level(parent: string): Map<string, TreeNode<S>> {
    let level = this.levels.get(parent);
    if (level) return level;
    level = new Map();
    for (const source of this.sources) {
      for (const entry of source.entries(this.space, parent)) {
        const node = level.get(entry.name);
        if (node) node.claims.push({ source, entry });
        else
          level.set(entry.name, { name: entry.name, path: joinPath(parent, entry.name), claims: [{ source, entry }] });
      }
    }
    this.levels.set(parent, level);
    return level;
  }
}
