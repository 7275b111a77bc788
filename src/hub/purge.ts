import fs from 'node:fs';
import path from 'node:path';
import { refusal, TicatError } from '../base/errors.js';
import { isFolder, listFolder } from '../base/files.js';
import { isCheckout, openCheckout, type LocalChange } from '../base/git/checkout.js';
import { withDraft } from '../base/git/clone.js';
import { findLocalWork, firstLines } from '../base/git/local-work.js';
import { isHalfMoved } from '../base/git/move-note.js';
import { GitRepo } from '../base/git/repo.js';
import { withCheckout } from '../base/git/update.js';
import { Stopped, type Stop } from '../base/stop.js';
import type { HubRecord, Registry } from './registry.js';

const META_FILE = /\.(ticat|tiflow)$/i;
/** What scripts and file managers leave behind in a hub's folders. */
const LEFTOVER = /(^|\/)(__pycache__|node_modules|\.?\w*_?cache)\/|\.(pyc|log|tmp|cache|pid|out|DS_Store)$/;

function isWork({ kind, path: file }: LocalChange): boolean {
  return META_FILE.test(file) || (kind === 'untracked' && !LEFTOVER.test(file));
}

async function workIn(repo: GitRepo): Promise<string[]> {
  if (!isCheckout(repo.folder)) return listFolder(repo.folder).length > 0 ? ['it has files, and no .git any more'] : [];
  const find = (): Promise<string[]> => findLocalWork(repo, { keeps: isWork });
  const work = await find();
  // What an update has half written is not the user's work.
  return work.length > 0 && isHalfMoved(await openCheckout(repo)) ? withCheckout(repo, find) : work;
}

async function requireNoWork(repo: GitRepo): Promise<void> {
  const at = { file: repo.folder };
  const work = await workIn(repo).catch((error: unknown) => {
    if (!(error instanceof TicatError) || error instanceof Stopped) throw error;
    throw refusal(error.code, 'this clone cannot be checked for local work, so nothing was removed', {
      at,
      details: [error.message, ...error.details],
      hints: [...error.hints, 'to remove it unchecked, add force=true'],
    });
  });
  if (work.length === 0) return;
  throw refusal('local-work', 'this clone has work that is nowhere else, so nothing was removed', {
    at,
    details: firstLines(work),
    hints: ['push it or copy it out, or add force=true to lose it'],
  });
}

/** It is renamed first, so that a kill leaves no half of it for a later hub.add to take as whole. */
export async function removeClone(folder: string, stop: Stop): Promise<void> {
  if (!isFolder(folder)) return;
  await withDraft(new GitRepo(path.dirname(folder), { stop }), (draft) => fs.promises.rename(folder, draft));
}

/** Forgets hubs, and deletes their clones. A linked folder is never touched, and work in a clone only with `force`. */
export async function purgeHubs(registry: Registry, hubs: HubRecord[], force: boolean, stop: Stop): Promise<void> {
  const clones = hubs.filter(({ kind }) => kind === 'git').map((hub) => registry.rootOf(hub));
  if (!force) for (const folder of clones) await requireNoWork(new GitRepo(folder, { stop }));
  await registry.edit((records) => {
    const kept = records.filter(({ folder }) => !hubs.some((hub) => hub.folder === folder));
    records.splice(0, records.length, ...kept);
  });
  for (const folder of clones) await removeClone(folder, stop);
}
