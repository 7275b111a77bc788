import fs from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { refusal, type TicatError } from '../../../base/errors.js';
import { makeFolder, MIB, removeTree, statIfAny } from '../../../base/files.js';
import type { Hint } from '../../../base/hints.js';
import type { Stop } from '../../../base/stop.js';
import { decodeText } from '../../../base/text.js';
import { stepHint } from '../../../flow/hints.js';
import { codeMatcher } from '../format/code-globs.js';
import { MANIFEST_LIMIT, parseManifest, type Manifest } from '../format/manifest.js';
import { foldersOf, parsePacking, type Packing } from '../format/packing.js';
import { foldersAbove, isGarbled, isReserved, linkStaysInside, MANIFEST, PACKING } from '../format/paths.js';
import { linkFingerprint } from './digest.js';
import { PACKING_LIMIT } from './limits.js';
import { unpack, type ArchiveEntry } from './unpack.js';

/** A package that is unpacked and checked. Its folder holds what is to be installed, and nothing else. */
export interface Staged {
  manifest: Manifest;
  folder: string;
  packing: Packing;
  /** Of each file and link in the packing. */
  fingerprints: Map<string, string>;
}

export async function stage(archive: string, folder: string, stop: Stop): Promise<Staged> {
  const fault = (message: string, hint: Hint = 'correct the package, and build it again'): TicatError =>
    refusal('damaged', message, { at: { file: archive }, hints: [hint] });
  const stats = statIfAny(archive);
  if (stats?.isDirectory())
    throw fault(
      'this is a folder, not a package file',
      stepHint('build it first', 'pkg.build', { name: 'dir', value: archive }),
    );
  if (!stats?.isFile()) throw fault('no such file', 'check the path');

  const entries = await unpack(archive, folder, stop);
  const read = (name: string, limit: number): string | undefined => {
    const entry = entries.get(name);
    if (entry?.kind !== 'file') return undefined;
    if (entry.size > limit) throw fault(`its ${name} is over the limit of ${limit / MIB} MiB`);
    return decodeText(fs.readFileSync(path.join(folder, name)));
  };
  const manifestText = read(MANIFEST, MANIFEST_LIMIT);
  if (manifestText === undefined) {
    const deeper = [...entries.keys()].find((file) => file.endsWith(`/${MANIFEST}`));
    throw fault(
      'there is no MANIFEST at the root of this archive',
      `pack it from inside its folder: tar -C ${deeper ? path.dirname(deeper) : 'FOLDER'} -czf FILE .`,
    );
  }
  const manifest = parseManifest(manifestText, `${archive}/${MANIFEST}`);
  const packingText = read(PACKING, PACKING_LIMIT);
  const packing =
    packingText === undefined
      ? pickByGlobs(manifest.code, entries)
      : parsePacking(packingText, `${archive}/${PACKING}`);

  const wanted = [...packing.files.keys(), ...packing.folders.keys()];
  const reserved = wanted.find(isReserved);
  if (reserved) throw fault(`${reserved} is where ticat keeps its records`);
  const garbled = wanted.find(isGarbled);
  if (garbled) throw fault(`the name ${garbled} is not UTF-8`, 'rename it, and pack the package again');
  const folders = foldersOf(packing);
  dropUnwanted(folder, entries, packing, folders);
  for (const inner of folders) {
    if (packing.files.has(inner)) throw fault(`${inner} is listed both as a file and as a folder`);
    makeFolder(path.join(folder, inner), 0o755);
  }

  const fingerprints = new Map<string, string>();
  for (const file of packing.files.keys()) {
    const entry = entries.get(file);
    if (!entry || entry.kind === 'folder') throw fault(`${file} is listed, and is not in the archive`);
    if (entry.kind === 'link') {
      if (!linkStaysInside(file, entry.target))
        throw fault(`the link ${file} -> ${entry.target} leads out of the source tree`);
      if (isGarbled(entry.target)) throw fault(`the link ${file} leads to a name that is not UTF-8`);
      fs.symlinkSync(entry.target, path.join(folder, file));
    }
    fingerprints.set(file, entry.kind === 'link' ? linkFingerprint(entry.target) : entry.sha256);
  }
  return { manifest, folder, packing, fingerprints };
}

function pickByGlobs(globs: string[], entries: Map<string, ArchiveEntry>): Packing {
  const picks = codeMatcher(globs);
  const packing: Packing = { files: new Map(), folders: new Map(), scripts: [] };
  const filled = foldersAbove(entries.keys());
  for (const [file, { kind }] of entries) {
    if (!filled.has(file) && picks(file)) packing[kind === 'folder' ? 'folders' : 'files'].set(file, {});
  }
  return packing;
}

function dropUnwanted(
  folder: string,
  entries: Map<string, ArchiveEntry>,
  packing: Packing,
  wantedFolders: Set<string>,
): void {
  for (const file of [...foldersAbove(entries.keys()), ...entries.keys()]) {
    const isWanted = entries.get(file)?.kind === 'file' ? packing.files.has(file) : wantedFolders.has(file);
    if (!isWanted) removeTree(path.join(folder, file));
  }
}

/** For looking at a package without installing it. */
export async function withScratchFolder<T>(work: (folder: string) => Promise<T>): Promise<T> {
  const folder = fs.mkdtempSync(path.join(tmpdir(), 'ticat-package-'));
  try {
    return await work(folder);
  } finally {
    removeTree(folder);
  }
}
