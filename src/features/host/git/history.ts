import path from 'node:path';
import { statIfAny } from '../../../base/files.js';
import { isInRepo } from '../../../base/git/checkout.js';
import { hasGit, literalPath, GitRepo, type GitAccess } from '../../../base/git/repo.js';
import { blobId } from '../checksums.js';

/** `--follow` keeps to one name at a time, and so loses the branches that have another. It only gives the names. */
async function earlierNames(repo: GitRepo, pathspec: string): Promise<string[]> {
  const options = ['--follow', '--diff-filter=R', '--name-status', '-z', '--format='];
  const renames = (await repo.tryRun('log', ...options, '--', pathspec))?.split('\0') ?? [];
  return renames.filter((_, index) => index % 3 === 1).map((name) => `:(top,literal)${name}`);
}

/**
 * Whether git holds `content` as a version of `file`: on any branch, under an earlier name, or staged.
 * Throws if git will not read the repo, since the answer is then unknown.
 */
export async function isVersionOf(file: string, content: Buffer, access: GitAccess): Promise<boolean> {
  let folder = path.dirname(file);
  while (!statIfAny(folder)) folder = path.dirname(folder);
  if (!isInRepo(folder) || !hasGit(access.variables)) return false;
  const repo = new GitRepo(folder, access);
  if ((await repo.tryRun('rev-parse', '--git-dir')) === undefined) return false;
  const pathspec = literalPath(path.relative(folder, file));
  const options = ['--all', '--full-history', '--no-follow', '-m', '--root', '--raw', '--no-abbrev', '--format='];
  const listings = await Promise.all([
    repo.run('log', ...options, '--', pathspec, ...(await earlierNames(repo, pathspec))),
    repo.run('ls-files', '--stage', '--', pathspec),
  ]);
  const withoutNames = listings.join('\n').replace(/\t.*/g, '');
  const ids = new Set(withoutNames.match(/\b([0-9a-f]{40}|[0-9a-f]{64})\b/g));
  const length = [...ids][0]?.length;
  if (length === undefined) return false;
  if (ids.has(blobId(content, length))) return true;
  // A checkout may have CRLF where the repo has LF, and its copies then have too.
  if (!content.includes('\r\n') || !/w\/crlf/.test(await repo.run('ls-files', '--eol', '--', pathspec))) return false;
  return ids.has(blobId(Buffer.from(content.toString('latin1').replaceAll('\r\n', '\n'), 'latin1'), length));
}
