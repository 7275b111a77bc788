// Fetches a project's git hubs, and keeps its lock file in step with them.
import type { DataFolder } from '../base/data-folder.js';
import { attempt, refusal, TicatError, type Location } from '../base/errors.js';
import { makePrivateFolder } from '../base/files.js';
import { inTurn } from '../base/git/turns.js';
import { quickHash } from '../base/hash.js';
import { commandHint } from '../base/hints.js';
import type { Stop } from '../base/stop.js';
import { parseBoolean } from '../base/text.js';
import { fetchPinned, findPinned, resolveCommit } from '../hub/pinned.js';
import { LOCK_FILE } from './find.js';
import { pinKey, publicAddress, readLock, writeLock, type Lock, type Pin } from './lock-file.js';
import { eachRepo, placed, unusedPin, type ListedRepo, type RepoList } from './repos.js';

export type RepoEvent =
  { kind: 'asking' | 'fetching'; repo: ListedRepo } | { kind: 'written'; lock: Lock; pins: readonly Pin[] };

export interface LockRequest {
  /** `run` and `lock` add what the lock lacks, and `lock` also settles a merge. `update` asks for every commit anew. */
  mode: 'run' | 'lock' | 'update';
  /** Why the lock may not change: `--frozen`, or `CI is set`. */
  frozenBy?: string;
  stop: Stop;
  report: (event: RepoEvent) => void;
}

export function whyFrozen(isFlagGiven = false): string | undefined {
  const { CI = '' } = process.env;
  if (isFlagGiven) return '--frozen is given';
  return CI !== '' && parseBoolean(CI) !== false ? 'CI is set' : undefined;
}

function misfit(problem: string, at: Location, reason: string): TicatError {
  return refusal('stale', `${LOCK_FILE} ${problem}, and may not change since ${reason}`, {
    at,
    hints: [commandHint('run this outside CI, and commit the file', 'hub.lock')],
  });
}

export function mergeConflict({ file, conflictLine }: Lock): TicatError | undefined {
  if (conflictLine === undefined) return undefined;
  return refusal('conflict', 'a merge has left a conflict here', {
    at: { file, line: conflictLine },
    hints: [commandHint('to keep the pins of both sides', 'hub.lock')],
  });
}

async function fetchRepo(repo: ListedRepo, data: DataFolder, { stop, report }: LockRequest): Promise<void> {
  if (repo.commit === undefined) {
    report({ kind: 'asking', repo });
    repo.commit = await resolveCommit(data, repo.address, stop);
  }
  if (!findPinned(data, repo.address, repo.commit)) report({ kind: 'fetching', repo });
  repo.folder = await fetchPinned(data, repo.address, repo.commit, stop);
}

/** An update replaces a lock that cannot be read. */
function lockToChange(file: string, { mode, frozenBy }: LockRequest): Lock {
  const lock = attempt(() => readLock(file));
  if (lock instanceof TicatError) {
    if (mode !== 'update') throw lock;
    return { file, pins: new Map(), conflictLine: 1 };
  }
  const conflict = mergeConflict(lock);
  if (conflict && (mode === 'run' || frozenBy !== undefined)) throw conflict;
  return lock;
}

async function fetchAndPin(list: RepoList, data: DataFolder, request: LockRequest): Promise<ListedRepo[]> {
  const { mode, frozenBy, report } = request;
  const lock = lockToChange(`${list.root}/${LOCK_FILE}`, request);
  const repos: ListedRepo[] = [];
  for (const repo of eachRepo(list, lock)) {
    if (mode === 'update') repo.commit = undefined;
    if (repo.commit === undefined && frozenBy !== undefined)
      throw misfit(`has no commit for ${publicAddress(repo.address)}`, repo.at, frozenBy);
    const wasPinned = repo.commit !== undefined;
    await fetchRepo(repo, data, request).catch((error: unknown) => {
      if (wasPinned && error instanceof TicatError && error.code !== 'interrupted')
        error.hints.push(commandHint('if the repo no longer has the pinned commit', 'hub.lock', 'update=true'));
      throw placed(error, repo.at);
    });
    repos.push(repo);
  }

  const unused = unusedPin({ lock, repos });
  if (unused && frozenBy !== undefined) {
    const problem = `pins ${publicAddress(unused.address)}, which nothing lists`;
    throw misfit(problem, { file: lock.file, line: unused.line }, frozenBy);
  }
  const pins = repos.map(({ address, commit }) => ({ address, commit: commit! }));
  const hasMoved = pins.some(({ address, commit }) => lock.pins.get(pinKey(address))?.commit !== commit);
  if (hasMoved || unused || lock.conflictLine !== undefined) {
    writeLock(lock.file, pins);
    report({ kind: 'written', lock, pins });
  }
  return repos;
}

/** Fetches what is missing, and makes the lock fit. If a repo fails, the lock stays as it was. */
export function lockRepos(list: RepoList, data: DataFolder, request: LockRequest): Promise<ListedRepo[]> {
  makePrivateFolder(data.cache);
  // Two first runs at once must end up at the same commits.
  const turn = `${data.cache}/project-${quickHash(list.root).toString(36)}.lock`;
  return inTurn(turn, request.stop, () => fetchAndPin(list, data, request));
}
