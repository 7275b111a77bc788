// Which folder a GIT rule means.
import path from 'node:path';
import { isInside } from '../../../base/files.js';
import { GitRepo } from '../../../base/git/repo.js';
import { sameUrl } from '../../../base/git/urls.js';
import type { Host } from '../directives/directive.js';
import type { Disk } from '../disk/disk.js';
import { inFolder, type Place } from '../places.js';
import { Lacking } from '../plan.js';
import { requireGit } from './access.js';

/** Where a submodule lies in the checkout that holds it. */
export interface Site {
  parent: string;
  relative: string;
  /** `.gitmodules` has it. */
  isListed: boolean;
  /** Git still has its history, from an earlier time. */
  hasHistory: boolean;
}

export function hasCheckout(folder: string, disk: Disk): boolean {
  return disk.follow(folder).kind === 'folder' && disk.look(path.join(folder, '.git')).kind !== 'missing';
}

function nameIn(url: string): string {
  return url
    .replace(/\/*(\.git)?\/*$/, '')
    .split(/[/:]/)
    .at(-1)!;
}

/** A folder that is no checkout is the base for one that is named after the address. */
export function cloneFolder(url: string, place: Place, disk: Disk): string {
  const isBase = place.isFolder
    ? !hasCheckout(place.path, disk) || path.basename(place.path) !== nameIn(url)
    : disk.follow(place.path).kind === 'folder' && !hasCheckout(place.path, disk);
  return isBase ? inFolder(place.path, nameIn(url)) : place.path;
}

function checkoutAbove(folder: string, disk: Disk): string | undefined {
  const parent = path.dirname(folder);
  if (parent === folder) return undefined;
  return hasCheckout(parent, disk) ? parent : checkoutAbove(parent, disk);
}

/** The folders that `.gitmodules` gives to this address. */
async function listedFolders(parent: string, url: string, host: Host): Promise<string[]> {
  if (host.disk.look(path.join(parent, '.gitmodules')).kind !== 'file') return [];
  const listed = await new GitRepo(parent, requireGit(host)).settings('--file', '.gitmodules');
  const paths = [...listed]
    .filter(([key, value]) => key.endsWith('.url') && sameUrl(value, url))
    .map(([key]) => listed.get(key.replace(/url$/, 'path')) ?? '');
  return paths
    .map((relative) => path.join(parent, relative))
    .filter((folder) => folder !== parent && isInside(parent, folder));
}

/** The place is the checkout that holds the submodule, or a path inside that checkout. */
export async function submoduleFolder(url: string, place: Place, host: Host): Promise<string> {
  const { disk } = host;
  const { path: real, kind } = disk.follow(place.path);
  const above = checkoutAbove(real, disk);
  if (above !== undefined && (await listedFolders(above, url, host)).includes(real)) return real;
  if (hasCheckout(real, disk)) return (await listedFolders(real, url, host))[0] ?? inFolder(real, nameIn(url));
  return kind === 'folder' || place.isFolder ? inFolder(real, nameIn(url)) : real;
}

export async function siteOf(folder: string, url: string, host: Host): Promise<Site> {
  const { disk } = host;
  const parent = checkoutAbove(folder, disk);
  if (parent === undefined)
    throw new Lacking('this is not in a git checkout', {
      hints: ['a submodule needs one: name it as the destination, and clone it on a line above'],
    });
  const relative = path.relative(parent, folder);
  const hasHistory =
    disk.look(`${parent}/.git`).kind === 'folder' && disk.look(`${parent}/.git/modules/${relative}`).kind === 'folder';
  return { parent, relative, isListed: (await listedFolders(parent, url, host)).includes(folder), hasHistory };
}
