// Brings a checkout to what its remote has. Hubs, syncs and GIT rules all come through here.
import { inTurn } from './turns.js';
import { count } from '../text.js';
import { mainRemoteOf, openCheckout, PLACED_REF, saveSettings, type Checkout } from './checkout.js';
import { findDestination, lacksHistory, type Course } from './destination.js';
import { moveCheckout, openRecovered, type MoveOptions } from './move.js';
import { cleanUp, isHalfMoved } from './move-note.js';
import { shortId } from './ids.js';
import { GitRepo, restate, type GitAccess } from './repo.js';
import { fetchRefs, fetchTip, findTip, requireTip, trackingRef, type Tip } from './tips.js';
import { maskUrls, settingsForUrl } from './urls.js';

/** The branch that ticat put the checkout on. Any other one is the user's choice. */
export const FOLLOWED_BRANCH_KEY = 'ticat.branch';

export interface GitSource {
  url: string;
  /** A branch, tag or commit; the remote's default branch if absent. */
  ref?: string;
}

export interface UpdateOptions extends MoveOptions, Partial<Pick<Course, 'remote' | 'tip' | 'exact'>> {}

export interface Updated {
  /** Short commit ids. */
  from: string;
  to: string;
  /** False if nothing had to be done. */
  changed: boolean;
  /** The branch that it has switched to. */
  switchedTo?: string;
  /** The user's own commits, which are still checked out. */
  ahead: number;
}

/** With no ref, a branch that the user has switched to is followed for as long as the remote has it. */
async function usersCourse({ repo, branch, settings }: Checkout, remote: string): Promise<Course | undefined> {
  if (branch === undefined || settings.get(`branch.${branch}.remote`) !== remote) return undefined;
  const clonedOn = async (): Promise<string | undefined> =>
    (await repo.tryRun('symbolic-ref', trackingRef(remote, 'HEAD')))?.replace(trackingRef(remote, ''), '');
  if (branch === (settings.get(FOLLOWED_BRANCH_KEY) ?? (await clonedOn()))) return undefined;
  const upstream = settings.get(`branch.${branch}.merge`);
  const tip = upstream === undefined ? undefined : await findTip(repo, remote, upstream);
  return tip && { remote, tip, branch };
}

/** A branch and a tag may have one name. A checkout that is at the tag stays with it. */
async function tipFor({ repo, head, branch }: Checkout, remote: string, ref: string | undefined): Promise<Tip> {
  const tip = await requireTip(repo, remote, ref);
  const tag = `refs/tags/${ref}`;
  const isAtTag = ref && tip.kind === 'branch' && branch === undefined && (await repo.commitOf(tag)) === head;
  return (isAtTag && (await findTip(repo, remote, tag))) || tip;
}

async function fetchCourse(checkout: Checkout, { ref }: GitSource, options: UpdateOptions): Promise<Course> {
  const { repo, isShallow } = checkout;
  const { remote = mainRemoteOf(checkout), exact } = options;
  const users = ref === undefined && !options.tip ? await usersCourse(checkout, remote) : undefined;
  const tip = await fetchTip(repo, remote, options.tip ?? users?.tip ?? (await tipFor(checkout, remote, ref)));
  const course = { ...users, remote, tip, exact };
  const local = isShallow && tip.kind === 'branch' && (await repo.commitOf(`refs/heads/${course.branch ?? tip.name}`));
  if (local && (await lacksHistory(checkout, local, tip))) {
    await fetchRefs(repo, remote, [`refs/heads/${tip.name}`], '--unshallow');
    checkout.isShallow = false;
  }
  return course;
}

/** Leaves the checkout so that the user's own `git pull` and `git status` work, whatever `branch.autoSetupMerge` is. */
async function recordCourse(checkout: Checkout, { remote, tip, branch }: Course): Promise<void> {
  const { repo, settings } = checkout;
  if ((await repo.commitOf(PLACED_REF)) !== tip.commit) await repo.run('update-ref', PLACED_REF, tip.commit);
  if (tip.kind !== 'branch' || branch !== undefined) return;
  const { name } = tip;
  await saveSettings(checkout, { [FOLLOWED_BRANCH_KEY]: name });
  if (settings.has(`branch.${name}.remote`)) return;
  await saveSettings(checkout, { [`branch.${name}.remote`]: remote, [`branch.${name}.merge`]: `refs/heads/${name}` });
  // A shallow clone fetches only the branch that it was made from.
  if (!(await repo.tryRun('rev-parse', '--verify', '@{upstream}')))
    await repo.run('remote', 'set-branches', '--add', '--', remote, name);
}

/** Runs `work` while no other ticat changes the checkout. Only root can lock a checkout of root's. */
export async function withCheckout<T>(repo: GitRepo, work: (checkout: Checkout) => Promise<T>): Promise<T> {
  const { gitFolder } = await openCheckout(repo);
  const run = async (): Promise<T> => work(await openRecovered(repo));
  const { root, stop } = repo.access;
  return root ? run() : inTurn(`${gitFolder}/ticat.lock`, stop, run);
}

/**
 * Moves a checkout forward, or to another ref, with its submodules. It never discards an edit or a commit. If it
 * fails or is stopped, the error says what state the files are in.
 */
export async function updateCheckout(
  source: GitSource,
  folder: string,
  access: GitAccess,
  options: UpdateOptions = {},
): Promise<Updated> {
  const repo = new GitRepo(folder, access).with({ config: settingsForUrl(source.url) });
  let outcome = 'its files are as they were';
  try {
    return await withCheckout(repo, async (checkout) => {
      const course = await fetchCourse(checkout, source, options);
      const destination = await findDestination(checkout, course);
      const { commit, branch, ahead } = destination;
      const changed = await moveCheckout(checkout, destination, options).catch((error: unknown) => {
        if (isHalfMoved(checkout)) outcome = 'it is partly updated, which the next update puts right';
        throw error;
      });
      outcome = `its files are at ${shortId(commit)}`;
      await cleanUp(repo, (calm) => recordCourse({ ...checkout, repo: calm }, course));
      const switchedTo = branch === checkout.branch ? undefined : branch;
      return { from: shortId(checkout.head ?? 'nothing'), to: shortId(commit), changed, switchedTo, ahead };
    });
  } catch (error) {
    const stopped = access.stop.reason;
    const address = maskUrls(source.url);
    if (!stopped) throw restate(error, `could not update ${address}; ${outcome}`, 'fix the cause, then run this again');
    stopped.details.unshift(`the update of ${address} was stopped; ${outcome}`);
    throw stopped;
  }
}

/** What an update has done, for the user. */
export function describeUpdate(name: string, { from, to, changed, switchedTo, ahead }: Updated): string {
  const own = ahead === 0 ? '' : `, with ${count(ahead, 'local commit')}`;
  if (!changed) return `${name} is up to date${own}`;
  if (from === to && switchedTo === undefined) return `updated ${name} at ${to}${own}`;
  return `updated ${name}: ${from} -> ${to}${switchedTo === undefined ? '' : `, now on ${switchedTo}`}${own}`;
}
