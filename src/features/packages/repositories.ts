import { failure } from '../../base/errors.js';
import { commandHint } from '../../base/hints.js';
import { maskUrl } from '../../base/http.js';
import { PackageCache } from './repo/cache.js';
import { readPublicKeys } from './repo/keys.js';
import { addRepository, removeRepository, type AddOutcome } from './repo/list.js';
import { parseLocation } from './repo/location.js';
import { openCatalog, type PackageSite } from './site.js';
import type { PackageTask } from './task.js';

export interface RepositoryState {
  /** With its password and tokens masked. */
  location: string;
  section?: string;
  /** How many versions its cached index lists; absent until that is fetched. */
  releases?: number;
  /** It could not be read just now. */
  down: boolean;
  /** It has a key, so only what is signed is taken from it. */
  signed: boolean;
}

export async function describeRepositories(
  site: PackageSite,
  fetch: 'all' | 'none',
  task: PackageTask,
): Promise<RepositoryState[]> {
  const catalog = await openCatalog(site, fetch, task);
  catalog.requireTrusted([...catalog.down.keys()]);
  return catalog.repositories.map(({ location, section, keys }) => ({
    location: maskUrl(location),
    section,
    releases: catalog.sizeOf(location),
    down: catalog.down.has(location),
    signed: keys !== undefined,
  }));
}

/** A repository that is down does no harm as long as the cache has its index. */
export function requireIndexes(states: RepositoryState[]): void {
  const missing = states.filter(({ releases }) => releases === undefined).map(({ location }) => location);
  if (missing.length > 0)
    throw failure('not-found', `there is no index of ${missing.join(', ')}`, {
      hints: ['check the address and the server', commandHint('to drop a repository', 'pkg.repo.rm', 'URL-or-FOLDER')],
    });
}

/** `key` is a public key or a file of them; empty for none. */
export async function add(
  { data }: PackageSite,
  typed: string,
  workDir: string,
  key = '',
): Promise<{ location: string; addition: AddOutcome }> {
  const location = parseLocation(typed, workDir);
  const keys = key === '' ? undefined : readPublicKeys({ value: key, folder: workDir });
  return { location: maskUrl(location), addition: await addRepository(data.root, location, keys) };
}

export async function remove({ settings, data }: PackageSite, typed: string, workDir: string): Promise<string> {
  const location = await removeRepository(settings, data.root, typed, workDir);
  await new PackageCache(data.cache).changeIndexes(new Map([[location, undefined]]));
  return maskUrl(location);
}
