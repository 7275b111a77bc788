import path from 'node:path';
import { statIfAny } from '../../../base/files.js';
import { openGit } from '../../../base/git.js';
import type { Stop } from '../../../base/stop.js';
import { which } from '../../../base/which.js';
import { blobId } from '../checksums.js';

function isInRepo(folder: string): boolean {
  return statIfAny(path.join(folder, '.git')) !== undefined || (folder !== '/' && isInRepo(path.dirname(folder)));
}

/** Whether git holds `content` as a version of `file`: on any branch, under an earlier name, or staged. */
export async function isVersionOf(file: string, content: Buffer, stop: Stop): Promise<boolean> {
  let folder = path.dirname(file);
  while (!statIfAny(folder)) folder = path.dirname(folder);
  if (!isInRepo(folder) || !which('git')) return false;
  const git = await openGit(folder, { stop });
  const pathspec = `:(literal)${path.relative(folder, file)}`;
  const ask = (...args: string[]): Promise<string> => git.raw(args).catch(() => '');
  // --follow keeps to one name at a time, and so loses the branches that have another. It only gives the names.
  const renames = (
    await ask(
      'log',
      '--follow',
      '--diff-filter=R',
      '--name-status',
      '-z',
      '--no-show-signature',
      '--format=',
      '--',
      pathspec,
    )
  ).split('\0');
  const earlier = renames.filter((_, index) => index % 3 === 1).map((name) => `:(top,literal)${name}`);
  const listings = await Promise.all([
    ask(
      'log',
      '--all',
      '--full-history',
      '--no-follow',
      '-m',
      '--root',
      '--raw',
      '--no-abbrev',
      '--no-color',
      '--format=',
      '--',
      pathspec,
      ...earlier,
    ),
    ask('ls-files', '--stage', '--', pathspec),
  ]);
  stop.throwIfRequested();
  const ids = new Set(
    listings
      .join('\n')
      .replace(/\t.*/g, '')
      .match(/\b([0-9a-f]{40}|[0-9a-f]{64})\b/g),
  );
  const length = [...ids][0]?.length;
  if (length === undefined) return false;
  if (ids.has(blobId(content, length))) return true;
  // A checkout may have CRLF where the repo has LF, and its copies then have too.
  if (!content.includes('\r\n') || !/w\/crlf/.test(await ask('ls-files', '--eol', '--', pathspec))) return false;
  return ids.has(blobId(Buffer.from(content.toString('latin1').replaceAll('\r\n', '\n'), 'latin1'), length));
}
