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
  releaseOf,
  specifierOf,
  SUMS,
} from './index-file.js';
import { isRemote, readList } from './location.js';
import { sign, SIGNATURE, signerOf, type Lists } from './signature.js';

export interface Published extends Release {
  file: string;
  sha256: string;
}

// A web server runs as another user.
const READABLE = 0o644;

/** With `keyFile`, the repository is signed. One that has been signed cannot go without. */
export async function publish(
  archive: string,
  folder: string,
  task: PackageTask,
  keyFile?: string,
): Promise<Published> {
  if (isRemote(folder))
    throw refusal('bad-value', `${maskUrl(folder)} is not a folder`, {
      hints: ['publish into the folder that the server hands out, or into a copy that you upload'],
    });
  if (statIfAny(folder)?.isDirectory() === false)
    throw refusal('bad-value', 'this is a file, not a repository folder', {
      at: { file: folder },
      hints: ['check the path'],
    });
  if (keyFile !== undefined && !statIfAny(keyFile)?.isFile())
    throw refusal('not-found', 'there is no such key file', {
      at: { file: keyFile },
      hints: ['to make a key: ssh-keygen -t ed25519 -f FILE'],
    });
  const { manifest } = await withScratchFolder((scratch) => stage(archive, scratch, task.stop));
  const { name, version } = manifest;
  const published = { name, version, file: path.join(folder, archiveName(manifest)), sha256: sha256Of(archive) };
  makeFolder(folder);
  await withLock(path.join(folder, '.lock'), () => add(archive, published, keyFile, task), { stop: task.stop });
  return published;
}

async function add(
  archive: string,
  published: Published,
  keyFile: string | undefined,
  task: PackageTask,
): Promise<void> {
  const { file, sha256 } = published;
  const folder = path.dirname(file);
  const oldSignature = await readList(folder, SIGNATURE, task);
  if (oldSignature && keyFile === undefined)
    throw refusal(
      'unsafe',
      'this repository is signed, and those who have its key would refuse it without a new signature',
      {
        at: { file: folder },
        hints: [`add sign=KEY; to stop signing, delete its ${SIGNATURE}`],
      },
    );
  const before = { index: await listText(folder, INDEX, task), sums: await listText(folder, SUMS, task) };
  const listed = parseIndex(before.index, path.join(folder, INDEX), task.warn);
  const isListed = listed.includes(specifierOf(published));
  const isFirstSignature = keyFile !== undefined && !oldSignature;
  // The same file with no line in the index was built into this folder, or left by a publish that was cut short.
  const isSameFile = fs.existsSync(file) ? sha256Of(file) === sha256 : !isListed;
  if (!isSameFile || (isListed && keyFile === undefined)) throw alreadyPublished(published, folder);

  const index = isListed ? before.index : withLine(before.index, `${specifierOf(published)}\n`);
  if (Buffer.byteLength(index) > INDEX_LIMIT) throw listTooLarge(path.join(folder, INDEX));
  const ownSum = new Map([[path.basename(file).normalize(), sha256]]);
  const earlierSums = isFirstSignature ? withSums(before.sums, missingSums(listed, before.sums, folder)) : before.sums;
  const after = { index, sums: withSums(earlierSums, ownSum) };
  const signature = keyFile === undefined ? undefined : await sign(after, keyFile, task.stop);
  if (oldSignature && signature) {
    // A publish of this archive that was cut short has written its sum, and perhaps its signature.
    const states = [before, { ...before, sums: before.sums.replace(printSums(ownSum), '') }, after];
    const [last, next] = [
      await lastSigner(oldSignature, states, folder, task),
      await signerOf(after, signature, task.stop),
    ];
    // To publish an archive again is the way to sign with another key.
    if (last === next && isListed) throw alreadyPublished(published, folder);
    if (last !== next)
      task.warn(
        `the repository was last signed with another key, ${last}; to go back, publish this again with that one`,
        { file: path.join(folder, SIGNATURE) },
      );
  }

  // The index comes last: nobody learns of the package before it is whole.
  copyAtomic(archive, file);
  if (after.sums !== before.sums) rewrite(path.join(folder, SUMS), after.sums);
  if (signature) rewrite(path.join(folder, SIGNATURE), signature);
  rewrite(path.join(folder, INDEX), gzipSync(index));
}

/** A new signature vouches for all that the lists hold, so it is not put over what someone else changed. */
async function lastSigner(signature: Buffer, states: Lists[], folder: string, task: PackageTask): Promise<string> {
  for (const lists of states) {
    const signer = await signerOf(lists, signature, task.stop);
    if (signer !== undefined) return signer;
  }
  throw refusal('unsafe', `${INDEX} or ${SUMS} has changed since it was signed`, {
    at: { file: path.join(folder, SIGNATURE) },
    hints: ['look at both; if they are right, delete this file and publish again'],
  });
}

/** For archives that were added by hand. */
function missingSums(listed: string[], sums: string, folder: string): Map<string, string> {
  const known = parseSums(sums);
  const names = listed
    .map((specifier) => archiveName(releaseOf(specifier)))
    .filter((name) => !known.has(name.normalize()) && fs.existsSync(path.join(folder, name)));
  return new Map(names.map((name) => [name.normalize(), sha256Of(path.join(folder, name))]));
}

function withSums(text: string, sums: Map<string, string>): string {
  const known = parseSums(text);
  const added = new Map([...sums].filter(([name, sum]) => known.get(name) !== sum));
  return added.size === 0 ? text : withLine(text, printSums(added));
}

function rewrite(file: string, content: string | Buffer): void {
  writeAtomic(file, content, { mode: (statIfAny(file)?.mode ?? READABLE) & 0o777 });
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
