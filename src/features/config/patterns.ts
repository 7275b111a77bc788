import type { PackageIdentity } from '../../hub/package-settings.js';
import { normalName } from '../../meta/names.js';
import { compareVersions } from '../packages/format/release.js';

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

/** `a`, `a.b` and `a.b.c` for `a.b.c`: a pattern that names a branch names what is under it. */
export function branchesOf(commandPath: string): string[] {
  const segments = normalName(commandPath).split('.');
  return segments.map((_, index) => segments.slice(0, index + 1).join('.'));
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
