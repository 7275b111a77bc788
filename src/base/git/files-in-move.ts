// The files that a move from one commit to another writes: checking them before it, and restoring them after a break.
import fs from 'node:fs';
import path from 'node:path';
import { failure } from '../errors.js';
import { describeChange, localChanges } from './checkout.js';
import { firstLines } from './local-work.js';
import { literalPath, type GitRepo } from './repo.js';

interface WrittenPath {
  path: string;
  isNew: boolean;
  isGone: boolean;
  isSubmodule: boolean;
  /** The id of its new content. */
  blob: string;
}

const PATHS_PER_COMMAND = 200;

async function treeChanges(repo: GitRepo, from: string, to: string): Promise<WrittenPath[]> {
  const fields = await repo.list('diff-tree', '-r', '-z', '--no-renames', '--ignore-submodules=none', from, to, '--');
  const changes: WrittenPath[] = [];
  for (let index = 0; index < fields.length; index += 2) {
    const [oldMode, newMode, , blob = '', status] = fields[index]!.slice(1).split(' ');
    const isSubmodule = oldMode === '160000' || (newMode === '160000' && status === 'M');
    changes.push({ path: fields[index + 1]!, isNew: status === 'A', isGone: status === 'D', isSubmodule, blob });
  }
  return changes;
}

function entryAt(repo: GitRepo, relative: string): fs.Stats | undefined {
  try {
    return fs.lstatSync(path.join(repo.folder, relative));
  } catch {
    return undefined;
  }
}

/** The new paths that have a file or link already, other than through something that the move removes. */
function occupied(repo: GitRepo, changes: WrittenPath[]): WrittenPath[] {
  // On some file systems, a file that is renamed to another letter case seems to be there already.
  const gone = new Set(changes.filter(({ isGone }) => isGone).map((change) => change.path.toLowerCase()));
  const isCleared = (relative: string): boolean =>
    relative !== '.' && (gone.has(relative.toLowerCase()) || isCleared(path.dirname(relative)));
  return changes.filter(
    (change) => change.isNew && entryAt(repo, change.path)?.isDirectory() === false && !isCleared(change.path),
  );
}

/** Refuses a move that would write over an edit, or over a file that git does not track, be it ignored. */
export async function requireRoom(repo: GitRepo, from: string, to: string): Promise<void> {
  const changes = await treeChanges(repo, from, to);
  const written = new Set(changes.filter(({ isSubmodule }) => !isSubmodule).map((change) => change.path));
  const edits = (await localChanges(repo, { untracked: 'no' })).filter((change) => written.has(change.path));
  const clashes = [
    ...edits.map(describeChange),
    ...occupied(repo, changes).map((change) => `not tracked: ${change.path}`),
  ];
  if (clashes.length === 0) return;
  throw failure('local-work', 'the update would overwrite local changes', {
    details: firstLines(clashes),
    hints: [`commit or stash them in ${repo.folder}, or move them away`],
  });
}

async function runOnPaths(repo: GitRepo, args: string[], paths: string[]): Promise<string[]> {
  const lines: string[] = [];
  for (let start = 0; start < paths.length; start += PATHS_PER_COMMAND)
    lines.push(...(await repo.run(...args, '--', ...paths.slice(start, start + PATHS_PER_COMMAND))).split('\n'));
  return lines;
}

/** Leaves out the files that hold something other than what the move was writing. */
async function withoutEdits(repo: GitRepo, changes: WrittenPath[]): Promise<WrittenPath[]> {
  const filled = changes.filter((change) => {
    const entry = entryAt(repo, change.path);
    return entry?.isFile() && entry.size > 0;
  });
  const ids = await runOnPaths(
    repo,
    ['hash-object'],
    filled.map((change) => change.path),
  );
  const edited = new Set(filled.filter(({ blob }, index) => ids[index] !== blob));
  return changes.filter((change) => !edited.has(change));
}

/**
 * Takes back what a move wrote before it broke off, with HEAD still at `from`. None of these files had a local
 * change when it began; with `mayBeEdited`, the user has had time to make one since.
 */
export async function restoreFiles(repo: GitRepo, from: string, to: string, mayBeEdited: boolean): Promise<void> {
  const changes = await treeChanges(repo, from, to);
  const dirty = new Set((await localChanges(repo, { untracked: 'no' })).map((change) => change.path));
  const touched = changes.filter((change) =>
    change.isNew ? entryAt(repo, change.path)?.isDirectory() === false : !change.isSubmodule && dirty.has(change.path),
  );
  const ours = mayBeEdited ? await withoutEdits(repo, touched) : touched;
  const pathspecs = (some: WrittenPath[]): string[] => some.map((change) => literalPath(change.path));
  const added = ours.filter(({ isNew }) => isNew);
  await runOnPaths(repo, ['reset', '--quiet', from], pathspecs(added));
  await runOnPaths(repo, ['clean', '--force', '-x'], pathspecs(added));
  await runOnPaths(repo, ['checkout', from], pathspecs(ours.filter(({ isNew }) => !isNew)));
}
