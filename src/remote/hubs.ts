// Brings the folder of a script to a target, unless that has it already.
import fs from 'node:fs';
import path from 'node:path';
import { asTicatError } from '../base/errors.js';
import { isInside } from '../base/files.js';
import { shortHash } from '../base/sha256.js';
import { Stop } from '../base/stop.js';
import type { Target } from '../plan/targets.js';
import { archiveOf, type Archive, type Member } from './archive.js';
import type { FarShell } from './far-shell.js';
import { requireDone } from './faults.js';
import { hubMembers } from './hub-files.js';
import { upload } from './upload.js';

export interface PackedHub {
  root: string;
  hash: string;
  archive: Archive;
  members: Member[];
}

/** Answers of `_t_use`. */
const ABSENT = 1;
const CHANGED_AND_IN_USE = 3;
const MOST_ATTEMPTS = 3;

/** In memory, so that every target gets the very bytes that were hashed. */
async function pack(root: string, members: Member[]): Promise<PackedHub> {
  const bytes = Buffer.concat([...(await archiveOf(members, true)).chunks()]);
  const hash = shortHash(bytes, 32);
  return { root, hash, members, archive: { size: bytes.length, chunks: () => [bytes] } };
}

/** A file may shrink or go between its listing and its reading, as a log does. */
async function packFolder(root: string, leftOut: readonly string[]): Promise<PackedHub> {
  for (let attempt = 1; ; attempt++) {
    try {
      // Many steps wait for one listing, so no step's stop is that of the listing.
      return await pack(root, await hubMembers(root, leftOut, new Stop()));
    } catch (error) {
      if (attempt === MOST_ATTEMPTS || asTicatError(error).code !== 'io') throw error;
    }
  }
}

export class Hubs {
  private readonly packed = new Map<string, Promise<PackedHub>>();

  constructor(private readonly leftOut: readonly string[]) {}

  /** For when files here may have changed. */
  forget(): void {
    this.packed.clear();
  }

  /** The script travels in any case, though git ignores it. One that lies outside its hub travels alone. */
  async holding(script: string, hubRoot: string | undefined): Promise<PackedHub> {
    const isInHub = hubRoot !== undefined && isInside(hubRoot, script);
    const root = isInHub ? hubRoot : path.dirname(script);
    const hub = isInHub ? await this.once(root, () => packFolder(root, this.leftOut)) : undefined;
    const members = hub?.members ?? [];
    const holds = ({ source, link }: Member): boolean =>
      source === script || (link !== undefined && isInside(source, script));
    if (hub && members.some(holds)) return hub;
    const own = { name: path.relative(root, script), source: script, stats: fs.statSync(script) };
    return this.once(script, () => pack(root, [...members, own]));
  }

  private once(key: string, make: () => Promise<PackedHub>): Promise<PackedHub> {
    const hub = this.packed.get(key) ?? make();
    this.packed.set(key, hub);
    return hub;
  }
}

/** How many lines `_t_files` prints for a copy that nothing has changed. */
function listedLines({ members }: PackedHub): number {
  const isListed = ({ name, stats, link }: Member): boolean =>
    link === undefined && stats.isFile() && !name.split('/').includes('__pycache__');
  return members.filter(isListed).reduce((sum, { name }) => sum + name.split('\n').length, 0);
}

async function bring(shell: FarShell, target: Target, hub: PackedHub, stop: Stop): Promise<string> {
  const { hash } = hub;
  const doing = `it took in the hub ${hub.root}`;
  const ownCopy = `${shell.folders.own}/${hash}`;
  let answer = await shell.ask(`_t_use ${hash} ${listedLines(hub)}; _t_finish $?`, {}, stop);
  if (answer.status === ABSENT || answer.status === CHANGED_AND_IN_USE) {
    requireDone(await upload(shell, hub.archive, ownCopy, stop), target, doing);
    if (answer.status === CHANGED_AND_IN_USE) return ownCopy;
    answer = await shell.ask(`_t_keep ${hash}; _t_finish $?`, {}, stop);
  }
  requireDone(answer, target, doing);
  return `${shell.folders.cache}/hubs/${hash}`;
}

/** Returns the hub's folder on the target. */
export async function ship(shell: FarShell, target: Target, hub: PackedHub, stop: Stop): Promise<string> {
  const folder = shell.hubs.get(hub.hash) ?? (await bring(shell, target, hub, stop));
  shell.hubs.set(hub.hash, folder);
  return folder;
}
