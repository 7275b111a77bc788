import fs from 'node:fs';
import path from 'node:path';
import { refusal, type Location, type TicatError } from '../../../base/errors.js';
import { isFolder, MIB, readText, readTextIfAny } from '../../../base/files.js';
import { compareText } from '../../../base/text.js';
import { sha256Of } from '../archive/digest.js';
import { checkLimits, PACKING_LIMIT } from '../archive/limits.js';
import { pack, type Member } from '../archive/pack.js';
import { codeMatcher, normalGlob } from '../format/code-globs.js';
import { MANIFEST_LIMIT, parseManifest, type Manifest } from '../format/manifest.js';
import { printPacking } from '../format/packing.js';
import { foldersAbove, isGarbled, isReserved, linkStaysInside, MANIFEST, PACKING, treePath } from '../format/paths.js';
import { archiveName, type Release } from '../format/release.js';
import { requireUnpublished } from '../repo/publish.js';
import { lstatIfAny, walk } from '../store/disk.js';
import type { PackageTask } from '../task.js';
import { keywordFinder } from './keyword.js';
import { parsePackingList } from './packing-list.js';
import { checkScripts } from './script-checks.js';

export interface BuildRequest {
  dir: string;
  out: string;
  plist?: string;
  /** `Keywords` beside the packing list, unless given. */
  keywords?: string;
}

export interface Built extends Release {
  file: string;
  sha256: string;
  /** How many files and links it installs. */
  files: number;
}

const PLIST_LIMIT = 16 * MIB;

export async function build(request: BuildRequest, task: PackageTask): Promise<Built> {
  const manifestFile = path.join(request.dir, MANIFEST);
  const text = readTextIfAny(manifestFile, MANIFEST_LIMIT);
  if (text === undefined)
    throw refusal('not-found', 'there is no MANIFEST here', {
      at: { file: request.dir },
      hints: ['write one, like: (package db-tools) (version 1 0) (code "db*")'],
    });
  if (request.keywords !== undefined && !request.plist)
    throw refusal('usage', 'keywords are for a packing list, and none is given', { hints: ['add plist=FILE'] });
  const manifest = parseManifest(text, manifestFile, task.warn);
  await requireUnpublished(manifest, request.out, task);

  const { members, packing } = request.plist
    ? await fromPackingList(request, request.plist, manifest, task)
    : fromGlobs(request, manifest, task);
  const files = members.filter(({ kind }) => kind !== 'folder').map((member) => member.path);
  warnOfUnmarkedFolder(manifest, files, manifestFile, task);
  const all: Member[] = [
    ...(packing === undefined ? [] : [{ path: PACKING, kind: 'text', text: packing } as const]),
    ...[...members, ...licenceOf(request.dir, manifest, files)].sort((a, b) => compareText(a.path, b.path)),
    // Last, so that `tar -t | grep -q MANIFEST` does not cut tar off, and a cut archive lacks it.
    { path: MANIFEST, kind: 'text', text },
  ];
  checkLimits(
    all.length,
    all.reduce(
      (sum, member) =>
        sum + (member.kind === 'file' ? member.size : member.kind === 'text' ? Buffer.byteLength(member.text) : 0),
      0,
    ),
    request.dir,
  );

  const file = path.join(request.out, archiveName(manifest));
  await pack(all, file, task.stop);
  return { name: manifest.name, version: manifest.version, file, sha256: sha256Of(file), files: files.length };
}

interface Selection {
  members: Member[];
  packing?: string;
}

async function fromPackingList(
  { dir, keywords }: BuildRequest,
  plist: string,
  manifest: Manifest,
  task: PackageTask,
): Promise<Selection> {
  if (keywords !== undefined && !isFolder(keywords))
    throw refusal('not-found', 'there is no such folder of keywords', {
      at: { file: keywords },
      hints: ['check the path'],
    });
  const findKeyword = keywordFinder(keywords ?? path.join(path.dirname(plist), 'Keywords'), task.warn);
  const list = parsePackingList(readText(plist, PLIST_LIMIT), plist, manifest.prefix, findKeyword, task);
  if (list.files.size + list.folders.size + list.scripts.length === 0)
    task.warn('this packing list names nothing', { file: plist });
  await checkScripts(list, dir, manifest, task);
  for (const [folder, attributes] of list.folders) {
    const stats = list.blankModes.has(folder) ? lstatIfAny(path.join(dir, folder)) : undefined;
    if (stats?.isDirectory()) attributes.mode ??= stats.mode & 0o7777;
  }
  const members = [...list.files].map(([file, attributes]) => {
    const member = memberOf(dir, file, list.listedAt.get(file));
    return member.kind === 'file' ? { ...member, mode: (attributes.mode ??= member.mode) } : member;
  });
  const packing = printPacking(list);
  if (Buffer.byteLength(packing) > PACKING_LIMIT)
    throw refusal('limit', `with its scripts, this list is over the limit of ${PACKING_LIMIT / MIB} MiB`, {
      at: { file: plist },
      hints: ['split it into smaller packages'],
    });
  return { members, packing };
}

function fromGlobs({ dir, out }: BuildRequest, manifest: Manifest, task: PackageTask): Selection {
  const at = { file: path.join(dir, MANIFEST) };
  // What an earlier build left must not get into this one.
  const isOwnArchive = (file: string): boolean => /([^/]+)-[\d.]+\.tar\.gz$/.exec(file)?.[1] === manifest.name;
  const lost: string[] = [];
  const found = walk(
    dir,
    (file) => path.join(dir, file) === out || path.basename(file) === '.git',
    (file) => lost.push(file),
  );
  const paths = [...found.keys()].filter((file) => !isOwnArchive(file));
  const picks = codeMatcher(manifest.code);
  const garbled = [...lost, ...paths].find((file) => isGarbled(file) && picks(file));
  if (garbled) throw notUtf8(garbled, at);
  for (const glob of manifest.code) {
    if (!found.has(normalGlob(glob)) && !paths.some(codeMatcher([glob])))
      task.warn(`the glob "${glob}" picks no file`, at);
  }
  const filled = foldersAbove(found.keys());
  const picked = paths.filter((file) => !filled.has(file) && picks(file));
  if (manifest.code.length + manifest.depends.length === 0)
    task.warn('with no (code ...) clause, this package installs no files', at);
  const reserved = picked.find(isReserved);
  if (reserved)
    throw refusal('conflict', `the name ${reserved} is ticat's own`, {
      at,
      hints: ['rename it, or leave it out of (code ...)'],
    });
  return {
    members: picked.map((file) =>
      found.get(file)?.isDirectory() ? { path: file, kind: 'folder' } : withPlainMode(memberOf(dir, file, at)),
    ),
  };
}

function notUtf8(name: string, at: Location | undefined): TicatError {
  return refusal('bad-value', `the name ${name} is not UTF-8`, { at, hints: ['rename it, or leave it out'] });
}

/** Two checkouts of the same files differ in their modes by the umask. */
function withPlainMode(member: Member): Member {
  return member.kind === 'file' ? { ...member, mode: member.mode & 0o100 ? 0o755 : 0o644 } : member;
}

function memberOf(dir: string, file: string, at: Location | undefined): Member {
  if (isGarbled(file)) throw notUtf8(file, at);
  const source = path.join(dir, file);
  const stats = lstatIfAny(source);
  if (!stats)
    throw refusal('not-found', `there is no file ${source}`, { at, hints: ['put it there, or correct its name'] });
  if (stats.isFile()) return { path: file, kind: 'file', source, size: stats.size, mode: stats.mode & 0o7777 };
  if (stats.isDirectory())
    throw refusal('bad-value', `${source} is a folder`, {
      at,
      hints: ['list the files in it; for an empty folder, write @dir before it'],
    });
  if (!stats.isSymbolicLink())
    throw refusal('bad-value', `${source} is not a file, a folder or a link`, { at, hints: ['leave it out'] });
  const target = fs.readlinkSync(source);
  if (isGarbled(target)) throw notUtf8(`${target}, which the link ${file} leads to,`, at);
  if (!linkStaysInside(file, target))
    throw refusal('unsafe', `the link ${file} -> ${target} leads out of the source tree`, {
      at,
      hints: [target.startsWith('/') ? 'make it a relative link, or a copy' : 'put a copy of the file in its place'],
    });
  return { path: file, kind: 'link', target };
}

function licenceOf(dir: string, manifest: Manifest, packed: string[]): Member[] {
  const written = manifest['license-file'];
  if (!written) return [];
  const at = { file: path.join(dir, MANIFEST) };
  const file = treePath(written);
  if (!file)
    throw refusal('unsafe', `the license-file ${written} is outside the package`, {
      at,
      hints: ['copy it beside the MANIFEST'],
    });
  const isBelowLink = [...foldersAbove([file])].some((folder) => packed.includes(folder));
  if (isBelowLink || file === PACKING)
    throw refusal('conflict', `the license-file ${written} cannot be packed under that name`, {
      at,
      hints: ['copy it beside the MANIFEST, as LICENSE'],
    });
  return packed.includes(file) || file === MANIFEST ? [] : [withPlainMode(memberOf(dir, file, at))];
}

function warnOfUnmarkedFolder(manifest: Manifest, files: string[], file: string, task: PackageTask): void {
  if (manifest.scan === 'all') return;
  const metaFiles = new Set(files.filter((name) => name.endsWith('.ticat')));
  const unmarked = [...foldersAbove(metaFiles)].find((folder) => !metaFiles.has(`${folder}.ticat`));
  if (unmarked)
    task.warn(`the commands in ${unmarked}/ will not be found: add ${unmarked}.ticat, or (scan all)`, { file });
}
