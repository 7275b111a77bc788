// The submodules that a commit lists, and checking one out for the first time.
import fs from 'node:fs';
import path from 'node:path';
import { failure } from '../errors.js';
import { isInside, listFolder } from '../files.js';
import { isCheckout, LINE_END_SETTINGS } from './checkout.js';
import { GitFailed, literalPath, restate, type GitRepo } from './repo.js';

export interface Submodule {
  name: string;
  path: string;
  url?: string;
  commit: string;
  /** `.gitmodules` says `update = none`. */
  isOptional: boolean;
}

/** Those that are both in the tree and in `.gitmodules`. */
export async function listSubmodules(repo: GitRepo, commit: string | undefined): Promise<Submodule[]> {
  if (commit === undefined || !(await repo.tryRun('rev-parse', '--verify', `${commit}:.gitmodules`))) return [];
  const listed = await repo.settings('--blob', `${commit}:.gitmodules`);
  const names = new Map<string, string>();
  for (const [key, relative] of listed) {
    const name = /^submodule\.(.+)\.path$/.exec(key)?.[1];
    if (name !== undefined && relative && isInside(repo.folder, path.resolve(repo.folder, relative)))
      names.set(relative, name);
  }
  if (names.size === 0) return [];
  const rows = await repo.list('ls-tree', '-z', commit, '--', ...[...names.keys()].map(literalPath));
  return rows.flatMap((row) => {
    const [, id, relative = ''] = /^160000 commit (\w+)\t(.*)$/s.exec(row) ?? [];
    const name = names.get(relative);
    if (id === undefined || name === undefined) return [];
    const isOptional = listed.get(`submodule.${name}.update`) === 'none';
    return [{ name, path: relative, url: listed.get(`submodule.${name}.url`), commit: id, isOptional }];
  });
}

/** Its address comes from the repo and not from the user, so git holds it to the protocols that are safe. */
export function submoduleRepo(parent: GitRepo, submodule: Submodule): GitRepo {
  const variables = { ...(parent.access.variables ?? process.env), GIT_PROTOCOL_FROM_USER: '0' };
  return parent.at(submodule.path).with({ variables });
}

/** False also for one that was cloned and never checked out, which has no index. */
export async function isPopulated(parent: GitRepo, submodule: Submodule): Promise<boolean> {
  const repo = parent.at(submodule.path);
  if (!isCheckout(repo.folder)) return false;
  const gitFolder = await repo.tryRun('rev-parse', '--absolute-git-dir');
  return gitFolder !== undefined && (fs.existsSync(`${gitFolder}/index`) || fs.readdirSync(repo.folder).length > 1);
}

/** Takes its address from `.gitmodules` again. */
export async function syncAddress(parent: GitRepo, submodule: Submodule): Promise<void> {
  await parent.run('submodule', 'sync', '--', literalPath(submodule.path));
}

export async function populate(parent: GitRepo, submodule: Submodule): Promise<void> {
  const { folder } = parent.at(submodule.path);
  // If git has its history already, it would write over these.
  if (listFolder(folder).some((name) => name !== '.git'))
    throw failure('local-work', `files are in the way of the submodule ${submodule.path}`, {
      hints: [`move them out of ${folder}`],
    });
  const update = (): Promise<string> =>
    parent
      .with({ config: LINE_END_SETTINGS })
      .run('submodule', 'update', '--init', '--checkout', '--force', '--', literalPath(submodule.path));
  try {
    await update().catch(async (error: unknown) => {
      // Git may have kept its address, or its history, from a time when it came from elsewhere.
      if (!(error instanceof GitFailed)) throw error;
      await syncAddress(parent, submodule);
      await update();
    });
  } catch (error) {
    throw restate(error, `the submodule ${submodule.path} could not be checked out`);
  }
}

/** Empties its folder. Git keeps its history, so it can be checked out again with no network. */
export async function depopulate(parent: GitRepo, submodule: Submodule): Promise<void> {
  await parent.run('submodule', 'deinit', '--force', '--', literalPath(submodule.path));
}
