import { asTicatError, errnoOf, failure, formatLocation, TicatError } from '../../../base/errors.js';
import { commandHint } from '../../../base/hints.js';
import { maskUrl } from '../../../base/http.js';
import type { Release } from '../format/release.js';
import type { PackageTask } from '../task.js';
import type { PackageCache, Fetched } from './cache.js';
import { fetchIndex, Untrusted } from './fetch-index.js';
import { releaseOf, type Specifiers } from './index-file.js';
import type { Repository } from './list.js';

export interface Offer extends Release {
  repository: Repository;
}

const RECENT_UPLOADS = 20_000;

const nameIn = (specifier: string): string => specifier.slice(1, specifier.indexOf(' '));

/** What the repositories have, as their indexes in the cache tell it. */
export class PackageCatalog {
  /** The locations that could not be read, and why. Their indexes in the cache stay in use. */
  readonly down = new Map<string, TicatError>();
  private readonly indexes: Map<string, Specifiers>;

  private constructor(
    readonly repositories: Repository[],
    readonly cache: PackageCache,
  ) {
    this.indexes = cache.readIndexes();
    for (const repository of repositories) if (!cache.isTrusted(repository)) this.indexes.delete(repository.location);
  }

  static async open(
    repositories: Repository[],
    cache: PackageCache,
    fetch: 'all' | 'missing' | 'none',
    task: PackageTask,
  ): Promise<PackageCatalog> {
    const catalog = new PackageCatalog(repositories, cache);
    const distinct = new Map(repositories.map((repository) => [repository.location, repository]));
    if (fetch !== 'none')
      await catalog.fetch(
        [...distinct.values()].filter(({ location }) => fetch === 'all' || !catalog.indexes.has(location)),
        task,
      );
    return catalog;
  }

  /** In the order of preference: repository by repository, the latest upload first. */
  offersOf(name: string, among = this.repositories): Offer[] {
    const start = `(${name} `;
    return among.flatMap((repository) => {
      const specifiers = (this.indexes.get(repository.location) ?? []).filter((specifier) =>
        specifier.startsWith(start),
      );
      return [...new Set(specifiers.reverse())].map((specifier) => ({ ...releaseOf(specifier), repository }));
    });
  }

  /** The offers that may be taken: none from behind a repository with no index, which may have the name too. */
  lookUp(name: string, among = this.repositories): { offers: Offer[]; unreadable?: Repository } {
    const gap = among.findIndex(({ location }) => !this.indexes.has(location));
    return { offers: this.offersOf(name, gap < 0 ? among : among.slice(0, gap)), unreadable: among[gap] };
  }

  /** The error for a package that an unreadable repository may have. */
  cannotTell(wanted: string, { location, section }: Repository): TicatError {
    const cause = this.down.get(location);
    const drop =
      section === undefined
        ? commandHint('to do without that repository', 'pkg.repo.rm', 'URL-or-FOLDER')
        : `to do without that repository, take [${section}] out of the configuration`;
    const isLast = this.repositories.at(-1)?.location === location;
    return failure(cause?.code ?? 'not-found', `cannot look for ${wanted} in ${maskUrl(location)}`, {
      details: [...(cause ? [cause.message] : []), ...(isLast ? [] : ['no later repository is used in its place'])],
      hints: [...(cause?.hints.length ? cause.hints : ['check the address and the server, then run this again']), drop],
    });
  }

  /** A repository that is down is an everyday matter. One that fails its signature, or drops its sums, is an error. */
  requireTrusted(locations: string[]): void {
    const untrusted = locations.map((location) => this.down.get(location)).find((error) => error instanceof Untrusted);
    if (untrusted) throw untrusted;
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

  private async fetch(repositories: Repository[], task: PackageTask): Promise<void> {
    const results = await Promise.allSettled(
      repositories.map((repository) => fetchIndex(repository, this.cache.sumsOf(repository), task)),
    );
    task.stop.throwIfRequested();
    const changes = new Map<string, Fetched>();
    results.forEach((result, index) => {
      const { location } = repositories[index]!;
      if (result.status === 'fulfilled') {
        changes.set(location, result.value);
        this.indexes.set(location, result.value.specifiers);
        return;
      }
      if (!(result.reason instanceof TicatError || errnoOf(result.reason))) throw result.reason;
      const error = asTicatError(result.reason);
      const isCached = this.indexes.has(location);
      this.down.set(location, error);
      task.warn(
        `${error.at ? `${formatLocation(error.at)}: ` : ''}${error.message}${isCached ? '; the cached index stays in use' : ''}`,
      );
    });
    await this.cache.changeIndexes(changes);
  }
}
