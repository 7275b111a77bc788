import { localChanges, openCheckout, PLACED_REF } from './checkout.js';
import { ownCommits } from './destination.js';
import { forkPoint } from './local-work.js';
import { isHalfMoved } from './move-note.js';
import { GitRepo, type GitAccess } from './repo.js';
import { shortId } from './ids.js';

export interface CheckoutStatus {
  /** Short, and empty before the first commit. */
  commit: string;
  /** Absent when HEAD is detached. */
  branch?: string;
  changedFiles: string[];
  ahead: number;
  behind: number;
  /** An update is under way, or was killed. */
  isHalfMoved: boolean;
}

/** The commits that a force-push took away upstream are not the user's. */
async function neverUpstream(repo: GitRepo): Promise<number> {
  const forked = await forkPoint(repo, '@{upstream}', 'HEAD');
  return repo.countCommits('--ignore-missing', 'HEAD', '--not', '@{upstream}', PLACED_REF, ...forked);
}

/** Uses no network: `behind` is as of the last fetch. */
export async function checkoutStatus(folder: string, access: GitAccess): Promise<CheckoutStatus> {
  const repo = new GitRepo(folder, access);
  const checkout = await openCheckout(repo);
  const { head, branch } = checkout;
  const changes = await localChanges(repo, { untracked: 'all', submodules: true });
  const counts = await repo.tryRun('rev-list', '--count', '--left-right', 'HEAD...@{upstream}', '--');
  const [ahead = 0, behind = 0] = counts?.split('\t').map(Number) ?? [];
  return {
    commit: shortId(head ?? ''),
    branch,
    changedFiles: changes.map(({ path }) => path),
    ahead: counts === undefined ? await ownCommits(checkout) : ahead && (await neverUpstream(repo)),
    behind,
    isHalfMoved: isHalfMoved(checkout),
  };
}
