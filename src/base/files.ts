import fs from 'node:fs';
import path from 'node:path';
import { asTicatError, errnoOf, refusal } from './errors.js';
import { decodeText } from './text.js';

export const MIB = 1024 * 1024;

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

/** Reads a typed file in any common encoding. A file over `limit` bytes is refused unread. `known` spares a stat. */
export function readTextIfAny(file: string, limit: number, known?: fs.Stats): string | undefined {
  try {
    const stats = known ?? fs.statSync(file, { throwIfNoEntry: false });
    if (!stats) return undefined;
    if (!stats.isFile())
      throw refusal('not-found', 'this is not a regular file', { at: { file }, hints: ['check the path'] });
    if (stats.size > limit)
      throw refusal('limit', `this file is over the limit of ${limit / MIB} MiB`, {
        at: { file },
        hints: ['make it smaller, or split it'],
      });
    return decodeText(fs.readFileSync(file));
  } catch (error) {
    if (errnoOf(error) === 'ENOENT') return undefined;
    throw asTicatError(error, file);
  }
}

export function readText(file: string, limit: number, known?: fs.Stats): string {
  const text = readTextIfAny(file, limit, known);
  if (text === undefined) throw refusal('not-found', 'no such file', { at: { file }, hints: ['check the path'] });
  return text;
}

export function makePrivateFolder(folder: string): void {
  fs.mkdirSync(folder, { recursive: true, mode: 0o700 });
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
  const target = fs.existsSync(file) ? fs.realpathSync(file) : file;
  const draft = path.join(path.dirname(target), `.ticat-${uniqueName()}.tmp`);
  try {
    makePrivateFolder(path.dirname(target));
    const fd = fs.openSync(draft, 'wx', mode);
    try {
      fs.writeFileSync(fd, content);
      fs.fchmodSync(fd, mode);
      if (durable) fs.fsyncSync(fd);
    } finally {
      fs.closeSync(fd);
    }
    fs.renameSync(draft, target);
  } catch (error) {
    if (fs.existsSync(draft)) fs.unlinkSync(draft);
    throw asTicatError(error, file);
  }
}

export function removeTree(target: string): void {
  fs.rmSync(target, { recursive: true, force: true });
}

/** True for the folder itself too. Compares the paths as written: it does not follow links. */
export function isInside(folder: string, file: string): boolean {
  const relative = path.relative(folder, file);
  return relative !== '..' && !relative.startsWith('../') && !path.isAbsolute(relative);
}

/** Resolves a path that a user typed. A shell leaves the `~` of `path=~/x` alone, so it is expanded here. */
export function resolveTyped(typed: string, from: string): string {
  const home = process.env.HOME;
  return path.resolve(from, home && /^~(\/|$)/.test(typed) ? home + typed.slice(1) : typed);
}

/** Any text as one safe file name; different texts give different names. */
export function asFileName(text: string): string {
  // The Unicode classes below take a millisecond to compile.
  if (/^\w[\w.-]*$/.test(text)) return text;
  return text.replace(/^\.|[^\p{L}\p{N}._-]/gu, (char) =>
    [...Buffer.from(char)].map((byte) => `%${byte.toString(16).padStart(2, '0')}`).join(''),
  );
}
