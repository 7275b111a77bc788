// Where an update takes a checkout, or the true reason why it cannot go there.
import { failure, type TicatError } from '../errors.js';
import { count } from '../text.js';
import { PLACED_REF, type Checkout } from './checkout.js';
import { describeHead, forkPoint, FROM_UPSTREAM, unpushed } from './local-work.js';
import { shortId } from './ids.js';
import { gitLine, type GitRepo } from './repo.js';
import { trackingRef, type Tip } from './tips.js';

export interface Position {
  commit: string;
  /** Absent for a detached HEAD. */
  branch?: string;
}

export interface Destination extends Position {
  /** The user's own commits on top of the tip, which stay checked out. */
  ahead: number;
}

export interface Course {
  remote: string;
  /** It need not be fetched yet; then only what is certain already is refused. */
  tip: Tip;
  /** The local branch, if it is not named after the tip. */
  branch?: string;
  /** Local commits are refused even where they are in nobody's way. */
  exact?: boolean;
}

function unpushedError(holder: string, commits: number, hint: string): TicatError {
  return failure('local-work', unpushed(holder, commits), { hints: [hint] });
}

function forcePushError(repo: GitRepo, { remote, tip }: Course, branch: string, own: number): TicatError {
  const upstream = `${remote}/${tip.name}`;
  const [label, words] =
    own === 0
      ? ['if you trust the new history', ['checkout', '--recurse-submodules', '-B', branch, upstream]]
      : [`to move your ${count(own, 'commit')} onto it`, ['rebase', '--onto', upstream, `${branch}~${own}`, branch]];
  return failure('conflict', `the history of ${tip.name} was rewritten upstream, by a force-push`, {
    hints: [`${label}: ${gitLine(repo.folder, ...words)}`],
  });
}

/** In a shallow clone, commits that follow one another can seem unrelated. */
export async function lacksHistory({ repo, isShallow }: Checkout, local: string, tip: Tip): Promise<boolean> {
  return isShallow && !(await repo.tryRun('merge-base', local, tip.commit));
}

/** Returns how many of the user's commits the local branch has on top of the tip. */
async function checkBranch(checkout: Checkout, course: Course, branch: string, local: string): Promise<number> {
  const { repo } = checkout;
  const { remote, tip, exact } = course;
  const isFetched = (await repo.commitOf(tip.commit)) !== undefined && !(await lacksHistory(checkout, local, tip));
  const notInTip = isFetched ? await repo.countCommits(local, '--not', tip.commit) : undefined;
  if (notInTip === 0) return 0;
  const tracking = trackingRef(remote, tip.name);
  const upstream = [
    ...(isFetched ? [tip.commit] : []),
    ...((await repo.commitOf(tracking)) ? [tracking, ...(await forkPoint(repo, tracking, local))] : ['--remotes']),
    ...((await repo.commitOf(PLACED_REF)) ? [PLACED_REF] : []),
  ];
  const own = await repo.countCommits(local, '--not', ...upstream);
  if (notInTip !== undefined && notInTip > own) throw forcePushError(repo, course, branch, own);
  if (own === 0) return 0;
  const isOnTop = !isFetched || (await repo.isAncestor(tip.commit, local));
  if (isOnTop && !exact) return own;
  const rebase = gitLine(repo.folder, 'rebase', `${remote}/${tip.name}`, branch);
  const hint = isOnTop
    ? 'push them, or move them to a branch of their own'
    : `upstream has moved on too; to join them: ${rebase}`;
  throw unpushedError(describeHead(branch), own, hint);
}

/** A tag is meant to stay, so one that has moved is followed only on the user's word. */
async function requireSameTag({ repo, head, branch }: Checkout, { remote, tip }: Course): Promise<void> {
  const ref = `refs/tags/${tip.name}`;
  if (head === undefined || branch !== undefined || (await repo.commitOf(ref)) !== head) return;
  const fetch = gitLine(repo.folder, 'fetch', remote, `+${ref}:${ref}`);
  const checkOut = gitLine(repo.folder, 'checkout', '--recurse-submodules', '--detach', ref);
  throw failure('conflict', `the tag ${tip.name} was moved upstream, from ${shortId(head)} to ${shortId(tip.commit)}`, {
    hints: [`if you trust the change: ${fetch} && ${checkOut}`],
  });
}

/** The commits at HEAD that neither a remote nor a tag has. */
export async function ownCommits({ repo, head, branch }: Checkout, ...known: string[]): Promise<number> {
  if (head === undefined) return 0;
  const forked = branch === undefined ? [] : await forkPoint(repo, `${branch}@{upstream}`, head);
  return repo.countCommits('--ignore-missing', head, '--not', ...FROM_UPSTREAM, '--tags', ...forked, ...known);
}

export function leftBehindError({ repo, branch }: Checkout, commits: number, place = ''): TicatError {
  const keep = gitLine(repo.folder, 'tag', 'my-work');
  return unpushedError(`${describeHead(branch)}${place}`, commits, `push them, or set them aside: ${keep}`);
}

/** Writes nothing. Throws if the way to the tip is not forward, or would leave the user's commits behind. */
export async function findDestination(checkout: Checkout, course: Course): Promise<Destination> {
  const { repo, head } = checkout;
  const { tip, exact } = course;
  const branch = tip.kind === 'branch' ? (course.branch ?? tip.name) : undefined;
  const local = branch === undefined ? undefined : await repo.commitOf(`refs/heads/${branch}`);
  const ahead = branch && local && local !== tip.commit ? await checkBranch(checkout, course, branch, local) : 0;
  const destination = { commit: ahead > 0 ? local! : tip.commit, branch, ahead };
  if (head === undefined || head === tip.commit || head === local) return destination;

  if (tip.kind === 'tag') await requireSameTag(checkout, course);
  const own = await ownCommits(checkout, tip.commit);
  if (own === 0) return destination;
  const mayStay = !exact && tip.kind !== 'branch' && (await repo.commitOf(`${head}~${own}`)) === tip.commit;
  if (mayStay) return { commit: head, branch: checkout.branch, ahead: own };
  throw leftBehindError(checkout, own);
}
