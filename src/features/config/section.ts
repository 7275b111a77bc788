import type { Location, TicatError } from '../../base/errors.js';

export const TYPES = ['repo', 'sync', 'cache', 'config', 'domain', 'exec'] as const;
export type SectionType = (typeof TYPES)[number];

/** Options that mean the same in every section. They are never env keys, and no class gets them. */
export const STRUCTURAL = ['type', 'class', 'inherit', 'incrementals'];

/** Lists of files that add up through inherit, so that no section drops a mask by adding one. */
export const MASK_KEYS = ['package.mask', 'package.unmask'];

/** A value, or one item of a list. */
export interface Option {
  /** With its enclosing quotes gone and `%(CONFIG_PATH)` filled in. */
  value: string;
  written: string;
  at: Location;
  /** Where its relative paths start. */
  folder: string;
  /** Set when it is a list already. */
  items?: Option[];
  /** For an incremental: every line that had a say, weakest first. */
  sources?: Location[];
  /** For a profile: the inherited ones that it replaces, whose masks still hold. */
  replaces?: Option[];
}

export type Options = ReadonlyMap<string, Option>;

/** A section as it was written. */
export interface ConfigSection {
  name: string;
  at: Location;
  options: Options;
  /** Mistakes that matter only once the section is used. */
  faults?: TicatError[];
}

/** Final values, and the written ones that they were worked out from. */
export interface Stack {
  options: Options;
  /** Weakest first. */
  layers: Options[];
}

/** A section with all that it inherits. */
export interface Merged extends Stack {
  name: string;
  at: Location;
  /** Absent for a group. */
  type?: SectionType;
}

export function asType(text: string | undefined): SectionType | undefined {
  const lower = text?.toLowerCase();
  return TYPES.find((type) => type === lower);
}

/** An option whose text is final: no quote or placeholder in it means anything. */
export function literal(value: string, { at, folder }: Pick<Option, 'at' | 'folder'>): Option {
  return { value, written: value, at, folder };
}

export function lowerCased(options: Options): Map<string, Option> {
  return new Map([...options].map(([key, option]) => [key.toLowerCase(), option]));
}
