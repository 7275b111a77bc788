import type { Location } from '../../base/errors.js';
import type { PackageIdentity, PackagePolicy } from '../../hub/package-settings.js';
import type { CommandMask } from '../../tree/names.js';
import { commandTest } from './patterns.js';
import type { Entry, Rules } from './rules.js';
import type { Options } from './section.js';
import { addUp, wordsOf } from './stack.js';

/** All the rules that bear on one repo. */
export interface Scope {
  /** Of the domain's profiles. */
  profile: Rules;
  /** Of the repo, then of each set around it. */
  wrappers: Rules[];
  /** Of the domain's own files. */
  domain: Rules;
}

/** A set sees its members as their own rules leave them, so neither lifts the other's masks. The domain lifts any, and any lifts a profile's. */
function findMask({ profile, wrappers, domain }: Scope, matches: (entry: Entry) => boolean): Entry | undefined {
  const unmasks = ({ unmask }: Rules): boolean => unmask.some(matches);
  if (unmasks(domain)) return undefined;
  const byDomain = domain.mask.find(matches);
  if (byDomain || unmasks(profile)) return byDomain;
  const holding = wrappers.filter((rules) => !unmasks(rules));
  return [...holding, ...(holding.length === wrappers.length ? [profile] : [])]
    .flatMap(({ mask }) => mask)
    .find(matches);
}

function inOrder({ profile, wrappers, domain }: Scope): Rules[] {
  return [profile, ...wrappers, domain];
}

/** Undefined when nothing is masked, which spares the tree a test of every command. */
export function commandMask(scope: Scope): CommandMask | undefined {
  if (inOrder(scope).every(({ mask }) => mask.length === 0)) return undefined;
  return (commandPath, abbrs) => findMask(scope, commandTest(commandPath, abbrs))?.at;
}

/** A bare `*` shuts out the hubs. It names no builtin, or nothing would be left to look at the rest with. */
export function builtinMask({ profile, domain }: Scope): CommandMask | undefined {
  const naming = (rules: Rules): Rules => ({
    ...rules,
    mask: rules.mask.filter(({ pattern }) => /[^*?.]/.test(pattern)),
  });
  return commandMask({ profile: naming(profile), wrappers: [], domain: naming(domain) });
}

/** Whoever accepts `~x`, the testing form of a keyword, accepts `x` too. */
function admits(accepted: string[], keyword: string): boolean {
  if (keyword.startsWith('-')) return false;
  const wildcards = keyword.startsWith('~') ? ['**', '~*'] : ['**', '~*', '*'];
  return keyword === 'stable' || [keyword, `~${keyword}`, ...wildcards].some((word) => accepted.includes(word));
}

/** `values` give USE and ACCEPT_KEYWORDS; `at` is the place to blame when they are not set. */
export function packagePolicy(scope: Scope, values: Options, at: Location): PackagePolicy {
  const all = inOrder(scope);
  const adjusted = (key: string, entries: Entry[], pkg: PackageIdentity, ifBare: string[]): string[] => {
    const changes = entries
      .filter((entry) => entry.matchesPackage(pkg))
      .flatMap(({ words }) => (words.length > 0 ? words : ifBare));
    return addUp([...wordsOf(values.get(key)?.value), ...changes], (word) => word);
  };
  return {
    objection(pkg) {
      const matches = (entry: Entry): boolean => entry.matchesPackage(pkg);
      const mask = findMask(scope, matches);
      if (mask) return { reason: `it is masked by ${mask.pattern}`, at: mask.at };
      const closed = all.find(({ allowed }) => allowed && !allowed.entries.some(matches))?.allowed;
      if (closed)
        return {
          reason: `it is not in allowed_merges${closed.entries[0] ? ` (${closed.entries[0].at.file})` : ''}`,
          at: closed.at,
        };
      const { keywords = [] } = pkg;
      const accepted = adjusted(
        'ACCEPT_KEYWORDS',
        all.flatMap((rules) => rules.keywords),
        pkg,
        ['**'],
      );
      if (keywords.length === 0 || keywords.some((keyword) => admits(accepted, keyword))) return undefined;
      return {
        reason: `its keywords (${keywords.join(' ')}) are in neither ACCEPT_KEYWORDS nor package.keywords`,
        at: values.get('ACCEPT_KEYWORDS')?.at ?? at,
      };
    },
    useFlags: (pkg) =>
      adjusted(
        'USE',
        all.flatMap((rules) => rules.use),
        pkg,
        [],
      ),
  };
}
