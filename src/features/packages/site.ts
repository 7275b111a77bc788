import type { DataFolder } from '../../base/data-folder.js';
import type { PackageSettings } from '../../hub/package-settings.js';
import { PackageCache } from './repo/cache.js';
import { PackageCatalog } from './repo/catalog.js';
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
): Promise<PackageCatalog> {
  return PackageCatalog.open(listRepositories(settings, data.root), new PackageCache(data.cache), fetch, task);
}
