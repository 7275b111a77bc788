import fs from 'node:fs';
import path from 'node:path';
import { gzipSync } from 'node:zlib';
import { refusal, type TicatError } from '../../../base/errors.js';
import { makeFolder, removeTree, statIfAny, uniqueName, writeAtomic } from '../../../base/files.js';
import { maskUrl } from '../../../base/http.js';
import { withLock } from '../../../base/lock.js';
import { sha256Of } from '../archive/digest.js';
import { stage, withScratchFolder } from '../archive/stage.js';
import { archiveName, label, type Release } from '../format/release.js';
import type { PackageTask } from '../task.js';
import {
  INDEX,
  INDEX_LIMIT,
  inflateList,
  listTooLarge,
  parseIndex,
  parseSums,
  printSums,
  specifierOf,
  SUMS,
} from './index-file.js';
import { isRemote, readList } from './location.js';

export interface Published extends Release {
  file: string;
  sha256: string;
}

// A web server runs as another user.
const READABLE = 0o644;

export async function publish(archive: string, folder: string, task: PackageTask): Promise<Published> {
  if (isRemote(folder))
    throw refusal('bad-value', `${maskUrl(folder)} is not a folder`, {
      hints: ['publish into the folder that the server hands out, or into a copy that you upload'],
    });
  if (statIfAny(folder)?.isDirectory() === false)
    throw refusal('bad-value', 'this is a file, not a repository folder', {
      at: { file: folder },
      hints: ['check the path'],
    });
  const { manifest } = await withScratchFolder((scratch) => stage(archive, scratch, task.stop));
  const name = archiveName(manifest);
  const file = path.join(folder, name);
  const sha256 = sha256Of(archive);
  makeFolder(folder);

  const rewrite = (list: string, content: string | Buffer): void =>
    writeAtomic(path.join(folder, list), content, {
      mode: (statIfAny(path.join(folder, list))?.mode ?? READABLE) & 0o777,
    });
  const add = async (): Promise<void> => {
    const index = await requireUnpublished(manifest, folder, task);
    // The same file with no line in the index was built into this folder, or left by a publish that was cut short.
    if (fs.existsSync(file) && sha256Of(file) !== sha256) throw alreadyPublished(manifest, folder);
    const longer = withLine(index, `${specifierOf(manifest)}\n`);
    if (Buffer.byteLength(longer) > INDEX_LIMIT) throw listTooLarge(path.join(folder, INDEX));
    // The index comes last: nobody learns of the package before it is whole.
    copyAtomic(archive, file);
    const sums = await listText(folder, SUMS, task);
    if (parseSums(sums).get(name) !== sha256) rewrite(SUMS, withLine(sums, printSums(new Map([[name, sha256]]))));
    rewrite(INDEX, gzipSync(longer));
  };
  await withLock(path.join(folder, '.lock'), add, { stop: task.stop });
  return { name: manifest.name, version: manifest.version, file, sha256 };
}

/** Refuses a release that a folder's index lists. Returns the text of the index. */
export async function requireUnpublished(release: Release, folder: string, task: PackageTask): Promise<string> {
  const index = await listText(folder, INDEX, task);
  if (parseIndex(index, path.join(folder, INDEX), task.warn).includes(specifierOf(release)))
    throw alreadyPublished(release, folder);
  return index;
}

function alreadyPublished(release: Release, folder: string): TicatError {
  return refusal('conflict', `${label(release)} is already published`, {
    at: { file: path.join(folder, archiveName(release)) },
    hints: ['a version is never replaced: raise it in the MANIFEST, and build again'],
  });
}

async function listText(folder: string, list: string, task: PackageTask): Promise<string> {
  return inflateList((await readList(folder, list, task)) ?? Buffer.alloc(0), path.join(folder, list));
}

function withLine(text: string, line: string): string {
  return text === '' || text.endsWith('\n') ? text + line : `${text}\n${line}`;
}

function copyAtomic(source: string, target: string): void {
  const draft = path.join(path.dirname(target), `.ticat-${uniqueName()}.tmp`);
  try {
    fs.copyFileSync(source, draft);
    fs.chmodSync(draft, READABLE);
    fs.renameSync(draft, target);
  } finally {
    removeTree(draft);
  }
}
