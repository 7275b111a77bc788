// The facts about a checkout. Gathering them writes nothing, not even to git's index.
import path from 'node:path';
import { failure } from '../../../base/errors.js';
import { statIfAny } from '../../../base/files.js';
import { count } from '../../../base/text.js';
import type { Repo, Tip } from './repo.js';

const MOST_SHOWN = 5;

/** How far a checkout is from a tip. */
export interface NameResolution {
  /** The commit that is checked out, and its branch unless HEAD is detached. */
  head?: string;
  current?: string;
  /** The commit of the local branch that has the tip's name. */
  local?: string;
}

export interface DirtOptions {
  /** Files that git ignores count too. */
  ignored?: boolean;
  /** Other rules add and move its submodules, so that is no change of the user's. */
  sparesSubmodules?: boolean;
}

export async function requireClean(repo: Repo, { ignored, sparesSubmodules }: DirtOptions): Promise<void> {
  const listing = await repo.ask(
    '--no-optional-locks',
    'status',
    '--porcelain=v2',
    '-z',
    '--no-renames',
    '--untracked-files=normal',
    '--ignore-submodules=none',
    ...(ignored ? ['--ignored'] : []),
  );
  const isSpared = (row: string): boolean =>
    sparesSubmodules === true && /^1 (.. S.\.\. |.\. .* \.gitmodules$)/.test(row);
  const rows = listing.split('\0').filter((row) => /^[1u?!] /.test(row) && !isSpared(row));
  if (rows.length === 0) return;
  const details = rows.slice(0, MOST_SHOWN).map((row) =>
    row
      .replace(/^(1( \S+){7}|u( \S+){9}) /, 'changed: ')
      .replace(/^\? /, 'untracked: ')
      .replace(/^! /, 'ignored: '),
  );
  throw failure('local-work', `the checkout has ${count(rows.length, 'local change')}`, {
    details,
    hints: ['commit and push them, or remove them'],
  });
}

async function requirePushed(repo: Repo, what: string, ...range: string[]): Promise<void> {
  const commits = await repo.countCommits(...range);
  if (commits > 0)
    throw failure('local-work', `${what} has ${count(commits, 'unpushed commit')}`, {
      hints: ['push them, or move them to a branch of their own'],
    });
}

/** Finds the ignored files that a commit which is fetched already would overwrite. For any other, git refuses when it comes to it. */
async function requireRoom(repo: Repo, tip: Tip): Promise<void> {
  const added =
    (await repo.askIfAny('diff-tree', '-r', '-z', '--name-only', '--diff-filter=A', 'HEAD', tip.commit, '--'))?.split(
      '\0',
    ) ?? [];
  const clash = added.find((name) => statIfAny(path.join(repo.folder, name))?.isFile());
  if (clash !== undefined)
    throw failure('local-work', `${tip.name} would overwrite the ignored file ${clash}`, { hints: ['move it away'] });
}

/** Blocks the rule if going to the tip would leave commits behind, or could not be a fast-forward. */
export async function standingTo(tip: Tip, remote: string, repo: Repo): Promise<NameResolution> {
  const branch = `refs/heads/${tip.name}`;
  const [head, ref, local] = await Promise.all([
    repo.commitOf('HEAD'),
    repo.askIfAny('symbolic-ref', '--quiet', 'HEAD'),
    tip.isTag ? undefined : repo.commitOf(branch),
  ]);
  const current = ref?.replace('refs/heads/', '');
  if (local !== undefined && local !== tip.commit) {
    // Commits that have not been fetched are taken to continue those that have.
    const pushed =
      (await repo.commitOf(tip.commit)) ?? (await repo.commitOf(`refs/remotes/${remote}/${tip.name}`)) ?? '--remotes';
    await requirePushed(repo, `the branch ${tip.name}`, branch, '--not', pushed);
  }
  if (head !== undefined && head !== tip.commit && head !== local)
    await requirePushed(
      repo,
      current === undefined ? 'the detached HEAD' : `the branch ${current}`,
      'HEAD',
      '--not',
      '--remotes',
      '--tags',
    );
  if (head !== undefined && head !== tip.commit) await requireRoom(repo, tip);
  return { head, current, local };
}

/** Before a checkout is removed: everything in it can be cloned again. */
export async function requireDisposable(repo: Repo): Promise<void> {
  await requireClean(repo, { ignored: true });
  if (await repo.commitOf('refs/stash'))
    throw failure('local-work', 'the checkout has stashed changes', { hints: ['apply or drop them with git stash'] });
  await requirePushed(
    repo,
    'the checkout',
    '--branches',
    ...((await repo.commitOf('HEAD')) ? ['HEAD'] : []),
    '--not',
    '--remotes',
    '--tags',
  );
}

export async function lacksSubmodules(repo: Repo): Promise<boolean> {
  return /^-/m.test(await repo.ask('submodule', 'status', '--recursive'));
}
