import path from 'node:path';
import { failure, refusal } from '../../../base/errors.js';
import { isInside } from '../../../base/files.js';
import { didYouMean } from '../../../base/suggest.js';
import type { Licence } from '../checksums.js';
import type { Disk } from '../disk/disk.js';
import type { DiskEntry } from '../disk/real-files.js';
import { combine, planOne, type PathPlan } from '../many-paths.js';
import { describeEntry, readPath, requireSource } from '../places.js';
import { blocked, inOrder, isFileChange, toChange, type RulePlan } from '../plan.js';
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

/** Everything below a folder, each folder before what is in it. Links are not followed, and git's own files are left out. */
export function* below(folder: DiskEntry, disk: Disk, relative = ''): Generator<[relative: string, entry: DiskEntry]> {
  for (const name of disk.names(folder).filter((other) => other !== '.git')) {
    const entry = disk.entry(path.join(folder.path, name));
    yield [path.join(relative, name), entry];
    if (entry.kind === 'folder') yield* below(entry, disk, path.join(relative, name));
  }
}

function planFolder({ mode }: DiskEntry, dest: string, root: DiskEntry, { disk, manner }: Host): RulePlan {
  const end = disk.follow(dest);
  if (isInside(root.path, end.path))
    return blocked('it leads into the source', 'correct the rule, or remove the link that leads there');
  if (end.kind === 'folder' || manner.reverse) return inOrder();
  const there = disk.look(dest);
  return there.kind === 'missing'
    ? toChange('make the folder', { kind: 'folder', path: there.path, mode: (mode & 0o777) | 0o700 })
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
  return copy[direction](await copy.inspect({ subject: dest, source, licence }, host, dest));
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
  through: 'files',

  read([source, dest, ...rest], folder) {
    const modes = rest.map((word) => word.toLowerCase());
    const unknown = modes.find((mode) => !MODES.includes(mode));
    if (unknown !== undefined)
      throw refusal('bad-value', `unknown mode "${unknown}"`, {
        hints: [...didYouMean(unknown, MODES), `write it as SYNC ${sync.usage}`],
      });
    if (modes.includes('copy') && modes.includes('symlink'))
      throw refusal('bad-value', 'SYNC takes copy or symlink, not both', { hints: ['remove one of them'] });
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
    for (const [relative, entry] of [['', root] as const, ...below(root, disk)]) {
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
    }
    return manner.reverse ? [...plans, ...planEmptied(folders, plans, disk)] : plans;
  },

  apply: combine,

  reverse: combine,
};
