// A checkout's config has a note while its files are being moved, so that a run that was killed can be cleaned up after.
import { statIfAny } from '../files.js';
import { endProcesses, GRACE_MS } from '../process/family.js';
import { Stop } from '../stop.js';
import { saveSettings, type Checkout } from './checkout.js';
import { restoreFiles } from './files-in-move.js';
import type { GitRepo } from './repo.js';

const KEY = 'ticat.moving';

/** Git takes its lock on the index as it starts, so a much later one is somebody else's. */
const LOCK_TAKEN_WITHIN_MS = 30_000;

export function isHalfMoved({ settings }: Checkout): boolean {
  return settings.has(KEY);
}

export function noteMove(checkout: Checkout, from: string, to: string): Promise<void> {
  return saveSettings(checkout, { [KEY]: [from, to, Date.now(), checkout.repo.mark].join(',') });
}

export async function clearMoveNote(repo: GitRepo, { settings }: Checkout): Promise<void> {
  await repo.run('config', '--local', '--unset-all', KEY);
  settings.delete(KEY);
}

/** Runs work that puts things right. No hook can fail it, and only a second Ctrl-C stops it. */
export async function cleanUp(repo: GitRepo, work: (repo: GitRepo) => Promise<void>): Promise<void> {
  const stop = new Stop();
  const unlisten = repo.access.stop.onRequest((request) => request.signal === 'SIGKILL' && stop.request(request));
  await work(repo.with({ stop, config: ['core.hooksPath=/dev/null'] })).finally(unlisten);
}

/** Removes the lock of a git that was killed during the noted move. */
export async function removeStaleLock(repo: GitRepo, { gitFolder, settings }: Checkout): Promise<void> {
  const began = Number(settings.get(KEY)?.split(',')[2]);
  const lock = `${gitFolder}/index.lock`;
  const takenAfter = (statIfAny(lock)?.mtimeMs ?? NaN) - began;
  if (takenAfter >= 0 && takenAfter < LOCK_TAKEN_WITHIN_MS) await repo.remove(lock);
}

/** After a run that was killed: leaves the checkout's own files all at one commit. HEAD may have changed. */
export async function recoverMove(checkout: Checkout): Promise<void> {
  const [from = '', to = '', , ...mark] = checkout.settings.get(KEY)!.split(',');
  // The git of that run may have outlived it.
  if (/\w/.test(mark.join())) await endProcesses(mark.join(), { ask: true, patienceMs: GRACE_MS });
  await cleanUp(checkout.repo, async (repo) => {
    await removeStaleLock(repo, checkout);
    if ((await repo.commitOf('HEAD')) === from) await restoreFiles(repo, from, to, true);
    await clearMoveNote(repo, checkout);
  });
}
