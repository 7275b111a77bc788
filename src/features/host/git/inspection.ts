// The facts that a GIT rule goes by. Gathering them writes nothing, not even to git's index.
import { failure } from '../../../base/errors.js';
import { isInside } from '../../../base/files.js';
import { describeChange, localChanges, openCheckout, remotesOf, type Checkout } from '../../../base/git/checkout.js';
import { isCloneDraft } from '../../../base/git/clone.js';
import { findDestination } from '../../../base/git/destination.js';
import { requireRoom } from '../../../base/git/files-in-move.js';
import { findLocalWork, firstLines } from '../../../base/git/local-work.js';
import { isHalfMoved } from '../../../base/git/move-note.js';
import { hasPendingSubmodules } from '../../../base/git/move.js';
import { outsideAnyRepo, GitRepo, type GitAccess } from '../../../base/git/repo.js';
import { isFetched, requireTip, trackingRef, type Tip } from '../../../base/git/tips.js';
import { maskUrls, sameUrl, settingsForUrl } from '../../../base/git/urls.js';
import { count } from '../../../base/text.js';
import type { Host, Wish } from '../directives/directive.js';
import { isFresh } from '../memory.js';
import { describeEntry, type Place } from '../places.js';
import { requireGit } from './access.js';
import { hasCheckout, siteOf, type Site } from './location.js';

export interface GitWish extends Wish {
  url: string;
  place: Place;
  remote: string;
  /** The remote's default if absent. */
  branch?: string;
  isSubmodule: boolean;
}

export interface CheckoutFacts extends Pick<Checkout, 'head' | 'branch'> {
  hasRemote: boolean;
  /** The checkout follows another remote, so this one is only fetched. */
  isSecondary: boolean;
  /** Other rules add and move its submodules, so that is no change of the user's. */
  keepsSubmodules: boolean;
  isHalfMoved: boolean;
  isFetched?: boolean;
  lacksSubmodules?: boolean;
}

export interface GitFacts {
  want: GitWish;
  folder: string;
  access: GitAccess;
  site?: Site;
  /** Absent if there is no checkout yet. */
  checkout?: CheckoutFacts;
  /** Absent for a reversed rule. */
  tip?: Tip;
  remember?: () => void;
}

/** The tip as it was last fetched, if that is within AGE. */
async function recentTip(facts: GitFacts, { repo, head }: Checkout, host: Host): Promise<Tip | undefined> {
  const { url, remote, branch } = facts.want;
  const last = host.memory.recall(url, facts.folder);
  const name = branch ?? last?.branch;
  if (!facts.checkout?.hasRemote || name === undefined || !isFresh(last, host.settings.ages.git)) return undefined;
  const commit = await repo.commitOf(trackingRef(remote, name));
  if (commit !== undefined) return { kind: 'branch', name, commit };
  const isAtTag = head !== undefined && (await repo.commitOf(`refs/tags/${name}`)) === head;
  return isAtTag ? { kind: 'tag', name, commit: head } : undefined;
}

async function askForTip(facts: GitFacts, repo: GitRepo, { memory }: Host): Promise<Tip> {
  const { url, branch } = facts.want;
  const tip = await requireTip(repo, url, branch);
  const isDefault = branch === undefined && tip.kind === 'branch';
  facts.remember = () => memory.note(url, facts.folder, { branch: isDefault ? tip.name : undefined });
  if (tip.kind !== 'commit' || !facts.checkout) return tip;
  return { ...tip, commit: (await repo.commitOf(tip.commit)) ?? tip.commit };
}

async function requireClean(repo: GitRepo, keepsSubmodules: boolean): Promise<void> {
  const all = await localChanges(repo, { untracked: 'normal', submodules: true });
  const changes = all.filter(({ path, only }) => {
    const isFromRule = only === 'submodule-commit' || (only === 'staged' && path === '.gitmodules');
    return !(keepsSubmodules && isFromRule);
  });
  if (changes.length === 0) return;
  throw failure('local-work', `the checkout has ${count(changes.length, 'local change')}`, {
    details: firstLines(changes.map(describeChange)),
    hints: ['commit and push them, or remove them'],
  });
}

async function requireDisposable(repo: GitRepo): Promise<void> {
  const work = await findLocalWork(repo);
  if (work.length === 0) return;
  throw failure('local-work', 'the checkout has work that is nowhere else', {
    details: firstLines(work),
    hints: ['push it, copy it out or remove it'],
  });
}

function requireThisProject({ want, site }: GitFacts, remotes: Map<string, string>, mayBeAnother: boolean): void {
  const url = remotes.get(want.remote);
  if (url !== undefined && !sameUrl(url, want.url)) {
    throw failure('conflict', `its remote ${want.remote} is ${maskUrls(url)}`, {
      hints: ['correct the rule or the remote; to clone into this folder, end its path with /'],
    });
  }
  if (mayBeAnother || site || [...remotes.values()].some((other) => sameUrl(other, want.url))) return;
  throw failure('conflict', `this is a checkout with no remote at ${maskUrls(want.url)}`, {
    hints: [
      'to clone into this folder, end its path with /',
      'to add the remote, put a GIT rule for its origin above this one',
    ],
  });
}

async function inspectCheckout(facts: GitFacts, host: Host, isNamedAbove: boolean): Promise<GitFacts> {
  const { want, folder } = facts;
  const { remote } = want;
  const repo = new GitRepo(folder, facts.access);
  const state = await openCheckout(repo);
  const { head, branch, settings } = state;
  const remotes = remotesOf(state);
  requireThisProject(facts, remotes, isNamedAbove || host.manner.reverse);
  const followed = settings.get(`branch.${want.branch}.remote`) ?? settings.get(`branch.${branch}.remote`) ?? remote;
  const checkout: CheckoutFacts = (facts.checkout = {
    head,
    branch,
    hasRemote: remotes.has(remote),
    isSecondary: isNamedAbove || (followed !== remote && remotes.has(followed)),
    keepsSubmodules: host.settings.submodules.some((place) => isInside(folder, host.disk.follow(place).path)),
    isHalfMoved: isHalfMoved(state),
  });
  if (host.manner.reverse) {
    if (facts.site || (checkout.hasRemote && !checkout.isSecondary)) await requireDisposable(repo);
    return facts;
  }
  if (!isNamedAbove && !checkout.isHalfMoved) await requireClean(repo, checkout.keepsSubmodules);
  const tip = (await recentTip(facts, state, host)) ?? (await askForTip(facts, repo, host));
  checkout.isFetched = await isFetched(repo, remote, tip);
  if (!checkout.isSecondary && !checkout.isHalfMoved) {
    await findDestination(state, { remote, tip, exact: true });
    if (head && head !== tip.commit && checkout.isFetched) await requireRoom(repo, head, tip.commit);
    checkout.lacksSubmodules = await hasPendingSubmodules(repo, { keepsSubmodules: true });
  }
  return { ...facts, tip };
}

/** Two refs of one repo cannot share a checkout. */
function requireSameRef(
  want: GitWish,
  above: Pick<GitWish, 'url' | 'branch'> | undefined,
  tip: Tip | undefined,
  checkout?: CheckoutFacts,
): void {
  if (!above || above.branch === want.branch || !sameUrl(above.url, want.url) || tip?.commit === checkout?.head) return;
  throw failure('conflict', `a GIT rule above keeps this checkout at ${above.branch ?? 'the default branch'}`, {
    hints: ['give each branch or tag a folder of its own'],
  });
}

export async function inspectGit(want: GitWish, host: Host, destination: string): Promise<GitFacts> {
  const { disk, manner, checkouts } = host;
  const entry = disk.follow(destination);
  const folder = entry.path;
  const above = checkouts.get(folder);
  if (!manner.reverse && !above) checkouts.set(folder, want);
  const isThere = hasCheckout(folder, disk);
  const reading: GitAccess = manner.reverse && !isThere && !want.isSubmodule ? { stop: host.stop } : requireGit(host);
  const access = { ...reading, config: [...(reading.config ?? []), ...settingsForUrl(want.url)] };
  const site = want.isSubmodule ? await siteOf(folder, want.url, host) : undefined;
  const facts: GitFacts = { want, folder, access, site };
  if (isThere) {
    if (site?.isListed === false)
      throw failure('conflict', 'a checkout that is not this submodule is in the way', {
        hints: ['move it away, or add it with git submodule add'],
      });
    const found = await inspectCheckout(facts, host, above !== undefined);
    if (!manner.reverse) requireSameRef(want, above, found.tip, found.checkout);
    return found;
  }
  if (manner.reverse) return facts;
  if (entry.kind !== 'missing' && (entry.kind !== 'folder' || !disk.names(entry).every(isCloneDraft)))
    throw failure('conflict', `${describeEntry(entry)} that is no checkout is in the way`, { hints: ['move it away'] });
  const tip = await askForTip(facts, outsideAnyRepo(access), host);
  return { ...facts, tip };
}
