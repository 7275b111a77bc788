import fs from 'node:fs';
import path from 'node:path';
import { errorMessage, failure, TicatError } from '../base/errors.js';
import { makePrivateFolder, removeTree, uniqueName } from '../base/files.js';
import { openGit } from '../base/git.js';
import type { Stop } from '../base/stop.js';

export interface Remote {
  url: string;
  /** A branch, tag or commit; the remote's default branch if absent. */
  ref?: string;
}

export interface CheckoutStatus {
  commit: string;
  /** Absent when the checkout is pinned to a tag or commit. */
  branch?: string;
  changedFiles: string[];
  /** Those of them that git does not track. */
  untrackedFiles: string[];
  ahead: number;
  behind: number;
}

// A local repo may have local submodules. Git forbids that by default, so that a remote one cannot reach local files.
function submoduleConfig(url: string): string[] {
  return url.startsWith('file://') || path.isAbsolute(url) ? ['protocol.file.allow=always'] : [];
}

function gitFailure(what: string, error: unknown, hint: string, stop: Stop): TicatError {
  if (error instanceof TicatError) return error;
  const said = errorMessage(error)
    .split('\n')
    .filter((line) => line.trim() !== '' && !/^(Cloning into|hint:)/.test(line));
  return stop.reason ?? failure('git', what, { details: said.slice(0, 8), hints: [hint] });
}

/** Clones with submodules. `folder` appears whole or not at all. */
export async function cloneRepo({ url, ref }: Remote, folder: string, stop: Stop): Promise<void> {
  const draft = path.join(path.dirname(folder), `.clone-${uniqueName()}`);
  makePrivateFolder(draft);
  try {
    const git = await openGit(draft, { stop, config: submoduleConfig(url) });
    await git.raw(['clone', '--quiet', '--', url, '.']);
    if (ref !== undefined) await git.raw(['checkout', '--quiet', '--no-overwrite-ignore', safeRef(ref), '--']);
    await git.raw(['submodule', 'update', '--quiet', '--init', '--recursive']);
    fs.renameSync(draft, folder);
  } catch (error) {
    removeTree(draft);
    throw gitFailure(
      `could not clone ${url}${ref === undefined ? '' : `#${ref}`}`,
      error,
      'check the address, the branch and your access to it',
      stop,
    );
  }
}

/** Moves a checkout forward, and only forward: git itself refuses when a local edit or commit would be lost. */
export async function updateRepo(
  { url, ref }: Remote,
  folder: string,
  stop: Stop,
): Promise<{ from: string; to: string }> {
  try {
    const git = await openGit(folder, { stop, config: submoduleConfig(url) });
    const from = await git.revparse(['--short', 'HEAD']);
    await git.raw(['fetch', '--quiet', '--tags', 'origin']);
    if (ref !== undefined) await git.raw(['checkout', '--quiet', '--no-overwrite-ignore', safeRef(ref), '--']);
    if ((await git.revparse(['--abbrev-ref', 'HEAD'])) !== 'HEAD')
      await git.raw(['merge', '--quiet', '--ff-only', '--no-autostash', '--no-overwrite-ignore', '@{upstream}']);
    await git.raw(['submodule', 'sync', '--quiet', '--recursive']);
    await git.raw(['submodule', 'update', '--quiet', '--init', '--recursive']);
    return { from, to: await git.revparse(['--short', 'HEAD']) };
  } catch (error) {
    throw gitFailure(
      `could not update ${url}; its files are as they were`,
      error,
      `if you have edits in ${folder}, commit or stash them first`,
      stop,
    );
  }
}

/** Uses no network: `behind` is as of the last fetch. */
export async function checkoutStatus(folder: string, stop: Stop): Promise<CheckoutStatus> {
  const git = await openGit(folder, { stop });
  const { current, detached, files, not_added: untrackedFiles, ahead, behind } = await git.status();
  const commit = await git.revparse(['--short', 'HEAD']);
  return {
    commit,
    branch: detached ? undefined : (current ?? undefined),
    changedFiles: files.map((file) => file.path),
    untrackedFiles,
    ahead,
    behind,
  };
}

function safeRef(ref: string): string {
  if (ref.startsWith('-'))
    throw failure('bad-value', `"${ref}" is not a branch, tag or commit`, {
      hints: ['a git ref cannot start with "-"'],
    });
  return ref;
}
