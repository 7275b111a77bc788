import path from 'node:path';
import { failure } from '../../../base/errors.js';
import { isInside } from '../../../base/files.js';
import type { Host, Wish } from '../directives/directive.js';
import { isFresh } from '../memory.js';
import { describeEntry, type Place } from '../places.js';
import { isCheckout, siteOf, type Site } from './location.js';
import { maskUrls, Repo, sameUrl, type Tip } from './repo.js';
import { lacksSubmodules, requireClean, requireDisposable, standingTo, type NameResolution } from './survey.js';

export interface GitWish extends Wish {
  url: string;
  place: Place;
  remote: string;
  /** The remote's default if absent. */
  branch?: string;
  isSubmodule: boolean;
}

export interface GitFacts {
  want: GitWish;
  folder: string;
  config: string[];
  site?: Site;
  /** Absent if there is no checkout yet. */
  checkout?: {
    hasRemote: boolean;
    /** The checkout follows another remote, so this one is only fetched. */
    isSecondary: boolean;
    /** The tip as it was last fetched. */
    fetched?: string;
    standing?: NameResolution;
    lacksSubmodules?: boolean;
  };
  /** Absent for a reversed rule. */
  tip?: Tip;
  remember?: () => void;
}

function configFor(url: string, sudo: boolean): string[] {
  // Git keeps a remote repo from naming local submodules; a local one may. And what sudo cloned is root's.
  return [
    ...(url.startsWith('file://') || path.isAbsolute(url) ? ['protocol.file.allow=always'] : []),
    ...(sudo ? ['safe.directory=*'] : []),
  ];
}

/** The tip as it was last fetched while that is within AGE, else as the remote has it now. */
async function findTip(facts: GitFacts, repo: Repo, { memory, settings }: Host): Promise<Tip> {
  const { url, remote, branch } = facts.want;
  const last = memory.recall(url, facts.folder);
  const name = branch ?? last?.branch;
  if (facts.checkout?.hasRemote && name !== undefined && isFresh(last, settings.ages.git)) {
    const commit = await repo.commitOf(`refs/remotes/${remote}/${name}`);
    if (commit !== undefined) return { name, commit, isTag: false };
  }
  const tip = await repo.remoteTip(url, branch);
  facts.remember = () => memory.note(url, facts.folder, { branch: branch === undefined ? tip.name : undefined });
  return tip;
}

async function inspectCheckout(facts: GitFacts, host: Host, isNamedAbove: boolean): Promise<GitFacts> {
  const { want, folder } = facts;
  const repo = new Repo(folder, facts.config, host.stop);
  const config = await repo.settings();
  const url = config.get(`remote.${want.remote}.url`);
  if (url !== undefined && !sameUrl(url, want.url)) {
    throw failure('conflict', `its remote ${want.remote} is ${maskUrls(url)}`, {
      hints: ['correct the rule or the remote; to clone into this folder, end its path with /'],
    });
  }
  const isThisProject = [...config].some(([key, value]) => /^remote\..+\.url$/.test(key) && sameUrl(value, want.url));
  if (!isThisProject && !isNamedAbove && !host.manner.reverse && !facts.site) {
    throw failure('conflict', `this is a checkout with no remote at ${maskUrls(want.url)}`, {
      hints: [
        'to clone into this folder, end its path with /',
        'to add the remote, put a GIT rule for its origin above this one',
      ],
    });
  }
  const current = (await repo.askIfAny('symbolic-ref', '--quiet', 'HEAD'))?.replace('refs/heads/', '');
  const followed = config.get(`branch.${want.branch}.remote`) ?? config.get(`branch.${current}.remote`) ?? want.remote;
  const checkout: GitFacts['checkout'] = (facts.checkout = {
    hasRemote: url !== undefined,
    isSecondary: isNamedAbove || followed !== want.remote,
  });
  if (host.manner.reverse) {
    if (facts.site || (checkout.hasRemote && !checkout.isSecondary)) await requireDisposable(repo);
    return facts;
  }
  const sparesSubmodules = host.settings.submodules.some((place) => isInside(folder, host.disk.follow(place).path));
  if (!isNamedAbove) await requireClean(repo, { sparesSubmodules });
  const tip = await findTip(facts, repo, host);
  checkout.fetched = await repo.commitOf(
    tip.isTag ? `refs/tags/${tip.name}` : `refs/remotes/${want.remote}/${tip.name}`,
  );
  if (!checkout.isSecondary) {
    checkout.standing = await standingTo(tip, want.remote, repo);
    checkout.lacksSubmodules = host.disk.look(`${folder}/.gitmodules`).kind === 'file' && (await lacksSubmodules(repo));
  }
  return { ...facts, tip };
}

export async function inspectGit(want: GitWish, host: Host, destination: string): Promise<GitFacts> {
  const { disk, manner, stop, checkouts } = host;
  const entry = disk.follow(destination);
  const folder = entry.path;
  const isNamedAbove = checkouts.has(folder);
  if (!manner.reverse) checkouts.add(folder);
  const facts: GitFacts = {
    want,
    folder,
    config: configFor(want.url, manner.sudo),
    site: want.isSubmodule ? await siteOf(folder, want.url, disk, stop) : undefined,
  };
  if (isCheckout(folder, disk)) {
    if (facts.site?.isListed === false)
      throw failure('conflict', 'a checkout that is not this submodule is in the way', {
        hints: ['move it away, or add it with git submodule add'],
      });
    return inspectCheckout(facts, host, isNamedAbove);
  }
  if (manner.reverse) return facts;
  if (entry.kind !== 'missing' && (entry.kind !== 'folder' || disk.names(entry).length > 0))
    throw failure('conflict', `${describeEntry(entry)} that is no checkout is in the way`, { hints: ['move it away'] });
  const tip = await findTip(facts, new Repo(host.programs.folder, facts.config, stop), host);
  return { ...facts, tip };
}
