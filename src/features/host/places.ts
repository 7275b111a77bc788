import path from 'node:path';
import { failure, refusal } from '../../base/errors.js';
import type { Disk } from './disk/disk.js';
import type { DiskEntry } from './disk/real-files.js';
import { Lacking } from './plan.js';

const NEEDS_TIDYING = /\/\.{0,2}(\/|$)/;

/** A destination as a rule writes it. */
export interface Place {
  path: string;
  /** It ends in a slash: it is a folder to put things in, even if it does not exist yet. */
  isFolder: boolean;
}

export function readPath(word: string, folder: string): string {
  if (word === '') throw refusal('bad-value', 'a path is empty', { hints: ['check the variables in this rule'] });
  if (word.includes('\0'))
    throw refusal('bad-value', 'a path holds a NUL character', { hints: ['check the templates in this rule'] });
  const full = word.startsWith('/') ? word : `${folder}/${word}`;
  return NEEDS_TIDYING.test(full) ? path.resolve(full) : full;
}

export function readPlace(word: string, folder: string): Place {
  return { path: readPath(word, folder), isFolder: word.endsWith('/') };
}

export function inFolder(folder: string, name: string): string {
  if (/^\.{0,2}$|[/\0]/.test(name))
    throw failure('bad-value', 'the source has no name to use inside this folder', {
      hints: ['write the whole path of the destination'],
    });
  return path.join(folder, name);
}

/** The place itself or, if it is a folder, `name` inside it. */
export function placeFor(name: string, place: Place, disk: Disk): string {
  return place.isFolder || disk.follow(place.path).kind === 'folder' ? inFolder(place.path, name) : place.path;
}

export function requireSource(source: DiskEntry, written: string): void {
  if (source.kind === 'missing')
    throw new Lacking(`the source ${written} does not exist`, { hints: ['create it, or correct the rule'] });
}

export function describeEntry({ kind, target }: DiskEntry): string {
  return target === undefined ? `a ${kind === 'special' ? 'device, pipe or socket' : kind}` : `a link to ${target}`;
}
