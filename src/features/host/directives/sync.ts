import { isExecutableMode, underUmask, withExecute } from '../modes.js';
import { checkForStop } from '../pace.js';
import path from 'node:path';
import { attempt, failure, refusal, TicatError } from '../../../base/errors.js';
import { isInside } from '../../../base/files.js';
import { didYouMean } from '../../../base/suggest.js';
import type { Licence } from '../checksums.js';
import type { Disk } from '../disk/disk.js';
import type { DiskEntry } from '../disk/real-files.js';
import { combine, planOne, type PathPlan } from '../many-paths.js';
import { describeEntry, readPath, requireSource } from '../places.js';
import { blocked, inOrder, isFileChange, toChange, Unforeseen, type RulePlan } from '../plan.js';
import { copy } from './copy.js';
import { inspectForRemoval } from './dir.js';
import type { Directive, Host, Wish } from './directive.js';
import { symlink } from './symlink.js';

const MODES = ['copy', 'symlink', 'force'];

interface SyncWish extends Wish {
  source: string;
  dest: string;
  linked: boolean;
  licence: Licence;
}

/** A path and all below it, each folder before what is in it. Links are not followed, and git's own files are left out. */
export function* treeOf(top: DiskEntry, disk: Disk, relative = ''): Generator<[relative: string, entry: DiskEntry]> {
  yield [relative, top];
  if (top.kind !== 'folder') return;
  for (const name of disk.names(top).filter((other) => other !== '.git'))
    yield* treeOf(disk.entry(path.join(top.path, name)), disk, path.join(relative, name));
}

function planFolder({ mode }: DiskEntry, dest: string, root: DiskEntry, { disk, manner }: Host): RulePlan {
  const end = disk.follow(dest);
  if (isInside(root.path, end.path))
    return blocked('it leads into the source', 'correct the rule, or remove the link that leads there');
  if (end.kind === 'folder' || manner.reverse) return inOrder();
  const there = disk.look(dest);
  const newMode = manner.mode === undefined ? underUmask(mode & 0o777) : withExecute(manner.mode & 0o777);
  return there.kind === 'missing'
    ? toChange('make the folder', { kind: 'folder', path: there.path, mode: newMode | 0o700 })
    : blocked(`${describeEntry(there)} is in the way`, 'move it away');
}

/** A link among the copies is copied as a link. */
function planLinkCopy(target: string, there: DiskEntry, reverse: boolean, { force }: Licence): RulePlan {
  if (reverse)
    return there.target === target ? toChange('remove the link', { kind: 'remove', path: there.path }) : inOrder();
  if (there.target === target) return inOrder();
  const isFree = there.kind === 'missing' || there.kind === 'link' || (force && there.kind === 'file');
  return isFree
    ? toChange(`link to ${target}`, { kind: 'link', path: there.path, target, backup: there.kind !== 'missing' })
    : blocked(`${describeEntry(there)} is in the way`, 'move it away');
}

async function planFile(
  entry: DiskEntry,
  source: string,
  dest: string,
  { linked, licence }: SyncWish,
  host: Host,
): Promise<RulePlan> {
  const { disk, manner } = host;
  const direction = manner.reverse ? 'reverse' : 'apply';
  if (manner.ignore && !manner.reverse && disk.look(dest).kind !== 'missing') return inOrder();
  if (linked) return symlink[direction](symlink.inspect({ subject: dest, source, licence }, host, dest));
  if (entry.target !== undefined) return planLinkCopy(entry.target, disk.look(dest), manner.reverse, licence);
  const mode = manner.mode !== undefined && isExecutableMode(entry.mode) ? withExecute(manner.mode) : manner.mode;
  const forFile = { ...host, manner: { ...manner, mode } };
  return copy[direction](await copy.inspect({ subject: dest, source, licence }, forFile, dest));
}

/** The links in one folder of the destination that lead to a file which the source no longer has. */
function staleLinksIn(relative: string, { source, dest }: SyncWish, disk: Disk): DiskEntry[] {
  const folder = disk.follow(path.join(dest, relative));
  if (folder.kind !== 'folder') return [];
  const original = disk.follow(path.join(source, relative));
  const kept = new Set(original.kind === 'folder' ? disk.names(original) : []);
  return disk
    .names(folder)
    .filter((name) => !kept.has(name))
    .map((name) => disk.entry(path.join(folder.path, name)))
    .filter((entry) => entry.target === path.join(source, relative, path.basename(entry.path)));
}

/** The destination is often the home folder, so only the folders that the source has, or had, are searched. */
async function planStaleLinks(want: SyncWish, folders: string[], host: Host): Promise<PathPlan[]> {
  const { disk, manner, memory } = host;
  if (manner.ignore && !manner.reverse) return [];
  const address = `SYNC ${want.source}`;
  const earlier = memory.recall(address, want.dest)?.folders ?? [];
  const all = [...new Set([...earlier, ...folders])];
  const remember = (): void => {
    if (all.length > earlier.length && !manner.reverse) memory.note(address, want.dest, { folders: all });
  };
  const plans = new Map<string, RulePlan>();
  for (const relative of all) {
    await checkForStop(host.stop);
    const links = attempt(() => staleLinksIn(relative, want, disk));
    if (links instanceof Unforeseen) throw links;
    // Any other error says that a file now stands where a folder was.
    for (const link of links instanceof TicatError ? [] : links)
      plans.set(link.path, toChange('remove the link, whose source is gone', { kind: 'remove', path: link.path }));
  }
  return [
    { path: want.dest, plan: { ...inOrder(), remember } },
    ...[...plans].map(([link, plan]) => ({ path: link, plan })),
  ];
}

/** Removes the folders that are empty once `plans` are carried out. */
function planEmptied(folders: string[], plans: PathPlan[], disk: Disk): PathPlan[] {
  const going = new Set(plans.flatMap(({ plan }) => plan.changes.filter(isFileChange).map((change) => change.path)));
  const emptied = inspectForRemoval(folders, disk, going).filter(({ serves, isInUse }) => serves && !isInUse);
  return emptied.map(({ path: dest, entry }) => ({
    path: dest,
    plan: toChange('remove the folder', { kind: 'remove', path: entry.path }),
  }));
}

export const sync: Directive<SyncWish, PathPlan[]> = {
  usage: 'SOURCE-FOLDER DEST-FOLDER [copy|symlink] [force]',
  least: 2,
  most: 4,
  takesMode: true,
  through: 'files',

  read([source, dest, ...rest], folder, { manner }) {
    const modes = rest.map((word) => word.toLowerCase());
    const unknown = modes.find((mode) => !MODES.includes(mode));
    if (unknown !== undefined)
      throw refusal('bad-value', `unknown mode "${unknown}"`, {
        hints: [...didYouMean(unknown, MODES), `write it as SYNC ${sync.usage}`],
      });
    if (modes.includes('copy') && modes.includes('symlink'))
      throw refusal('bad-value', 'SYNC takes copy or symlink, not both', { hints: ['remove one of them'] });
    if (modes.includes('symlink') && manner.mode !== undefined)
      throw refusal('bad-value', 'a link has no mode', { hints: ['remove mode=, or write copy for symlink'] });
    const to = readPath(dest!, folder);
    return {
      subject: to,
      source: readPath(source!, folder),
      dest: to,
      linked: modes.includes('symlink'),
      licence: { force: modes.includes('force'), checksums: [] },
    };
  },

  async inspect(want, host) {
    const { disk, manner } = host;
    const root = disk.follow(want.source);
    requireSource(root, want.source);
    if (root.kind !== 'folder')
      throw failure('not-found', `the source ${want.source} is ${describeEntry(root)}`, {
        hints: ['SYNC takes a folder; for a file, use COPY or SYMLINK'],
      });

    const plans: PathPlan[] = [];
    const folders: string[] = [];
    let stuck: string | undefined;
    const visited: string[] = [];
    for (const [relative, entry] of treeOf(root, disk)) {
      await checkForStop(host.stop);
      const dest = path.join(want.dest, relative);
      if (entry.kind === 'special' || (stuck !== undefined && isInside(stuck, dest))) continue;
      const isFolder = entry.kind === 'folder';
      const planned = await planOne(dest, () =>
        isFolder
          ? planFolder(entry, dest, root, host)
          : planFile(entry, path.join(want.source, relative), dest, want, host),
      );
      if (!(isFolder && planned.plan.blocked && manner.ignore)) plans.push(planned);
      if (isFolder && (planned.plan.blocked || (manner.reverse && disk.follow(dest).kind !== 'folder'))) stuck = dest;
      // The destination itself is never removed: it is often the home folder.
      else if (isFolder && relative !== '') folders.push(dest);
      if (isFolder && stuck !== dest) visited.push(relative);
    }
    if (want.linked) for (const plan of await planStaleLinks(want, visited, host)) plans.push(plan);
    return manner.reverse ? [...plans, ...planEmptied(folders, plans, disk)] : plans;
  },

  apply: combine,

  reverse: combine,
};
