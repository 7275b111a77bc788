import type { Location, TicatError } from '../base/errors.js';
import { joinPath } from '../meta/names.js';
import type { Spellings } from '../meta/spec.js';

/** Commands and env keys each form a tree of dotted names. */
export type NameSpace = 'commands' | 'keys';

/** One source's claim to a name under some parent. */
export interface NameEntry {
  name: string;
  abbrs: string[];
  /** A `branch` only lies on the way to a longer name. A `marker` has a file, but nothing to run. */
  kind: 'branch' | 'marker' | 'leaf';
  /** It is a hidden command, or lies on the way to hidden ones only. */
  hidden?: true;
  /** The file that makes the claim, relative to its hub. */
  file: string;
  /** What that file was like when it was read. */
  stamp: string;
}

/** `error` is for a command that is held back for another reason than an entry in a mask file. */
export type MaskLine = Location & { error?: TicatError };

/** The line that masks a command, if one does. `abbrs` are those of each segment of its path. */
export type CommandMask = (commandPath: string, abbrs?: readonly string[][]) => MaskLine | undefined;

export interface NameSource {
  entries(space: NameSpace, parent: string): readonly NameEntry[];
  isBuiltin?: boolean;
  /** Its commands replace those of other sources, but not the builtins. Asked only where two meet. */
  wins?: () => boolean;
  overlay?: { group: string; rank: number };
  maskedBy?: CommandMask;
}

/** Gathers names by their parent. Many files share a branch, and the first one stands for all. */
export class NameTable {
  readonly byParent = new Map<string, NameEntry[]>();
  private readonly shared = new Set<string>();

  add(spellings: Spellings, kind: NameEntry['kind'], from: Pick<NameEntry, 'file' | 'stamp'>, hidden?: true): void {
    let parent = '';
    spellings.forEach(([name = '', ...abbrs], depth) => {
      const entryKind = depth === spellings.length - 1 ? kind : 'branch';
      const path = joinPath(parent, name);
      const spelling = abbrs.length === 0 ? path : `${path}|${abbrs.join('|')}`;
      const identity = hidden ? `hidden ${spelling}` : spelling;
      if (entryKind !== 'branch' || !this.shared.has(identity)) {
        if (entryKind === 'branch') this.shared.add(identity);
        const siblings = this.byParent.get(parent) ?? [];
        if (siblings.length === 0) this.byParent.set(parent, siblings);
        const entry: NameEntry = { name, abbrs, kind: entryKind, file: from.file, stamp: from.stamp };
        siblings.push(hidden ? { ...entry, hidden } : entry);
      }
      parent = path;
    });
  }
}

/** Lines a command's abbreviations up with its path: they belong to the last segments. */
export function spellingsOf(path: string, abbrs: readonly string[][]): Spellings {
  const segments = path.split('.');
  return segments.map((name, depth) => [
    name,
    ...(abbrs[depth - segments.length + abbrs.length] ?? []).filter((abbr) => abbr !== name),
  ]);
}
