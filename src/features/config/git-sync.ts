// The sync of class git.
import fs from 'node:fs';
import { attempt, refusal, TicatError } from '../../base/errors.js';
import { isFolder, resolveTyped } from '../../base/files.js';
import {
  isCheckout,
  mainRemoteOf,
  openCheckout,
  remotesOf,
  saveSettings,
  type Checkout,
} from '../../base/git/checkout.js';
import { DEFAULT_REF, describeRef } from './ref-names.js';
import { cloneCheckout, isVacant } from '../../base/git/clone.js';
import { gitLine, GitRepo } from '../../base/git/repo.js';
import { updateCheckout, withCheckout, type Updated } from '../../base/git/update.js';
import { maskUrls } from '../../base/git/urls.js';
import type { Stop } from '../../base/stop.js';
import { parseAddress, type Address } from '../../hub/address.js';
import type { Option } from './section.js';

/** Where a checkout remembers which config file syncs it, and to which ref. */
const FILE_KEY = 'ticat.syncfile';
const REF_KEY = 'ticat.syncref';

/** Any address that `hub.add` takes, or a folder. */
export function addressOf(uri: Option, ref: Option | undefined): Address {
  const folder = resolveTyped(uri.value, uri.folder);
  const isLocal = /^[./~]/.test(uri.value) || isFolder(folder);
  const typed = isLocal ? `file://${folder.replaceAll('%', '%25').replaceAll('#', '%23')}` : uri.value;
  const parse = (branch: string, { at }: Option): Address => {
    const address = attempt(() => parseAddress(typed, branch));
    if (!(address instanceof TicatError)) return address;
    throw refusal('bad-value', address.message, {
      at,
      hints: [
        branch ? 'name a branch, tag or commit' : 'write owner/name, https://host/path, git@host:path or a folder',
      ],
    });
  };
  const address = parse('', uri);
  return ref ? parse(ref.value, ref) : address;
}

function remoteFor(checkout: Checkout, address: Address, uri: Option): string {
  const { folder } = checkout.repo;
  const remote = mainRemoteOf(checkout);
  const url = remotesOf(checkout).get(remote);
  const known = url === undefined ? undefined : attempt(() => addressOf({ ...uri, value: url, folder }, undefined));
  if (!(known instanceof TicatError) && known?.identity === address.identity) return remote;
  const repoint = gitLine(folder, 'remote', url === undefined ? 'add' : 'set-url', remote, maskUrls(address.url));
  throw refusal('conflict', `${folder} is a checkout of ${maskUrls(url ?? 'nothing')}, not of this uri`, {
    at: uri.at,
    hints: [`move it away, or: ${repoint}`],
  });
}

/** Two refs never share a checkout. Within one configuration, that is checked before any sync. */
function requireNoOtherOwner({ repo, settings }: Checkout, claim: Record<string, string>, uri: Option): void {
  const [file, ref] = [settings.get(FILE_KEY), settings.get(REF_KEY)];
  if (file === undefined || file === claim[FILE_KEY] || ref === claim[REF_KEY] || !fs.existsSync(file)) return;
  const release = gitLine(repo.folder, 'config', '--unset', FILE_KEY);
  throw refusal('conflict', `${file} keeps ${repo.folder} at ${describeRef(ref ?? DEFAULT_REF)}`, {
    at: uri.at,
    hints: ['give this repo another location', `if that file no longer uses it: ${release}`],
  });
}

/** Undefined after a clone. */
export async function fetchGit(
  address: Address,
  uri: Option,
  location: string,
  stop: Stop,
): Promise<Updated | undefined> {
  const repo = new GitRepo(location, { stop });
  const claim = { [FILE_KEY]: fs.realpathSync(uri.at.file), [REF_KEY]: address.ref ?? DEFAULT_REF };
  const isCloned = isVacant(location) && (await cloneCheckout(address, location, repo.access));
  if (!isCheckout(location))
    throw refusal('conflict', `${location} holds files, and is not a git checkout`, {
      at: uri.at,
      hints: ['move it away, or give the repo another location'],
    });
  const checkout = await openCheckout(repo);
  let updated: Updated | undefined;
  if (!isCloned) {
    const remote = remoteFor(checkout, address, uri);
    requireNoOtherOwner(checkout, claim, uri);
    updated = await updateCheckout(address, location, repo.access, { remote });
  }
  const isClaimed = Object.entries(claim).every(([key, value]) => checkout.settings.get(key) === value);
  if (!isClaimed) await withCheckout(repo, (locked) => saveSettings(locked, claim));
  return updated;
}
