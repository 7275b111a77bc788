import fs from 'node:fs';
import { asTicatError, failure, refusal, type TicatError } from '../../base/errors.js';
import { isInside, statIfAny, writeAtomic } from '../../base/files.js';
import type { Updated } from '../../base/git/update.js';
import { quickHash } from '../../base/hash.js';
import { inTurn } from '../../base/git/turns.js';
import { defaultIndexFile } from '../../hub/indexed-hub.js';
import { indexOf, shippedIndex } from './cache.js';
import type { Catalogue } from './catalogue.js';
import { openCatalogue } from './exec.js';
import { Faults } from './faults.js';
import { makeFetcher, type Target } from './fetchers.js';
import { flatten, Repos, type PlainRepo } from './repo.js';
import { optional } from './schema.js';
import { selectRepos, type ConfigRequest } from './selection.js';
import { sharedCheckout } from './shared-locations.js';

export interface SyncResult {
  repo: string;
  /** For an update by git. */
  commits?: Updated;
  error?: TicatError;
}

export interface SyncOptions extends Pick<Target, 'stop' | 'write'> {
  /** A repo or set; the domain's repos if absent. */
  only?: string;
  onStart: (repo: string) => void;
  onEnd: (result: SyncResult) => void;
}

type Job = (run: Pick<Target, 'stop' | 'write'>) => Promise<SyncResult['commits']>;

/** Checks all that the sync of a repo needs; undefined if it has neither a sync nor a frozen index to renew. */
export async function prepareSync(
  catalogue: Catalogue,
  repo: PlainRepo,
  cacheFolder: string,
): Promise<Job | undefined> {
  const { name, location } = repo;
  const named = optional(repo, 'sync_cache');
  const shipped = named && (await shippedIndex(catalogue, named, name, location));
  const { file, frozen } = await indexOf(catalogue, repo);
  if (!repo.sync && !frozen) return undefined;
  const shared = sharedCheckout(catalogue, repo);
  if (shared) throw shared;
  const fetch = repo.sync && (await makeFetcher(catalogue, repo.sync));
  return async (run) => {
    const commits = await fetch?.({ name, location, ...run });
    const index = file === undefined ? defaultIndexFile(fs.realpathSync(location), cacheFolder) : file;
    if (index !== null && shipped) {
      if (!statIfAny(shipped)?.isFile())
        throw failure('not-found', `[${name}] was synced, but has no index at ${shipped}`, {
          at: named.at,
          hints: ['ship one in the repo, or remove sync_cache'],
        });
      writeAtomic(index, fs.readFileSync(shipped), { durable: false });
    } else if (index !== null && frozen && !isInside(location, index)) {
      // A sync is the one change that a frozen repo expects.
      fs.rmSync(index, { force: true });
    }
    return commits ?? undefined;
  };
}

/** Syncs each repo in turn, going on after a failure. No profile or visibility file is read: a repo may be what brings it. */
export async function syncRepos(
  request: ConfigRequest,
  { only, stop, write, onStart, onEnd }: SyncOptions,
): Promise<SyncResult[]> {
  const catalogue = await openCatalogue(request.file, new Faults('stop'));
  const chosen = only
    ? [await new Repos(catalogue, request.data.root).get({ value: only })]
    : (await selectRepos(catalogue, request)).repos;
  const jobs = await catalogue.faults.each(flatten(chosen), async ({ repo }) => {
    const job = await prepareSync(catalogue, repo, request.data.cache);
    return job ? [{ repo, job }] : [];
  });
  if (only && jobs.length === 0)
    throw refusal('not-found', `[${only}] has no sync`, {
      at: chosen[0]?.at,
      hints: ['write a section with type = sync, and name it in the repo with sync ='],
    });

  const results: SyncResult[] = [];
  for (const { repo, job } of jobs) {
    const result: SyncResult = { repo: repo.name };
    onStart(repo.name);
    try {
      result.commits = await inTurn(
        `${request.data.cache}/sync-${quickHash(repo.location).toString(36)}.lock`,
        stop,
        () => job({ stop, write }),
      );
    } catch (error) {
      stop.throwIfRequested();
      result.error = asTicatError(error);
    }
    results.push(result);
    onEnd(result);
  }
  return results;
}
