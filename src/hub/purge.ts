import { refusal } from '../base/errors.js';
import { isFolder, removeTree } from '../base/files.js';
import type { Stop } from '../base/stop.js';
import { checkoutStatus } from './git.js';
import type { HubRecord, Registry } from './registry.js';

/** Forgets hubs, and deletes their clones. A linked folder is never touched, and work in a clone only with `force`. */
export async function purgeHubs(registry: Registry, hubs: HubRecord[], force: boolean, stop: Stop): Promise<void> {
  const clones = hubs.filter(({ kind }) => kind === 'git').map((hub) => registry.rootOf(hub));
  for (const folder of force ? [] : clones.filter((clone) => isFolder(`${clone}/.git`))) {
    const { changedFiles, untrackedFiles, ahead } = await checkoutStatus(folder, stop);
    // Scripts leave caches in their folders; a file that git does not know counts as work if it is a command.
    const work = changedFiles.filter((file) => !untrackedFiles.includes(file) || /\.(ticat|tiflow)$/i.test(file));
    if (work.length === 0 && ahead === 0) continue;
    throw refusal('local-work', 'this clone has work that is nowhere else, so nothing was removed', {
      at: { file: folder },
      details: [...work.slice(0, 10), ...(ahead > 0 ? ['commits that are not pushed'] : [])],
      hints: ['push it or copy it out, or add force=true to lose it'],
    });
  }
  await registry.edit((records) => {
    const kept = records.filter(({ folder }) => !hubs.some((hub) => hub.folder === folder));
    records.splice(0, records.length, ...kept);
  });
  for (const folder of clones) removeTree(folder);
}
