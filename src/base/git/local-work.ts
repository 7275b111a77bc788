// What a checkout holds that cannot be fetched again.
import { TicatError } from '../errors.js';
import { Stopped } from '../stop.js';
import { count } from '../text.js';
import {
  describeChange,
  localChanges,
  mainRemoteOf,
  openCheckout,
  type Checkout,
  type LocalChange,
} from './checkout.js';
import type { GitRepo } from './repo.js';
import { isPopulated, listSubmodules, submoduleRepo } from './submodules.js';
import { listRemote } from './tips.js';

/** For `rev-list`: all that is known to have come from a remote. */
export const FROM_UPSTREAM = ['--remotes', '--glob=refs/ticat/*'];

export function unpushed(holder: string, commits: number): string {
  return `${holder} has ${count(commits, 'unpushed commit')}`;
}

export function describeHead(branch: string | undefined): string {
  return branch === undefined ? 'the detached HEAD' : `the branch ${branch}`;
}

/** The last commit of `local` that a remote's branch has ever had, as far as git remembers. It outlasts a force-push. */
export async function forkPoint(repo: GitRepo, tracking: string, local: string): Promise<string[]> {
  const ref = await repo.tryRun('rev-parse', '--symbolic-full-name', tracking);
  const commit = ref?.startsWith('refs/remotes/') && (await repo.tryRun('merge-base', '--fork-point', ref, local));
  return commit ? [commit] : [];
}

/** Git does not record where a tag came from, so the remote is asked if a commit depends on the answer. */
async function workUnderTags(checkout: Checkout, safe: string[]): Promise<string[]> {
  const { repo } = checkout;
  const held = new Set((await repo.run('rev-list', '--tags', '--not', ...safe, '--')).split('\n').filter(Boolean));
  if (held.size === 0) return [];
  const remote = await listRemote(repo, mainRemoteOf(checkout), ['refs/tags/*']).catch((error: unknown) => {
    if (error instanceof Stopped || !(error instanceof TicatError)) throw error;
  });
  const pushed = [...(remote?.ids.values() ?? [])].filter((id) => held.has(id));
  const commits = await repo.countCommits('--tags', '--not', ...safe, ...pushed);
  if (commits === 0) return [];
  return [
    `only a tag holds ${count(commits, 'commit')}${remote ? '' : ', and the remote cannot be asked for its tags'}`,
  ];
}

async function workInHistory(checkout: Checkout, upstream: string[]): Promise<string[]> {
  const { repo, head, branch } = checkout;
  const refs = (await repo.run('for-each-ref', '--format=%(refname)', 'refs/heads', 'refs/stash')).split('\n');
  const branches: (string | undefined)[] = refs.flatMap((ref) => /^refs\/heads\/(.+)/.exec(ref)?.[1] ?? []);
  if (head !== undefined && branch === undefined) branches.push(undefined);
  const work = refs.includes('refs/stash') ? ['there are stashed changes'] : [];
  for (const name of branches) {
    const ref = name === undefined ? 'HEAD' : `refs/heads/${name}`;
    const forked = name === undefined ? [] : await forkPoint(repo, `${name}@{upstream}`, ref);
    const commits = await repo.countCommits(ref, '--not', ...upstream, ...forked, '--tags');
    if (commits > 0) work.push(unpushed(describeHead(name), commits));
  }
  const worktrees = (await repo.run('worktree', 'list', '--porcelain')).split('\n\n').slice(1);
  for (const entry of worktrees.filter((text) => text.trim() !== '' && !/^prunable/m.test(text)))
    work.push(`it has another ${entry.split('\n')[0]}`);
  return work.length > 0 ? work : workUnderTags(checkout, upstream);
}

export interface WorkFilter {
  /** Whether a file that git does not track is worth keeping. By default each one is. */
  keeps?: (change: LocalChange) => boolean;
  /** A commit that is known to be upstream's. */
  recorded?: string;
}

/** One line for each thing that would be lost with the folder, in its submodules too. */
export async function findLocalWork(
  repo: GitRepo,
  { keeps = () => true, recorded }: WorkFilter = {},
): Promise<string[]> {
  const checkout = await openCheckout(repo);
  const changes = await localChanges(repo, { untracked: 'all', ignored: true });
  const files = changes.filter((change) => change.kind === 'changed' || (change.kind !== 'deleted' && keeps(change)));
  const known = recorded !== undefined && (await repo.commitOf(recorded)) ? [recorded] : [];
  const work = [...(await workInHistory(checkout, [...FROM_UPSTREAM, ...known])), ...files.map(describeChange)];
  for (const submodule of await listSubmodules(repo, checkout.head)) {
    if (!(await isPopulated(repo, submodule))) continue;
    const inside = await findLocalWork(submoduleRepo(repo, submodule), { keeps, recorded: submodule.commit });
    for (const line of inside) work.push(`in ${submodule.path}, ${line}`);
  }
  return work;
}

const MOST_SHOWN = 10;

export function firstLines(lines: string[]): string[] {
  return lines.length > MOST_SHOWN ? [...lines.slice(0, MOST_SHOWN), `and ${lines.length - MOST_SHOWN} more`] : lines;
}
