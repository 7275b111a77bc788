// Moves the files of a checkout and of its submodules to a commit: all of them, or none.
import { errorMessage, failure, TicatError } from '../errors.js';
import { fixLineEnds, isCheckout, mainRemoteOf, openCheckout, PLACED_REF, type Checkout } from './checkout.js';
import { leftBehindError, ownCommits, type Position } from './destination.js';
import { requireRoom, restoreFiles } from './files-in-move.js';
import { findLocalWork, firstLines } from './local-work.js';
import { cleanUp, clearMoveNote, isHalfMoved, noteMove, recoverMove, removeStaleLock } from './move-note.js';
import { restate, type GitRepo } from './repo.js';
import {
  depopulate,
  isPopulated,
  listSubmodules,
  populate,
  submoduleRepo,
  syncAddress,
  type Submodule,
} from './submodules.js';
import { fetchCommit } from './tips.js';

export interface MoveOptions {
  /** A submodule that is at another commit than the recorded one stays there, unless the record changes. */
  keepsSubmodules?: boolean;
}

/** The submodules on both sides of a move. */
interface SubmoduleLists {
  before: Submodule[];
  after: Submodule[];
}

function counterpart(submodule: Submodule, others: Submodule[]): Submodule | undefined {
  return others.find(({ name, path }) => name === submodule.name && path === submodule.path);
}

function droppedIn(repo: GitRepo, { before, after }: SubmoduleLists): Submodule[] {
  return before.filter((submodule) => !counterpart(submodule, after) && isCheckout(repo.at(submodule.path).folder));
}

/** Opens a checkout that is about to be changed, and first cleans up after a run that was killed. */
export async function openRecovered(repo: GitRepo): Promise<Checkout> {
  const checkout = await openCheckout(repo);
  if (!isHalfMoved(checkout)) return checkout;
  await recoverMove(checkout);
  return openCheckout(repo);
}

/** Whether a submodule, at any depth, is missing or can be brought to its recorded commit. Writes nothing. */
export async function hasPendingSubmodules(repo: GitRepo, options: MoveOptions): Promise<boolean> {
  for (const submodule of await listSubmodules(repo, 'HEAD')) {
    if (!(await isPopulated(repo, submodule))) {
      if (submodule.isOptional) continue;
      return true;
    }
    const inner = await openCheckout(submoduleRepo(repo, submodule));
    const hasStrayed = inner.head !== submodule.commit && !options.keepsSubmodules;
    if (isHalfMoved(inner) || (hasStrayed && (await ownCommits(inner)) === 0)) return true;
    if (await hasPendingSubmodules(inner.repo, options)) return true;
  }
  return false;
}

async function requireDroppable(repo: GitRepo, submodule: Submodule): Promise<void> {
  const work = await findLocalWork(submoduleRepo(repo, submodule), { recorded: submodule.commit });
  if (work.length === 0) return;
  throw failure('local-work', `upstream has removed the submodule ${submodule.path}, which holds local work`, {
    details: firstLines(work),
    hints: [`push it, or move it out of ${repo.at(submodule.path).folder}`],
  });
}

async function fetchSubmodule(parent: GitRepo, submodule: Submodule, inner: Checkout): Promise<void> {
  const fetch = (): Promise<string> => fetchCommit(inner.repo, mainRemoteOf(inner), submodule.commit);
  try {
    // An address that the user gave it gets the first try.
    await fetch().catch(() => syncAddress(parent, submodule).then(fetch));
  } catch (error) {
    throw restate(error, `the submodule ${submodule.path} could not be fetched`);
  }
}

async function placeSubmodule(
  parent: GitRepo,
  submodule: Submodule,
  earlier: Submodule | undefined,
  options: MoveOptions,
): Promise<void> {
  const isNew = !(await isPopulated(parent, submodule));
  if (isNew && submodule.isOptional) return;
  if (earlier && earlier.url !== submodule.url) await syncAddress(parent, submodule);
  if (isNew) await populate(parent, submodule);
  const inner = await openRecovered(submoduleRepo(parent, submodule));
  if (isNew) await fixLineEnds(inner);

  let commit = inner.head ?? submodule.commit;
  if (commit !== submodule.commit) {
    const isRecordChanged = earlier?.commit !== submodule.commit;
    const own = await ownCommits(inner, submodule.commit, earlier?.commit ?? submodule.commit);
    if (own > 0 && isRecordChanged) throw leftBehindError(inner, own, ` of the submodule ${submodule.path}`);
    if (own === 0 && (isRecordChanged || !options.keepsSubmodules)) commit = submodule.commit;
  }
  const stays = commit === inner.head;
  if (!stays) await fetchSubmodule(parent, submodule, inner);
  await moveCheckout(inner, { commit, branch: stays ? inner.branch : undefined }, options);
  if (isNew || !stays) await inner.repo.run('update-ref', PLACED_REF, commit);
}

/** Left to itself, git overwrites an ignored file when a commit brings one of that name. */
export async function switchTo(repo: GitRepo, { commit, branch }: Position): Promise<void> {
  const place = branch === undefined ? ['--detach'] : ['--no-track', '-B', branch];
  await repo.run('checkout', '--no-overwrite-ignore', ...place, commit, '--');
}

async function goForward(checkout: Checkout, to: Position, lists: SubmoduleLists, options: MoveOptions): Promise<void> {
  const { repo, head, branch } = checkout;
  for (const submodule of droppedIn(repo, lists)) await depopulate(repo, submodule);
  if (branch !== to.branch || (branch === undefined && head !== to.commit)) await switchTo(repo, to);
  else if (head !== to.commit)
    await repo.run('merge', '--ff-only', '--no-squash', '--no-autostash', '--no-overwrite-ignore', to.commit);
  for (const submodule of lists.after)
    await placeSubmodule(repo, submodule, counterpart(submodule, lists.before), options);
}

async function goBack(repo: GitRepo, from: Position, to: Position, { before, after }: SubmoduleLists): Promise<void> {
  const now = await openCheckout(repo);
  await removeStaleLock(repo, now);
  if (now.head === from.commit) await restoreFiles(repo, from.commit, to.commit, false);
  else for (const submodule of droppedIn(repo, { before: after, after: before })) await depopulate(repo, submodule);
  if (now.head !== from.commit || now.branch !== from.branch) await switchTo(repo, from);
  for (const submodule of before) {
    const later = counterpart(submodule, after);
    const wasMoved = later && (later.commit !== submodule.commit || later.url !== submodule.url);
    if (later && !(wasMoved && (await isPopulated(repo, submodule)))) continue;
    // One that never left the old commit, or has the user's commits, stays as it is.
    const isAtLater = later && (await repo.at(submodule.path).commitOf('HEAD')) === later.commit;
    const earlier = later && { ...later, commit: isAtLater ? later.commit : submodule.commit };
    await placeSubmodule(repo, submodule, earlier, { keepsSubmodules: true });
  }
}

/**
 * `to` is fetched, and a fast-forward if it is on the same branch. Returns whether anything changed. If it throws,
 * the files are as they were, unless the checkout `isHalfMoved`.
 */
export async function moveCheckout(checkout: Checkout, to: Position, options: MoveOptions = {}): Promise<boolean> {
  const { repo, head, branch } = checkout;
  if (head === undefined) {
    await fixLineEnds(checkout);
    await switchTo(repo, to);
    await moveCheckout({ ...checkout, head: to.commit, branch: to.branch }, to, options);
    return true;
  }
  if (head === to.commit && branch === to.branch && !(await hasPendingSubmodules(repo, options))) return false;
  const [before, after] = await Promise.all([listSubmodules(repo, head), listSubmodules(repo, to.commit)]);
  if (head !== to.commit) {
    await requireRoom(repo, head, to.commit);
    for (const submodule of droppedIn(repo, { before, after })) await requireDroppable(repo, submodule);
    await fixLineEnds(checkout);
  }

  await noteMove(checkout, head, to.commit);
  try {
    await goForward(checkout, to, { before, after }, options);
  } catch (error) {
    await cleanUp(repo, async (calm) => {
      await goBack(calm, { commit: head, branch }, to, { before, after });
      await clearMoveNote(calm, checkout);
    }).catch((second: unknown) => {
      if (error instanceof TicatError) error.details.push(`it could not be undone: ${errorMessage(second)}`);
    });
    throw error;
  }
  await cleanUp(repo, (calm) => clearMoveNote(calm, checkout));
  return true;
}
