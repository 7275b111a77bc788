// The outputs of one success, as one file: a head line, a manifest in JSON, and then the content of each file in turn.
import fs from 'node:fs';
import { asTicatError, failure, type TicatError } from '../base/errors.js';
import { MIB } from '../base/files.js';
import { sha256 } from '../base/sha256.js';
import type { Change } from '../env/env.js';
import type { ListedFile } from './listing.js';
import { readStretch, type Pace } from './reading.js';

const HEAD = /^ticat-outputs 1 (\d{1,9}) ([\da-f]{64})\n/;
const LONGEST_HEAD = 100;
export const MANIFEST_LIMIT = 64 * MIB;

/** `size` is 0 unless it is a regular file. */
export interface EntryFile extends ListedFile {
  /** Of a link. */
  target?: string;
}

export interface Manifest {
  fingerprint: string;
  command: string;
  changes: Change[];
  files: EntryFile[];
}

export function hasContent({ kind }: ListedFile): boolean {
  return kind === 'file' || kind === 'program';
}

export function contentSize(files: readonly EntryFile[]): number {
  return files.reduce((sum, { size }) => sum + size, 0);
}

/** All of an entry that comes before the content. */
export function entryStart(manifest: Manifest): Buffer {
  const json = JSON.stringify(manifest);
  return Buffer.from(`ticat-outputs 1 ${Buffer.byteLength(json)} ${sha256(json)}\n${json}`);
}

export function badEntry(why: string): TicatError {
  return failure('damaged', why);
}

const isText = (value: unknown): value is string => typeof value === 'string';
const isPath = (value: unknown): boolean => isText(value) && /^[^\0]{1,4096}$/.test(value);

function isChange(value: unknown): boolean {
  if (!Array.isArray(value) || value.length > 3) return false;
  const [key, text, kind = 'module'] = value as unknown[];
  return isText(key) && /^[^\0\n\r=]+$/.test(key) && (text === null || isText(text)) && kind === 'module';
}

function isEntryFile(value: unknown): boolean {
  const { name, kind, mode, size, sha256: digest, target } = (value ?? {}) as Record<string, unknown>;
  if (!isPath(name) || !isText(digest) || !Number.isSafeInteger(mode) || !Number.isSafeInteger(size)) return false;
  if (kind === 'file' || kind === 'program') return (size as number) >= 0;
  return size === 0 && (kind === 'folder' || (kind === 'link' && isPath(target)));
}

function parseManifest(json: Buffer): Manifest {
  let parsed: Partial<Record<keyof Manifest, unknown>>;
  try {
    parsed = (JSON.parse(json.toString()) ?? {}) as typeof parsed;
  } catch {
    throw badEntry('its manifest is not JSON');
  }
  const { fingerprint, command, changes, files } = parsed;
  const hasLists =
    Array.isArray(changes) && changes.every(isChange) && Array.isArray(files) && files.every(isEntryFile);
  if (!hasLists || !isText(fingerprint) || !isText(command)) throw badEntry('its manifest has the wrong shape');
  return parsed as Manifest;
}

function readAt(fd: number, start: number, length: number): Buffer {
  const bytes = Buffer.allocUnsafe(length);
  return bytes.subarray(0, fs.readSync(fd, bytes, 0, length, start));
}

/** An open entry, which stays readable if another run drops or replaces it. It must be closed. */
export class Entry {
  readonly manifest: Manifest;
  /** Where the content of each file starts. */
  private readonly starts = new Map<EntryFile, number>();

  private constructor(private readonly fd: number) {
    const [head, length, digest] = HEAD.exec(readAt(fd, 0, LONGEST_HEAD).toString('latin1')) ?? [];
    if (head === undefined) throw badEntry('it is not an entry of ticat');
    if (Number(length) > MANIFEST_LIMIT) throw badEntry('its manifest is over the limit of 64 MiB');
    const json = readAt(fd, head.length, Number(length));
    if (sha256(json) !== digest) throw badEntry('its manifest does not match its checksum');
    this.manifest = parseManifest(json);
    let end = head.length + json.length;
    for (const file of this.manifest.files) {
      this.starts.set(file, end);
      end += file.size;
    }
    if (end !== fs.fstatSync(fd).size) throw badEntry('it does not have the size that its manifest gives');
  }

  static open(file: string, fingerprint: string): Entry {
    const fd = fs.openSync(file, 'r');
    try {
      const entry = new Entry(fd);
      if (entry.manifest.fingerprint !== fingerprint) throw badEntry('it is for another fingerprint');
      return entry;
    } catch (error) {
      fs.closeSync(fd);
      throw error;
    }
  }

  /** Throws at its end if the content is not what the manifest says. */
  async read(file: EntryFile, pace: Pace, onChunk?: (chunk: Buffer) => void): Promise<void> {
    const digest = await readStretch({ fd: this.fd, start: this.starts.get(file)!, size: file.size }, pace, onChunk);
    if (digest !== file.sha256) throw badEntry(`${file.name} does not match its checksum`);
  }

  close(): void {
    fs.closeSync(this.fd);
  }
}

export function readManifest(file: string, fingerprint: string): Manifest {
  try {
    const entry = Entry.open(file, fingerprint);
    entry.close();
    return entry.manifest;
  } catch (error) {
    throw asTicatError(error);
  }
}
