import { folderMode, modeText } from '../modes.js';
import type { Disk } from '../disk/disk.js';
import type { DiskEntry } from '../disk/real-files.js';
import { combine, type PathPlan } from '../many-paths.js';
import { describeEntry, readPath } from '../places.js';
import { blocked, inOrder, toChange, type RulePlan } from '../plan.js';
import type { Directive, Wish } from './directive.js';

interface DirWish extends Wish {
  paths: string[];
}

interface Folder {
  path: string;
  entry: DiskEntry;
  /** It is a folder, or a link to one. */
  serves: boolean;
  /** For a reversed rule: it holds more than what the rule removes. */
  isInUse: boolean;
  /** The mode that it is to get. */
  mode?: number;
}

/** Deepest first, which is the order to remove them in. `going` has the paths that are removed beforehand. */
export function inspectForRemoval(paths: string[], disk: Disk, going = new Set<string>()): Folder[] {
  const entries = new Map(paths.map((path) => [disk.look(path).path, path]));
  return [...entries]
    .sort(([a], [b]) => b.length - a.length)
    .map(([real, path]) => {
      const entry = disk.look(real);
      const isInUse = entry.kind === 'folder' && disk.names(entry).some((name) => !going.has(`${real}/${name}`));
      if (entry.kind === 'folder' && !isInUse) going.add(real);
      return { path, entry, serves: entry.kind === 'folder', isInUse };
    });
}

function planEach(folders: Folder[], planOf: (folder: Folder) => RulePlan): RulePlan {
  const plans: PathPlan[] = folders.map((folder) => ({ path: folder.path, plan: planOf(folder) }));
  const all = combine(plans);
  if (plans.length === 1) return plans[0]!.plan;
  // When the same is done to each, the rule's own line names them all.
  const { says } = plans[0]!.plan;
  const isUniform = says.endsWith('folder') && plans.every(({ plan }) => plan.says === says);
  return isUniform ? { says: `${says}s`, changes: all.changes } : all;
}

function planMode({ path, mode: present }: DiskEntry, mode: number): RulePlan {
  if (mode === present) return inOrder();
  return toChange(`change its mode from ${modeText(present)} to ${modeText(mode)}`, { kind: 'mode', path, mode });
}

export const dir: Directive<DirWish, Folder[]> = {
  usage: 'PATH...',
  least: 1,
  most: Infinity,
  takesMode: true,
  through: 'files',

  read(words, folder) {
    const paths = [...new Set(words.map((word) => readPath(word, folder)))];
    return { subject: paths.join(' '), paths };
  },

  inspect({ paths }, { disk, manner }) {
    if (manner.reverse) return inspectForRemoval(paths, disk);
    // A folder that is made on the way to another would not get the mode.
    const ordered = manner.mode === undefined ? paths : paths.toSorted((a, b) => a.length - b.length);
    return ordered.map((path) => {
      const [entry, end] = [disk.look(path), disk.follow(path)];
      if (manner.ignore && entry.kind !== 'missing') return { path, entry, serves: true, isInUse: false };
      const serves = end.kind === 'folder';
      return { path, entry: serves ? end : entry, serves, isInUse: false, mode: manner.mode };
    });
  },

  apply: (folders) =>
    planEach(folders, ({ entry, serves, mode }) => {
      if (serves) return mode === undefined ? inOrder() : planMode(entry, folderMode(mode, entry.mode));
      return entry.kind === 'missing'
        ? toChange('make the folder', { kind: 'folder', path: entry.path, mode })
        : blocked(`${describeEntry(entry)} is in the way`, 'move it away');
    }),

  reverse: (folders) =>
    planEach(folders, ({ entry, serves, isInUse }) => {
      if (!serves) return inOrder();
      return isInUse
        ? blocked('the folder is not empty', 'remove what is in it, or write ?-DIR to let it stay')
        : toChange('remove the folder', { kind: 'remove', path: entry.path });
    }),
};
