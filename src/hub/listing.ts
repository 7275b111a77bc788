import fs from 'node:fs';
import { statIfAny } from '../base/files.js';
import { quickHash } from '../base/hash.js';
import { compareText } from '../base/text.js';
import { mayHaveHeader } from '../meta/header.js';
import { isFlowFile, isMetaFile, subjectOf } from '../meta/meta-file.js';

/** Matches no file: what has it is looked at again every time. */
export const UNSETTLED = '';

// Timestamps tick coarsely. A file changed within the current tick could change again and keep its stamp.
const FINE_TICK_MS = 40;
const COARSE_TICK_MS = 2100;

/** Changes whenever the file does. The change time is used because, unlike the modified time, no program can set it. */
export function stampOf(stats: fs.Stats | undefined): string {
  return stats ? `${Math.round((stats.ctimeMs % 1e10) * 1000)}.${stats.size}.${stats.ino}` : 'missing';
}

/** A stamp that is safe to store. `now` must be from before the file was looked at. */
export function settledStamp(stats: fs.Stats | undefined, now: number): string {
  const tick = stats && stats.ctimeMs % 1000 === 0 ? COARSE_TICK_MS : FINE_TICK_MS;
  return stats && Math.abs(now - stats.ctimeMs) > tick ? stampOf(stats) : UNSETTLED;
}

/** The part of a folder's content that matters to a hub. */
export interface Listing {
  folders: { name: string; isLink: boolean }[];
  /** `.ticat` and `.tiflow` files, and whether the script that each describes is there. */
  files: { name: string; hasScript: boolean }[];
  /** Where headers are read: the other files that may have one. */
  scripts?: string[];
  /** A link can change what it leads to without the folder changing. */
  hasLinks: boolean;
}

export function listHubFolder(folder: string, headers = false): Listing {
  const listing: Listing = { folders: [], files: [], hasLinks: false };
  const fileNames = new Set<string>();
  for (const entry of readFolder(folder)) {
    const { name } = entry;
    if (name.startsWith('.') || name === 'node_modules') continue;
    const isLink = entry.isSymbolicLink();
    const target = isLink ? statIfAny(`${folder}/${name}`) : entry;
    listing.hasLinks ||= isLink;
    if (target?.isDirectory()) listing.folders.push({ name, isLink });
    else if (target?.isFile()) fileNames.add(name);
  }
  for (const name of fileNames) {
    if (isMetaFile(name) || isFlowFile(name))
      listing.files.push({ name, hasScript: isMetaFile(name) && fileNames.has(subjectOf(name)) });
  }
  if (headers) {
    const described = new Set(
      listing.files.flatMap(({ name, hasScript }) => (hasScript ? [name, subjectOf(name)] : name)),
    );
    listing.scripts = [...fileNames].filter((name) => !described.has(name) && mayHaveHeader(name));
  }
  return listing;
}

export function readFolder(folder: string): fs.Dirent[] {
  try {
    return fs.readdirSync(folder, { withFileTypes: true }).sort((a, b) => compareText(a.name, b.name));
  } catch {
    // Gone or closed to this user: either way it has no commands to offer.
    return [];
  }
}

export function hashListing(listing: Listing): number {
  return quickHash(JSON.stringify(listing));
}
