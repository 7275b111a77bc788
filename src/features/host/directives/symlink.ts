import path from 'node:path';
import { attempt, failure } from '../../../base/errors.js';
import { mayReplace, readLicence, type Licence } from '../checksums.js';
import type { Disk } from '../disk/disk.js';
import type { DiskEntry } from '../disk/real-files.js';
import { describeEntry, placeFor, readPath, readPlace, requireSource, type Place } from '../places.js';
import { blocked, inOrder, toChange } from '../plan.js';
import type { Directive, Wish } from './directive.js';

interface SymlinkWish extends Wish {
  source: string;
  place: Place;
  licence: Licence;
}

interface SymlinkFacts {
  source: string;
  dest: DiskEntry;
  isOurs: boolean;
  /** The rule's mode lets it take the place of what is there. */
  replaceable: boolean;
}

export function pointsAt(link: DiskEntry, source: string, disk: Disk): boolean {
  if (link.target === undefined || link.target === source) return link.target === source;
  const { target } = link;
  return (
    attempt(() => disk.look(path.isAbsolute(target) ? target : `${path.dirname(link.path)}/${target}`).path) ===
    disk.look(source).path
  );
}

function matchesChecksum(dest: DiskEntry, licence: Licence, disk: Disk): boolean {
  const end = disk.follow(dest.path);
  return (
    end.kind === 'missing' ||
    mayReplace(licence, () => Buffer.from(dest.target ?? '')) ||
    (end.kind === 'file' && mayReplace(licence, () => disk.content(end)))
  );
}

export const symlink = {
  usage: 'SOURCE DEST [force | replace CHECKSUM...]',
  least: 2,
  most: Infinity,
  through: 'files',

  read([source, dest, ...mode], folder) {
    const place = readPlace(dest!, folder);
    return { subject: place.path, source: readPath(source!, folder), place, licence: readLicence(mode, 'replace') };
  },

  destination({ source, place }, { disk }) {
    // A link to a folder is the link that the rule is about, and no folder to put one in. The home folder never is.
    const isTheLink = !place.isFolder && disk.look(place.path).kind === 'link' && place.path !== process.env.HOME;
    return isTheLink ? place.path : placeFor(path.basename(source), place, disk);
  },

  inspect({ source, licence }: Omit<SymlinkWish, 'place'>, { disk, manner }, destination): SymlinkFacts {
    const dest = disk.look(destination);
    if (!manner.reverse) requireSource(disk.follow(source), source);
    if (dest.path === disk.look(source).path || dest.path === disk.follow(source).path)
      throw failure('conflict', 'this is the source itself', {
        hints: ['correct the rule, or the link that leads here'],
      });
    const isOurs = pointsAt(dest, source, disk);
    const isFileOrLink = dest.kind === 'file' || dest.kind === 'link';
    const replaceable =
      !isOurs &&
      isFileOrLink &&
      (licence.checksums.length > 0 ? matchesChecksum(dest, licence, disk) : licence.force || dest.kind === 'link');
    return { source, dest, isOurs, replaceable };
  },

  apply({ source, dest, isOurs, replaceable }) {
    if (isOurs) return inOrder();
    const change = { kind: 'link', path: dest.path, target: source } as const;
    if (dest.kind === 'missing') return toChange(`link to ${source}`, change);
    if (replaceable)
      return toChange(`link to ${source}, in place of ${describeEntry(dest)}`, { ...change, backup: true });
    return blocked(
      `${describeEntry(dest)} is in the way`,
      dest.kind === 'file' || dest.kind === 'link'
        ? 'move it away, or add force to the rule (a backup is kept)'
        : 'move it away',
    );
  },

  reverse({ dest, isOurs }) {
    if (isOurs) return toChange('remove the link', { kind: 'remove', path: dest.path });
    return inOrder(dest.kind === 'missing' ? '' : `${describeEntry(dest)}, left alone`);
  },
} satisfies Directive<SymlinkWish, SymlinkFacts>;
