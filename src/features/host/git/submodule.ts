// Adds a submodule, or checks out one that is listed: whole or not at all.
import fs from 'node:fs';
import path from 'node:path';
import { listFolder } from '../../../base/files.js';
import { fixLineEnds, isCheckout, LINE_END_SETTINGS, openCheckout, type Checkout } from '../../../base/git/checkout.js';
import { switchTo } from '../../../base/git/move.js';
import { cleanUp } from '../../../base/git/move-note.js';
import { literalPath, type GitRepo } from '../../../base/git/repo.js';
import { fetchTip, type Tip } from '../../../base/git/tips.js';
import { updateCheckout, withCheckout } from '../../../base/git/update.js';
import type { GitWish } from './inspection.js';
import type { Site } from './location.js';

async function fill(repo: GitRepo, site: Site, { url, remote }: GitWish, tip: Tip): Promise<void> {
  const parent = repo.at(site.parent).with({ config: LINE_END_SETTINGS });
  if (site.isListed) await parent.run('submodule', 'update', '--init', '--checkout', '--', literalPath(site.relative));
  else {
    const options = [...(site.hasHistory ? ['--force'] : []), ...(tip.kind === 'branch' ? ['-b', tip.name] : [])];
    await parent.run('submodule', 'add', ...options, '--', url, site.relative);
  }
  await fixLineEnds(await openCheckout(repo));
  if (!site.hasHistory) {
    if (remote !== 'origin') await repo.run('remote', 'rename', 'origin', remote);
    // It has just been cloned, so its branches hold nothing of the user's.
    const { commit } = await fetchTip(repo, remote, tip);
    await switchTo(repo, { commit, branch: tip.kind === 'branch' ? tip.name : undefined });
  }
  await updateCheckout({ url }, repo.folder, repo.access, { remote, tip, exact: true });
}

/** The path, if nothing is there, and each folder above it that is missing too. Inner ones come first. */
function missingPaths(file: string): string[] {
  return fs.existsSync(file) ? [] : [file, ...missingPaths(path.dirname(file))];
}

async function submoduleName(parent: GitRepo, { relative, isListed }: Site): Promise<string> {
  const listed = isListed ? [...(await parent.settings('--file', '.gitmodules'))] : [];
  const [key] = listed.find(([each, value]) => each.endsWith('.path') && value === relative) ?? [];
  return key?.slice('submodule.'.length, -'.path'.length) ?? relative;
}

/** Notes what is there before `fill`, and returns the work that takes away all the rest. The folder must be empty. */
async function prepareUndo(
  { repo: parent, gitFolder, settings }: Checkout,
  site: Site,
): Promise<(calm: GitRepo) => Promise<void>> {
  const [folder, list] = [path.join(parent.folder, site.relative), path.join(parent.folder, '.gitmodules')];
  const name = await submoduleName(parent, site);
  // Git refuses a name with `..` in it, which would lead to another folder.
  const histories = name.split('/').includes('..') ? [] : [path.join(gitFolder, 'modules', name)];
  const missing = [folder, list, ...histories].map(missingPaths);
  const pathspec = literalPath(site.relative);
  const isTracked = async (file: string): Promise<boolean> => (await parent.run('ls-files', '--', file)) !== '';
  const [wasTracked, hadList] = [await isTracked(pathspec), fs.existsSync(list) || (await isTracked('.gitmodules'))];
  const wasRegistered = settings.has(`submodule.${name}.url`);

  // How far git had come is not known, so each step may find nothing to do.
  return async (calm) => {
    if (!wasRegistered) await calm.tryRun('submodule', 'deinit', '--force', '--', pathspec);
    if (!wasTracked) await calm.tryRun('rm', '--force', '--', pathspec);
    if (!hadList) await calm.tryRun('rm', '--force', '--cached', '--', '.gitmodules');
    for (const entry of listFolder(folder)) await calm.remove(path.join(folder, entry));
    for (const [made, ...above] of missing) {
      if (made !== undefined) await calm.remove(made);
      for (const outer of above) if (listFolder(outer).length === 0) await calm.remove(outer);
    }
  };
}

export function addSubmodule(repo: GitRepo, site: Site, want: GitWish, tip: Tip): Promise<void> {
  const parent = repo.at(site.parent);
  return withCheckout(parent, async (checkout) => {
    // Another ticat has added it meanwhile.
    if (isCheckout(repo.folder)) return;
    const undo = listFolder(repo.folder).length === 0 ? await prepareUndo(checkout, site) : undefined;
    try {
      await fill(repo, site, want, tip);
    } catch (error) {
      if (undo) await cleanUp(parent, undo);
      throw error;
    }
  });
}
