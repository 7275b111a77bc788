// Makes a checkout, with its submodules: whole or not at all.
import fs from 'node:fs';
import path from 'node:path';
import { errnoOf } from '../errors.js';
import { isFolder, listFolder, uniqueName } from '../files.js';
import { identify, isAlive } from '../process/identity.js';
import { fixLineEnds, isCheckout, LINE_END_SETTINGS, openCheckout, PLACED_REF, saveSettings } from './checkout.js';
import { isFullCommitId } from './ids.js';
import { moveCheckout, switchTo } from './move.js';
import { cleanUp } from './move-note.js';
import { outsideAnyRepo, restate, type GitAccess, type GitRepo } from './repo.js';
import { fetchCommit, fetchTip, findTip, listRemote, requireTip, type Tip } from './tips.js';
import { FOLLOWED_BRANCH_KEY, type GitSource } from './update.js';
import { maskUrls, settingsForUrl } from './urls.js';

const DRAFT = /^\.ticat-clone_(\d+)_([^_]*)_/;

const CHECK_ADDRESS = 'check the address and your access to it';

export interface CloneOptions {
  /** `origin` unless given. */
  remote?: string;
  /** Spares asking the remote again. */
  tip?: Tip;
}

/** True for what a clone that is under way, or was killed, has in a folder. */
export function isCloneDraft(name: string): boolean {
  return DRAFT.test(name);
}

/** Whether a clone may go there. */
export function isVacant(folder: string): boolean {
  return listFolder(folder).every(isCloneDraft);
}

function describeSource({ url, ref }: GitSource): string {
  return maskUrls(url) + (ref === undefined ? '' : `#${ref}`);
}

/** Gives `work` a path in `place` that is not there yet, and removes it afterwards, with those of killed runs. */
export async function withDraft<T>(place: GitRepo, work: (draft: string) => Promise<T>): Promise<T> {
  for (const name of listFolder(place.folder)) {
    const [, pid, started = ''] = DRAFT.exec(name) ?? [];
    if (pid !== undefined && !isAlive({ pid: Number(pid), started })) await place.remove(path.join(place.folder, name));
  }
  const { pid, started } = identify(process.pid);
  const draft = path.join(place.folder, `.ticat-clone_${pid}_${started}_${uniqueName()}`);
  try {
    return await work(draft);
  } finally {
    if (fs.existsSync(draft)) await cleanUp(place, (calm) => calm.remove(draft));
  }
}

/** Undefined for a repo with no commits yet. */
async function tipToClone(repo: GitRepo, { url, ref }: GitSource): Promise<Tip | undefined> {
  if (ref !== undefined) return requireTip(repo, url, ref);
  const tip = await findTip(repo, url, undefined);
  return tip ?? ((await listRemote(repo, url, [])).ids.size === 0 ? undefined : requireTip(repo, url, undefined));
}

async function fill(outside: GitRepo, draft: string, url: string, remote: string, tip: Tip | undefined): Promise<void> {
  const start = tip?.kind === 'branch' ? `--branch=${tip.name}` : '--no-checkout';
  // For a path that is not there, clone fails before it looks at the user's `insteadOf` settings.
  const from = path.isAbsolute(url) ? await outside.run('ls-remote', '--get-url', '--', url) : url;
  await outside.with({ config: LINE_END_SETTINGS }).run('clone', `--origin=${remote}`, start, '--', from, draft);
  const repo = outside.at(draft);
  if (from !== url) await repo.run('remote', 'set-url', '--', remote, url);
  await fixLineEnds(await openCheckout(repo));
  if (!tip) return;
  if (tip.kind !== 'branch') await switchTo(repo, { commit: (await fetchTip(repo, remote, tip)).commit });
  const checkout = await openCheckout(repo);
  await moveCheckout(checkout, { commit: checkout.head!, branch: checkout.branch });
  await repo.run('update-ref', PLACED_REF, 'HEAD');
  if (tip.kind === 'branch') await saveSettings(checkout, { [FOLLOWED_BRANCH_KEY]: tip.name });
}

/** A folder that is there already keeps its owner and mode, and may be a mount point. */
async function moveContents(repo: GitRepo, draft: string, folder: string): Promise<void> {
  const names = listFolder(draft).filter((name) => name !== '.git');
  for (const name of [...names, '.git']) await repo.rename(path.join(draft, name), path.join(folder, name));
}

/** `folder` is missing or vacant. Returns false if another process has made a checkout there meanwhile. */
export async function cloneCheckout(
  source: GitSource,
  folder: string,
  access: GitAccess,
  { remote = 'origin', tip }: CloneOptions = {},
): Promise<boolean> {
  const { url } = source;
  const isThere = isFolder(folder);
  const outside = outsideAnyRepo(access).with({ config: settingsForUrl(url) });
  let hint = CHECK_ADDRESS;
  try {
    const wanted = tip ?? (await tipToClone(outside, source));
    // The remote has answered, so a hook, a filter or the disk is as likely a cause.
    hint = 'fix the cause, then run this again';
    return await withDraft(outside.at(isThere ? folder : path.dirname(folder)), async (draft) => {
      await fill(outside, draft, url, remote, wanted);
      if (isCheckout(folder)) return false;
      await cleanUp(outside, (calm) => (isThere ? moveContents(calm, draft, folder) : calm.rename(draft, folder)));
      return true;
    });
  } catch (error) {
    if (/^(ENOTEMPTY|EEXIST)$/.test(errnoOf(error) ?? '') && isCheckout(folder)) return false;
    throw restate(error, `could not clone ${describeSource(source)}`, hint);
  }
}

/** The full id of the commit that a source is at. Only a clone can complete a short id; it is made in `scratch`. */
export async function remoteCommit(source: GitSource, scratch: string, access: GitAccess): Promise<string> {
  const outside = outsideAnyRepo(access);
  try {
    const { commit } = await requireTip(outside, source.url, source.ref);
    if (isFullCommitId(commit)) return commit;
    return await withDraft(outside.at(scratch), async (draft) => {
      await outside.run('clone', '--no-checkout', '--', source.url, draft);
      return fetchCommit(outside.at(draft), 'origin', commit);
    });
  } catch (error) {
    throw restate(error, `could not find the commit of ${describeSource(source)}`, CHECK_ADDRESS);
  }
}
