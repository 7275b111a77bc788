import { maskUrl } from '../../../base/http.js';
import { statIfAny } from '../../../base/files.js';
import { compareVersions } from '../../../base/text.js';
import type { Installed } from '../store/records.js';
import type { PackageTask } from '../task.js';
import type { PackageCatalog, Offer } from './catalog.js';
import { isRemote, withoutSecrets } from './location.js';

/** The origin of a package whose repository was gone when it was installed. */
export const FROM_CACHE = 'the cache';

function isFromRepository(origin: string): boolean {
  if (isRemote(origin)) return true;
  if (origin === '' || origin === FROM_CACHE) return false;
  return statIfAny(origin)?.isDirectory() ?? !/\.(tar\.gz|tgz|tar)$/i.test(origin);
}

/**
 * The higher versions in the repository that a package came from, highest first. For a package from a file, that is the
 * first repository that lists its name.
 */
export function upgradesOf({ manifest, origin }: Installed, catalog: PackageCatalog, task: PackageTask): Offer[] {
  const { name, version } = manifest;
  const candidates = isFromRepository(origin)
    ? catalog.repositories.filter(({ location }) => withoutSecrets(location) === withoutSecrets(origin))
    : catalog.repositories;
  if (candidates.length === 0 && isFromRepository(origin))
    task.warn(`${name} stays as it is: it came from ${maskUrl(origin)}, which is not among the repositories now`);

  const { offers, unreadable } = catalog.lookUp(name, candidates);
  const home = offers[0]?.repository.location;
  if (home === undefined && unreadable) throw catalog.cannotTell(name, unreadable);
  catalog.requireTrusted(home === undefined ? [] : [home]);
  return offers
    .filter((offer) => offer.repository.location === home && compareVersions(offer.version, version) > 0)
    .sort((a, b) => compareVersions(b.version, a.version));
}
