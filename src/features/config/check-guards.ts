// The guards of sections that no run would read.
import { attempt, formatLocation, TicatError } from '../../base/errors.js';
import type { Catalogue } from './catalogue.js';
import { guardsIn, idleGuard } from './guards.js';
import type { MergedSection } from './merged.js';
import { readProfiles } from './profile.js';
import type { Repo } from './repo.js';
import { lowerCased, type Option, type ConfigSection } from './section.js';
import { isPresent, pathItemsOf, pathOf } from './values.js';

const WHY_IDLE: Record<string, [why: string, hint: string]> = {
  group: ['has no type, and no section in use inherits it', 'give it type = domain, or name it in inherit ='],
  config: ['is in the config of no domain', 'add it to config = in a domain'],
  repo: ['is in the repos of no domain', 'add it to repos = in a domain, or move the line to the domain'],
};

/** Its own guards, and its profile if that has masks. */
async function ownGuards({ faults }: Catalogue, { options }: ConfigSection): Promise<[string, Option][]> {
  const profile = options.get('profile');
  const { folders } = await readProfiles([profile], faults);
  const hasMasks = folders.some((folder) => isPresent(`${folder}/package.mask`));
  return profile && hasMasks
    ? [...guardsIn(options), ['the package.mask of this profile', profile]]
    : guardsIn(options);
}

/** The guards of sections that nothing uses. */
export function unusedGuards(catalogue: Catalogue, unused: MergedSection[]): Promise<TicatError[]> {
  return catalogue.faults.each(unused, async ({ name, type = 'group', written }) => {
    const [why, hint] = WHY_IDLE[type] ?? [];
    if (hint === undefined) return [];
    const guards = await ownGuards(catalogue, written);
    return guards.map(([key, option]) => idleGuard(key, option, `[${name}] ${why}`, hint));
  });
}

function filesOf(option: Option | undefined): string[] {
  const files = attempt(() => pathItemsOf(option).map(pathOf));
  return files instanceof TicatError ? [] : files;
}

/** What an exec section brings replaces whole sections, and so their guards. */
export async function checkReplacedGuards(catalogue: Catalogue): Promise<void> {
  for (const section of catalogue.replaced) {
    const successor = catalogue.written(section.name)!;
    const options = lowerCased(await catalogue.optionsOf(successor));
    for (const [key, option] of guardsIn(section.options)) {
      const kept = filesOf(options.get(key.toLowerCase()));
      if (filesOf(option).every((file) => kept.includes(file))) continue;
      const why = `[${section.name}] is replaced by the one at ${formatLocation(successor.at)}`;
      catalogue.faults.add(idleGuard(key, option, why, 'name the same files there, or remove this line'));
    }
  }
}

/** The repos, and the members of the sets among them. */
export function withMembers(repos: Repo[]): Set<Repo> {
  const all = new Set(repos);
  for (const repo of all) if (repo.kind === 'set') for (const member of repo.members) all.add(member);
  return all;
}
