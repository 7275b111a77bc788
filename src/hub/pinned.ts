// Checkouts that are kept by commit. They never change, so any number of projects can share one.
import fs from 'node:fs';
import path from 'node:path';
import type { DataFolder } from '../base/data-folder.js';
import { refusal } from '../base/errors.js';
import { makePrivateFolder } from '../base/files.js';
import { isFullCommitId } from '../base/git/ids.js';
import { inTurn } from '../base/git/turns.js';
import type { Stop } from '../base/stop.js';
import { cloneFolderName, type Address } from './address.js';

/** Where the checkout is kept, be it fetched or not. The address's own ref plays no part. */
export function pinnedFolder(data: DataFolder, address: Address, commit: string): string {
  if (!isFullCommitId(commit))
    throw refusal('bad-value', `"${commit}" is not the full id of a commit`, {
      hints: ['write all of its hexadecimal digits, in lower case'],
    });
  return `${data.root}/pinned/${cloneFolderName(address)}/${commit}`;
}

/** The folder, if it has been fetched. It costs one stat: a folder that is there is whole. */
export function findPinned(data: DataFolder, address: Address, commit: string): string | undefined {
  const folder = pinnedFolder(data, address, commit);
  return fs.existsSync(`${folder}/.git`) ? folder : undefined;
}

/** Asks the remote which commit the address's ref, or else its default branch, is at. A full id is taken as it is. */
export async function resolveCommit(data: DataFolder, address: Address, stop: Stop): Promise<string> {
  const { remoteCommit } = await import('../base/git/clone.js');
  makePrivateFolder(data.cache);
  return remoteCommit(address, data.cache, { stop });
}

/** Fetches the checkout with its submodules, unless it is there, and returns its folder. */
export async function fetchPinned(data: DataFolder, address: Address, commit: string, stop: Stop): Promise<string> {
  const folder = pinnedFolder(data, address, commit);
  if (findPinned(data, address, commit)) return folder;
  const { cloneCheckout } = await import('../base/git/clone.js');
  const fetch = async (): Promise<void> => {
    if (!findPinned(data, address, commit)) await cloneCheckout({ url: address.url, ref: commit }, folder, { stop });
  };
  await inTurn(`${path.dirname(folder)}/.${commit}.lock`, stop, fetch);
  return folder;
}
