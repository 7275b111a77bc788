import { asTicatError, errnoOf, failure, formatLocation, TicatError } from '../../../base/errors.js';
import { maskUrl } from '../../../base/http.js';
import { compareVersions, type Release } from '../format/release.js';
import type { PackageTask } from '../task.js';
import type { Cache, Fetched } from './cache.js';
import { INDEX, inflateList, parseIndex, parseSums, releaseOf, SUMS, type Specifiers } from './index-file.js';
import type { Repository } from './list.js';
import { fileIn, readList } from './location.js';

export interface Offer extends Release {
  repository: Repository;
}

const RECENT_UPLOADS = 20_000;

const nameIn = (specifier: string): string => specifier.slice(1, specifier.indexOf(' '));

/** What the repositories have, as their indexes in the cache tell it. */
export class Catalog {
  /** The locations that could not be read. Their indexes in the cache stay in use. */
  readonly down = new Set<string>();
  private readonly indexes: Map<string, Specifiers>;

  private constructor(
    readonly repositories: Repository[],
    readonly cache: Cache,
  ) {
    this.indexes = cache.readIndexes();
  }

  static async open(
    repositories: Repository[],
    cache: Cache,
    fetch: 'all' | 'missing' | 'none',
    task: PackageTask,
  ): Promise<Catalog> {
    const catalog = new Catalog(repositories, cache);
    const locations = new Set(repositories.map(({ location }) => location));
    if (fetch !== 'none')
      await catalog.fetch(
        [...locations].filter((location) => fetch === 'all' || !catalog.indexes.has(location)),
        task,
      );
    return catalog;
  }

  /** In the order of preference: repository by repository, the latest upload first. */
  offersOf(name: string): Offer[] {
    const start = `(${name} `;
    return this.repositories.flatMap((repository) => {
      const specifiers = (this.indexes.get(repository.location) ?? []).filter((specifier) =>
        specifier.startsWith(start),
      );
      return [...new Set(specifiers.reverse())].map((specifier) => ({ ...releaseOf(specifier), repository }));
    });
  }

  /** What is preferred to a release. For one that no index lists there is no order of upload, so numbers decide. */
  offersAfter({ name, version }: Release): Offer[] {
    const offers = this.offersOf(name);
    const position = offers.findIndex((offer) => compareVersions(offer.version, version) === 0);
    return position < 0
      ? offers.filter((offer) => compareVersions(offer.version, version) > 0)
      : offers.slice(0, position);
  }

  /** The first of `offersOf` for each name that passes the test. */
  latestOffers(wants: (name: string) => boolean): Map<string, Offer> {
    const offers = new Map<string, Offer>();
    for (const repository of this.repositories) {
      for (const specifier of this.indexes.get(repository.location)?.toReversed() ?? []) {
        const name = nameIn(specifier);
        if (!offers.has(name) && wants(name)) offers.set(name, { ...releaseOf(specifier), repository });
      }
    }
    return offers;
  }

  /** For suggestions, which are not worth a comparison with millions of names. */
  recentNames(): string[] {
    return this.repositories.flatMap(
      ({ location }) => this.indexes.get(location)?.slice(-RECENT_UPLOADS).map(nameIn) ?? [],
    );
  }

  /** How many releases a repository lists; undefined until its index has been fetched. */
  sizeOf(location: string): number | undefined {
    return this.indexes.get(location)?.length;
  }

  private async fetch(locations: string[], task: PackageTask): Promise<void> {
    const results = await Promise.allSettled(locations.map((location) => fetchIndex(location, task)));
    task.stop.throwIfRequested();
    const changes = new Map<string, Fetched>();
    results.forEach((result, index) => {
      const location = locations[index]!;
      if (result.status === 'fulfilled') {
        changes.set(location, result.value);
        this.indexes.set(location, result.value.specifiers);
        return;
      }
      if (!(result.reason instanceof TicatError || errnoOf(result.reason))) throw result.reason;
      const error = asTicatError(result.reason);
      const isCached = this.indexes.has(location);
      this.down.add(location);
      task.warn(
        `${error.at ? `${formatLocation(error.at)}: ` : ''}${error.message}${isCached ? '; the cached index stays in use' : ''}`,
      );
    });
    await this.cache.changeIndexes(changes);
  }
}

async function fetchIndex(location: string, task: PackageTask): Promise<Fetched> {
  const shown = (name: string): string => maskUrl(fileIn(location, name));
  const index = await readList(location, INDEX, task);
  if (!index) throw failure('not-found', `${maskUrl(location)} has no ${INDEX}, or does not hand it out`);
  const specifiers = parseIndex(inflateList(index, shown(INDEX)), shown(INDEX), task.warn);
  // A publisher writes the sums first and they are read last, so every listed archive has its sum.
  const sums = await readList(location, SUMS, task);
  return { specifiers, sums: parseSums(sums ? inflateList(sums, shown(SUMS)) : '') };
}
