import fs from 'node:fs';
import path from 'node:path';
import { asTicatError, errnoOf, refusal, type TicatError } from './errors.js';
import { decodeText } from './text.js';

export const MIB = 1024 * 1024;
const STICKY = 0o1000;

/** Undefined for a path that is missing or cannot be reached. Follows links. */
export function statIfAny(file: string): fs.Stats | undefined {
  try {
    return fs.statSync(file, { throwIfNoEntry: false });
  } catch {
    return undefined;
  }
}

export function isFolder(file: string): boolean {
  return statIfAny(file)?.isDirectory() ?? false;
}

/** The names in a folder; none if it does not exist. */
export function listFolder(folder: string): string[] {
  return isFolder(folder) ? fs.readdirSync(folder) : [];
}

export function fileOverLimit(file: string, limit: number): TicatError {
  return refusal('limit', `this file is over the limit of ${limit / MIB} MiB`, {
    at: { file },
    hints: ['make it smaller, or split it'],
  });
}

/** Reads a typed file in any common encoding. A file over `limit` bytes is refused unread. `known` spares a stat. */
export function readTextIfAny(file: string, limit: number, known?: fs.Stats): string | undefined {
  try {
    const stats = known ?? fs.statSync(file, { throwIfNoEntry: false });
    if (!stats) return undefined;
    if (!stats.isFile())
      throw refusal('not-found', 'this is not a regular file', { at: { file }, hints: ['check the path'] });
    if (stats.size > limit) throw fileOverLimit(file, limit);
    // One read does it, unless the file has changed since the stat or cannot be read; the full way then says why.
    const bytes = readStart(file, stats.size + 1);
    return decodeText(stats.size > 0 && bytes.length === stats.size ? bytes : fs.readFileSync(file));
  } catch (error) {
    if (errnoOf(error) === 'ENOENT' || errnoOf(error) === 'ENOTDIR') return undefined;
    throw asTicatError(error, file);
  }
}

/** The first bytes of a file; none if it cannot be read. */
export function readStart(file: string, length: number): Buffer {
  const start = Buffer.allocUnsafe(length);
  let fd: number | undefined;
  try {
    fd = fs.openSync(file, 'r');
    return start.subarray(0, fs.readSync(fd, start));
  } catch {
    return start.subarray(0, 0);
  } finally {
    if (fd !== undefined) fs.closeSync(fd);
  }
}

export function readText(file: string, limit: number, known?: fs.Stats): string {
  const text = readTextIfAny(file, limit, known);
  if (text === undefined) throw refusal('not-found', 'no such file', { at: { file }, hints: ['check the path'] });
  return text;
}

/** Stands in for Node's recursive mkdir, which never ends where a folder exists and takes no new ones, as under /proc. */
export function makeFolder(folder: string, mode?: number, onMade?: (folder: string) => void): void {
  if (isFolder(folder)) return;
  const parent = path.dirname(folder);
  if (parent !== folder && !statIfAny(parent)) makeFolder(parent, mode, onMade);
  try {
    fs.mkdirSync(folder, { mode });
  } catch (error) {
    // Another process may have been quicker.
    if (isFolder(folder)) return;
    throw error;
  }
  onMade?.(folder);
}

export function makePrivateFolder(folder: string): void {
  makeFolder(folder, 0o700, adoptOwner);
}

/** When root runs ticat: the user whose file or folder this is. A folder like /tmp is nobody's. */
function otherOwnerOf(file: string): fs.Stats | undefined {
  const stats = process.geteuid?.() === 0 ? statIfAny(file) : undefined;
  return stats && stats.uid !== 0 && (stats.mode & STICKY) === 0 ? stats : undefined;
}

function giveTo(owner: fs.Stats | undefined, file: string): void {
  try {
    if (owner) fs.lchownSync(file, owner.uid, owner.gid);
  } catch {
    // Some file systems have no owners, and some containers do not know this one.
  }
}

/** Gives what root has made in another user's folder to that user, who would otherwise be locked out of it. */
export function adoptOwner(file: string): void {
  giveTo(otherOwnerOf(path.dirname(file)), file);
}

/** The same for everything under a folder, where modules and git write too. */
export function adoptContents(folder: string): void {
  const owner = otherOwnerOf(folder);
  if (!owner) return;
  const visit = (file: string): void => {
    try {
      const stats = fs.lstatSync(file);
      // A file with a second name may lie outside the folder too.
      if (stats.dev !== owner.dev || (stats.isFile() && stats.nlink > 1)) return;
      if (stats.uid === 0) giveTo(owner, file);
      if (stats.isDirectory()) for (const name of fs.readdirSync(file)) visit(`${file}/${name}`);
    } catch {
      // Another run has removed it.
    }
  };
  for (const name of listFolder(folder)) visit(`${folder}/${name}`);
}

/** Where a write to this path lands: at the end of its links, whether or not a file is there yet. */
function linkTarget(file: string): string {
  if (!fs.lstatSync(file, { throwIfNoEntry: false })?.isSymbolicLink()) return file;
  // This throws for a loop of links.
  if (fs.statSync(file, { throwIfNoEntry: false })) return fs.realpathSync.native(file);
  return linkTarget(path.resolve(fs.realpathSync.native(path.dirname(file)), fs.readlinkSync(file)));
}

/** A name that no other process, and no other call, comes up with. */
export function uniqueName(): string {
  return `${process.pid}-${Math.random().toString(36).slice(2, 10)}`;
}

export interface WriteOptions {
  /** 0600 unless given. */
  mode?: number;
  /** False for what can be rebuilt: it skips the wait for the disk. */
  durable?: boolean;
}

/** Readers see the old content or the new, never a part. A link is written through; missing folders are made private. */
export function writeAtomic(
  file: string,
  content: string | Uint8Array,
  { mode = 0o600, durable = true }: WriteOptions = {},
): void {
  let draft: string | undefined;
  try {
    const target = linkTarget(file);
    draft = path.join(path.dirname(target), `.ticat-${uniqueName()}.tmp`);
    makePrivateFolder(path.dirname(target));
    const fd = fs.openSync(draft, 'wx', mode);
    try {
      fs.writeFileSync(fd, content);
      fs.fchmodSync(fd, mode);
      if (durable) fs.fsyncSync(fd);
    } finally {
      fs.closeSync(fd);
    }
    giveTo(otherOwnerOf(target) ?? otherOwnerOf(path.dirname(target)), draft);
    fs.renameSync(draft, target);
  } catch (error) {
    if (draft !== undefined && fs.existsSync(draft)) fs.unlinkSync(draft);
    throw asTicatError(error, file);
  }
}

export function removeTree(target: string): void {
  try {
    fs.rmSync(target, { recursive: true, force: true });
  } catch (error) {
    // Nothing lies under a file.
    if (errnoOf(error) !== 'ENOTDIR') throw error;
  }
}

/** True for the folder itself too. Compares the paths as written: it does not follow links. */
export function isInside(folder: string, file: string): boolean {
  const relative = path.relative(folder, file);
  return relative !== '..' && !relative.startsWith('../') && !path.isAbsolute(relative);
}

export function startsAtHome(typed: string): boolean {
  return typed === '~' || typed.startsWith('~/');
}

/** Resolves a path that a user typed. A shell leaves the `~` of `path=~/x` alone, so it is expanded here. */
export function resolveTyped(typed: string, from: string): string {
  const home = process.env.HOME;
  return path.resolve(from, home && startsAtHome(typed) ? home + typed.slice(1) : typed);
}

/** Any text as one safe file name; different texts give different names. */
export function asFileName(text: string): string {
  // The Unicode classes below take a millisecond to compile.
  if (/^\w[\w.-]*$/.test(text)) return text;
  return text.replace(/^\.|[^\p{L}\p{N}._-]/gu, (char) =>
    [...Buffer.from(char)].map((byte) => `%${byte.toString(16).padStart(2, '0')}`).join(''),
  );
}
