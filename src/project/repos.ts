// A project's git hubs and their sub-repos, each at the commit that the lock file gives it.
import type { DataFolder } from '../base/data-folder.js';
import { attempt, refusal, TicatError, type Location } from '../base/errors.js';
import { isFullCommitId } from '../base/git/ids.js';
import { Stopped } from '../base/stop.js';
import { parseAddress, type Address } from '../hub/address.js';
import { readHubFile } from '../hub/hub-file.js';
import { findPinned } from '../hub/pinned.js';
import { HUB_FILE, type HubFile } from '../meta/meta-file.js';
import { LOCK_FILE } from './find.js';
import { pinKey, publicAddress, readLock, type Lock, type Pin } from './lock-file.js';

/** What a Ticatfile says of git hubs. */
export interface RepoList {
  root: string;
  file: string;
  repos: HubFile['repos'];
}

export interface ListedRepo {
  address: Address;
  /** The line that lists it. */
  at: Location;
  /** For a sub-repo. */
  parent?: Address;
  /** Absent if the lock lacks it. */
  commit?: string;
  /** Absent until it is fetched. */
  folder?: string;
}

export interface RepoSurvey {
  lock: Lock;
  /** The sub-repos of one that is not fetched are not known yet. */
  repos: ListedRepo[];
}

export function placed(error: unknown, at: Location): unknown {
  if (error instanceof TicatError && !(error instanceof Stopped)) error.at ??= at;
  return error;
}

/** Two checkouts of one repo would claim the same commands. The project's own choice of ref holds for its hubs too. */
function requireOneRef(first: ListedRepo, second: ListedRepo): void {
  const isSettled = second.parent !== undefined && (first.parent === undefined || second.address.ref === undefined);
  if (isSettled || first.address.ref === second.address.ref) return;
  throw refusal('conflict', `${publicAddress(second.address)} is also listed as ${publicAddress(first.address)}`, {
    at: second.at,
    details: [{ label: 'the other', at: first.at }],
    hints: ["list it once in the Ticatfile's [repos], at the ref that you want"],
  });
}

function addRepos(known: ListedRepo[], file: string, listed: HubFile['repos'], parent?: Address): void {
  for (const { address: written, line } of listed) {
    const at = { file, line };
    const address = attempt(() => parseAddress(written));
    if (address instanceof TicatError) throw placed(address, at);
    const repo = { address, at, parent };
    const first = known.find((other) => other.address.identity === address.identity);
    if (first) requireOneRef(first, repo);
    else if (parent && /^file:/i.test(address.url) && !/^file:/i.test(parent.url))
      throw refusal('unsafe', 'a hub from the network may not add a repo from this machine', {
        at,
        hints: ["if you trust it, list it in the Ticatfile's [repos]"],
      });
    else known.push(repo);
  }
}

/** Breadth first. The caller gives each repo its folder, if it can, and that repo's sub-repos then follow. */
export function* eachRepo({ file, repos }: RepoList, lock: Lock): Generator<ListedRepo> {
  const known: ListedRepo[] = [];
  addRepos(known, file, repos);
  for (const repo of known) {
    const { ref = '' } = repo.address;
    const pinned = lock.pins.get(pinKey(repo.address))?.commit;
    // A ref that is a full id leaves the lock no choice.
    if (!isFullCommitId(ref) || ref === pinned) repo.commit = pinned;
    yield repo;
    if (repo.folder !== undefined)
      addRepos(known, `${repo.folder}/${HUB_FILE}`, readHubFile(repo.folder).repos, repo.address);
  }
}

/** What is on this machine. It runs no git, and writes nothing. */
export function surveyRepos(list: RepoList, data: DataFolder): RepoSurvey {
  const lock = readLock(`${list.root}/${LOCK_FILE}`);
  const repos: ListedRepo[] = [];
  for (const repo of eachRepo(list, lock)) {
    if (repo.commit !== undefined) repo.folder = findPinned(data, repo.address, repo.commit);
    repos.push(repo);
  }
  return { lock, repos };
}

export function unusedPin({ lock, repos }: RepoSurvey): Pin | undefined {
  const used = new Set(repos.map(({ address }) => pinKey(address)));
  return [...lock.pins].find(([key]) => !used.has(key))?.[1];
}

/** The lock fits, and all that it names is fetched. */
export function isSettled(survey: RepoSurvey | TicatError): boolean {
  if (survey instanceof TicatError) return false;
  const { lock, repos } = survey;
  return lock.conflictLine === undefined && repos.every(({ folder }) => folder !== undefined) && !unusedPin(survey);
}
