import path from 'node:path';
import { failure } from '../../../base/errors.js';
import { digest, mayReplace, readLicence, type Licence } from '../checksums.js';
import { gitAccessOf } from '../git/access.js';
import { isVersionOf } from '../git/history.js';
import { planContent, planRemoval, type ManagedFile, type WantedMode } from '../managed-file.js';
import { describeEntry, placeFor, readPath, readPlace, requireSource, type Place } from '../places.js';
import type { Directive, Wish } from './directive.js';
import { pointsAt } from './symlink.js';

interface CopyWish extends Wish {
  source: string;
  place: Place;
  licence: Licence;
}

interface CopyFacts extends ManagedFile {
  source: string;
  mode: WantedMode;
  /** Only a reversed rule can do without. */
  content?: Buffer;
}

export const copy = {
  usage: 'SOURCE DEST [force | update CHECKSUM...]',
  least: 2,
  most: Infinity,
  takesMode: true,
  through: 'files',

  read([source, dest, ...mode], folder) {
    const place = readPlace(dest!, folder);
    return { subject: place.path, source: readPath(source!, folder), place, licence: readLicence(mode, 'update') };
  },

  destination: ({ source, place }, { disk }) => placeFor(path.basename(source), place, disk),

  async inspect({ source, licence }: Omit<CopyWish, 'place'>, host, destination): Promise<CopyFacts> {
    const { disk, manner, memory } = host;
    const from = disk.follow(source);
    const dest = disk.look(destination);
    if (!manner.reverse) requireSource(from, source);
    if (from.kind !== 'file' && from.kind !== 'missing')
      throw failure('not-found', `the source ${source} is ${describeEntry(from)}`, {
        hints: ['COPY takes a file; for a folder, use SYNC'],
      });
    if (dest.path === from.path || dest.path === disk.look(source).path)
      throw failure('conflict', 'this is the source itself', {
        hints: ['correct the rule, or the link that leads here'],
      });
    const end = dest.kind === 'link' ? disk.follow(dest.path) : dest;
    const content = from.kind === 'file' ? disk.content(from) : undefined;
    const present = end.kind === 'file' ? disk.content(end) : undefined;
    const wrote = (bytes: Buffer): boolean => memory.recall(source, dest.path)?.sha256 === digest('sha256', bytes);
    const remember = (): void => {
      if (content && !wrote(content)) memory.note(source, dest.path, { sha256: digest('sha256', content) });
    };
    const seen = (standing: CopyFacts['standing']): CopyFacts => ({
      source,
      mode: { model: from.mode & 0o777, exact: manner.mode },
      content,
      dest,
      present,
      standing,
      remember,
    });
    if (pointsAt(dest, source, disk)) return seen('known');
    if (!present) return seen(licence.force && dest.kind === 'link' && end.kind === 'missing' ? 'licensed' : 'foreign');
    // The mode of a file behind a link is not the rule's to change.
    const isModeOutOfReach = dest.kind === 'link' && (manner.mode ?? end.mode) !== end.mode;
    if (content?.equals(present) && !isModeOutOfReach) return seen('same');
    if (mayReplace(licence, () => present)) return seen('licensed');
    if (dest.kind !== 'file') return seen('foreign');
    const isKnown = await isVersionOf(from.path, present, gitAccessOf(host)).catch((error: unknown) => {
      // What the last update wrote may be replaced whatever git says.
      if (host.stop.reason || !wrote(present)) throw error;
    });
    if (isKnown) return seen('known');
    return seen(wrote(present) ? 'written' : 'foreign');
  },

  apply: (seen) => planContent(seen, seen.content!, seen.mode, `copy ${seen.source}`),

  reverse: planRemoval,
} satisfies Directive<CopyWish, CopyFacts>;
