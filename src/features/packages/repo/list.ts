import path from 'node:path';
import { refusal } from '../../../base/errors.js';
import { isFolder, MIB, readTextIfAny, writeAtomic } from '../../../base/files.js';
import { commandHint } from '../../../base/hints.js';
import { maskUrl } from '../../../base/http.js';
import { withLock } from '../../../base/lock.js';
import { splitLines } from '../../../base/text.js';
import type { PackagePolicy, PackageSettings } from '../../../hub/package-settings.js';
import { isRemote, parseLocation } from './location.js';

export interface Repository {
  location: string;
  /** The section of the configuration that names it, if one does. */
  section?: string;
  policy?: PackagePolicy;
}

const listFile = (dataRoot: string): string => path.join(dataRoot, 'package-repos');

function readAdded(dataRoot: string): string[] {
  const lines = splitLines(readTextIfAny(listFile(dataRoot), MIB) ?? '').map((line) => line.trim());
  return lines.filter((line) => line !== '' && !line.startsWith('#')).map((line) => parseLocation(line, dataRoot));
}

function changeAdded(dataRoot: string, change: (added: string[]) => string[]): Promise<void> {
  const file = listFile(dataRoot);
  return withLock(`${file}.lock`, () =>
    writeAtomic(
      file,
      change(readAdded(dataRoot))
        .map((location) => `${location}\n`)
        .join(''),
    ),
  );
}

/** In the order of search. Adding a repository that the configuration names does not get round its policy. */
export function listRepositories(settings: PackageSettings, dataRoot: string): Repository[] {
  const configured = settings.repos.map((repo) => ({ ...repo, location: parseLocation(repo.location, dataRoot) }));
  const added = readAdded(dataRoot).filter((location) => !configured.some((repo) => repo.location === location));
  return [...configured, ...added.map((location) => ({ location, policy: settings.policy }))];
}

/** False if it was there already. */
export async function addRepository(dataRoot: string, location: string): Promise<boolean> {
  if (/[\r\n]|\s$/.test(location) || !(isRemote(location) || isFolder(location))) {
    throw refusal('not-found', 'there is no such folder', {
      at: { file: location },
      hints: [
        'an address starts with http:// or https://',
        commandHint('to start a repository', 'pkg.publish', 'file=FILE', 'repo=FOLDER'),
      ],
    });
  }
  let isNew = false;
  await changeAdded(dataRoot, (added) => {
    isNew = !added.includes(location);
    return isNew ? [...added, location] : added;
  });
  return isNew;
}

/** Takes the location as it is listed, or any part of it that fits only one. Returns the whole. */
export async function removeRepository(
  settings: PackageSettings,
  dataRoot: string,
  typed: string,
  workDir: string,
): Promise<string> {
  const location = parseLocation(typed, workDir);
  const added = readAdded(dataRoot);
  const exact = added.filter((other) => other === location || maskUrl(other) === location);
  const section = listRepositories(settings, dataRoot).find((repo) => repo.location === location)?.section;
  if (exact.length === 0 && section !== undefined)
    throw refusal('conflict', `${maskUrl(location)} is named by the configuration`, {
      hints: [`take the section [${section}] out of it`],
    });
  const matches = exact.length > 0 ? exact : added.filter((other) => other.includes(typed));
  const [only] = matches;
  if (only === undefined || matches.length > 1) {
    const message = `${only === undefined ? 'no repository matches' : 'several repositories match'} ${maskUrl(typed)}`;
    throw refusal('not-found', message, {
      details: matches.map(maskUrl),
      hints: [commandHint('see them all', 'pkg.repo.ls')],
    });
  }
  await changeAdded(dataRoot, (now) => now.filter((other) => other !== only));
  return only;
}
