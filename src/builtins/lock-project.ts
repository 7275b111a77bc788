// What `hub.lock` does, and a run that needs a hub which is not fetched.
import { refusal } from '../base/errors.js';
import type { Stop } from '../base/stop.js';
import { lockRepos, whyFrozen, type LockRequest } from '../project/lock-repos.js';
import type { Project } from '../project/project.js';
import type { ListedRepo } from '../project/repos.js';
import { showRepoEvent } from '../view/lock.js';
import type { Output } from '../view/output.js';
import type { Services } from './services.js';

export async function lockProject(
  project: Project,
  mode: LockRequest['mode'],
  { data, catalog, isFrozen, out, stop }: Pick<Services, 'data' | 'catalog' | 'isFrozen'> & { out: Output; stop: Stop },
): Promise<ListedRepo[]> {
  if (mode === 'update' && isFrozen)
    throw refusal('usage', '--frozen forbids what update=true asks for', { hints: ['leave one of the two out'] });
  // A job that proposes updates runs in CI too.
  const frozenBy = mode === 'update' ? undefined : whyFrozen(isFrozen);
  try {
    return await lockRepos(project.repoList, data, {
      mode,
      frozenBy,
      stop,
      report: (event) => showRepoEvent(out, event),
    });
  } finally {
    out.status('');
    project.read();
    catalog.close();
  }
}
