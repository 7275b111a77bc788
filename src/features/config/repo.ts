import { refusal } from '../../base/errors.js';
import { asFileName } from '../../base/files.js';
import { quickHash } from '../../base/hash.js';
import type { Catalogue, Reference } from './catalogue.js';
import { extendChain } from './chain.js';
import { scriptOf } from './classes.js';
import { applyClass, checkSection, optional, required, RULE_FILES, VISIBILITY, type Checked } from './schema.js';
import { lowerCased, type Merged, type Option, type ConfigSection } from './section.js';
import { itemsOf, pathOf } from './values.js';

const REPO = {
  classes: {
    dir: ['location', 'scan', 'sync', 'cache', 'sync_cache', 'frozen', 'profile', ...RULE_FILES],
    packages: ['location', 'sync', 'key', ...VISIBILITY],
    set: ['repos', ...VISIBILITY],
  },
  fallback: 'dir',
} as const;

/** A repo with files of its own. Nothing in it has been read yet, so it can be made before its first sync. */
export interface PlainRepo extends Checked<'dir' | 'packages'> {
  /** A folder; for packages, perhaps a URL. */
  location: string;
  sync?: Merged;
}

export interface RepoSet extends Checked<'set'> {
  members: Repo[];
}

export type Repo = PlainRepo | RepoSet;

export function isUrl(location: string): boolean {
  return location.includes('://') && /^[a-z][\w+.-]*:\/\//i.test(location);
}

/** Makes repo sections, each once. */
export class Repos {
  private readonly made = new Map<string, Repo>();
  private inherited: Set<ConfigSection> | undefined;

  constructor(
    private readonly catalogue: Catalogue,
    private readonly dataRoot: string,
  ) {}

  async get(reference: Reference, chain: string[] = []): Promise<Repo> {
    const section = await this.catalogue.get(reference, 'repo');
    const repo =
      this.made.get(section.name) ??
      (await this.make(section, extendChain(chain, section.name, 'sets', reference.at ?? section.at)));
    this.made.set(section.name, repo);
    return repo;
  }

  listed(list: Option | undefined, chain: string[] = []): Promise<Repo[]> {
    return this.catalogue.faults.each(itemsOf(list), async (name) => [await this.get(name, chain)]);
  }

  /** Every repo section. One that is in a set is reached through that set alone. */
  async all(): Promise<Repo[]> {
    await this.catalogue.refuseMisspelt('repo');
    const sections = this.catalogue.ofType('repo').filter((section) => !this.isOnlyABase(section));
    const repos = await this.catalogue.faults.each(sections, async ({ name }) => [await this.get({ value: name })]);
    const members = new Set(repos.flatMap((repo) => (repo.kind === 'set' ? repo.members : [])));
    return repos.filter((repo) => !members.has(repo));
  }

  /** It has no files of its own, and is there for other sections to inherit. */
  isOnlyABase(section: ConfigSection): boolean {
    const { catalogue } = this;
    if (['location', 'sync', 'repos'].some((key) => catalogue.peek(section, key)) || scriptOf(section.options))
      return false;
    this.inherited ??= new Set(catalogue.sections.flatMap((each) => catalogue.parentsOf(each)));
    return this.inherited.has(section);
  }

  private async make(section: Merged, chain: string[]): Promise<Repo> {
    const checked = checkSection(this.catalogue, await applyClass(section, REPO, { withheld: VISIBILITY }), REPO);
    const { kind } = checked;
    if (kind === 'set') return { ...checked, kind, members: await this.listed(required(checked, 'repos'), chain) };

    const bound = optional(checked, 'sync');
    const sync = bound && (await this.catalogue.get(bound, 'sync'));
    if (sync && !optional(checked, 'location'))
      return { ...checked, kind, sync, location: this.folderFor(section.name, sync) };
    const named = required(checked, 'location');
    if (!isUrl(named.value)) return { ...checked, kind, sync, location: pathOf(named) };
    if (kind === 'packages' && !sync) return { ...checked, kind, location: named.value };
    throw refusal('not-found', `the location of [${section.name}] has to be a folder`, {
      at: named.at,
      hints: ['give the address as the uri of a sync section, and name that with sync ='],
    });
  }

  /** Another address gets another folder, so two files can each have a repo of one name. */
  private folderFor(name: string, sync: Merged): string {
    const source = ['uri', 'ref'].map((key) => lowerCased(sync.options).get(key)?.value).join('\n');
    return `${this.dataRoot}/repos/${asFileName(name)}-${quickHash(`${sync.at.file}\n${source}`).toString(36)}`;
  }
}

/** A plain repo, and the sets that it was reached through, innermost first. */
export interface Placed {
  repo: PlainRepo;
  sets: Set<RepoSet>;
  /** The outermost set. */
  group?: string;
}

/** The plain repos in order, each once. One that is reached in several ways is under the rules of them all. */
export function flatten(repos: Repo[]): Placed[] {
  const cache = new Map<Repo, PlainRepo[]>();
  const placed = new Map<PlainRepo, Placed>();
  const leavesOf = (repo: Repo): PlainRepo[] => {
    if (repo.kind !== 'set') return [repo];
    const leaves = cache.get(repo) ?? [...new Set(repo.members.flatMap(leavesOf))];
    cache.set(repo, leaves);
    return leaves;
  };
  const hasSet = new Set(repos.flatMap((repo) => (repo.kind === 'set' ? leavesOf(repo) : [])));
  for (const top of repos) {
    const leaves = top.kind === 'set' ? leavesOf(top) : hasSet.has(top) ? [] : [top];
    // Sets that share a member make one pile: a hub can be in only one.
    const group =
      top.kind === 'set' ? (leaves.map((repo) => placed.get(repo)?.group).find(Boolean) ?? top.name) : undefined;
    for (const repo of leaves) if (!placed.has(repo)) placed.set(repo, { repo, sets: new Set(), group });
  }
  for (const [set, leaves] of cache) if (set.kind === 'set') for (const repo of leaves) placed.get(repo)!.sets.add(set);
  return [...placed.values()];
}
