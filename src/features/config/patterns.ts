import { compareVersions } from '../../base/text.js';
import type { PackageIdentity } from '../../hub/package-settings.js';
import { joinPath, normalName } from '../../meta/names.js';

export type NameTest = (name: string) => boolean;

/** `*` stands for any text, dots included, and `?` for one character. Only `[ab]` and `{a,b}` are worth loading a library. */
export async function nameTest(glob: string): Promise<NameTest> {
  const pattern = normalName(glob);
  if (/[[{]/.test(pattern))
    return (await import('picomatch')).default(pattern, { dot: true, nonegate: true, noextglob: true, posix: true });
  return /[*?]/.test(pattern) ? (name) => matchesWildcards(pattern, name) : (name) => name === pattern;
}

/** Goes back only to the latest `*`, so no pattern is slow. */
function matchesWildcards(pattern: string, name: string): boolean {
  let [p, n, star, resume] = [0, 0, -1, 0];
  while (n < name.length) {
    if (pattern[p] === '*') [star, resume] = [p++, n];
    else if (pattern[p] === '?' || pattern[p] === name[n]) [p, n] = [p + 1, n + 1];
    else if (star < 0) return false;
    else [p, n] = [star + 1, ++resume];
  }
  return /^\**$/.test(pattern.slice(p));
}

export interface CommandPattern {
  matchesCommand: NameTest;
  /** The names that it spells out. Only these may be abbreviations: `d*` is not meant for all that has a `d` for short. */
  segments: ReadonlySet<string>;
}

export function segmentsOf(pattern: string): Set<string> {
  return new Set(normalName(pattern).split(/[.{},]/));
}

/** Tests patterns against a command and the branches that it is in. `abbrs` are those of each segment of its path. */
export function commandTest(
  commandPath: string,
  abbrs: readonly string[][] = [],
): (pattern: CommandPattern) => boolean {
  const names = normalName(commandPath).split('.');
  return ({ matchesCommand, segments }) => {
    let branches = [''];
    return names.some((name, depth) => {
      const spellings = [name, ...(abbrs[depth] ?? []).filter((abbr) => segments.has(abbr))];
      branches = branches.flatMap((branch) => spellings.map((spelling) => joinPath(branch, spelling)));
      return branches.some((branch) => matchesCommand(branch));
    });
  };
}

const ORDERS: Record<string, number[]> = { '<': [-1], '<=': [-1, 0], '=': [0], '~': [0], '>=': [0, 1], '>': [1] };

/** The test for an atom such as `>=name-1.2`, `=name-1.2*` or `name@1.2`; undefined if the text is not one. */
export function versionedAtom(written: string): ((pkg: PackageIdentity) => boolean) | undefined {
  const text = written.replace(/^([<>=~]*)(.+)@/, (_, operator: string, name: string) => `${operator || '='}${name}-`);
  const [, operator = '', name, numbers = '', star] =
    /^([<>]=?|[=~])([^\s<>=~*/]+)-(\d+(?:\.\d+)*)(\.?\*)?$/.exec(text) ?? [];
  if (name === undefined || (star && operator !== '=')) return undefined;
  const version = numbers.split('.').map(Number);
  return (pkg) =>
    pkg.name === name &&
    ORDERS[operator]!.includes(
      Math.sign(compareVersions(star ? pkg.version.slice(0, version.length) : pkg.version, version)),
    );
}
