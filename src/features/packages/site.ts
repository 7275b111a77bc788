import type { DataFolder } from '../../base/data-folder.js';
import type { PackageSettings } from '../../hub/package-settings.js';
import { Cache } from './repo/cache.js';
import { Catalog } from './repo/catalog.js';
import { listRepositories } from './repo/list.js';
import type { PackageTask } from './task.js';

/** Where packages come from and where they go. */
export interface PackageSite {
  settings: PackageSettings;
  data: Pick<DataFolder, 'root' | 'cache'>;
}

export function openCatalog(
  { settings, data }: PackageSite,
  fetch: 'all' | 'missing' | 'none',
  task: PackageTask,
): Promise<Catalog> {
  return Catalog.open(listRepositories(settings, data.root), new Cache(data.cache), fetch, task);
}
