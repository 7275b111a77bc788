import path from 'node:path';

export const MANIFEST = 'MANIFEST';
/** What `pkg.build` made of a packing list. It lies beside the MANIFEST in the archive. */
export const PACKING = '.packing';
/** The folder of the source tree that holds the records. */
export const META = '.meta';

export const LONGEST_PATH = 4096;

/** The path from the tree's root with no `.` or `..` in it ('' for the root); undefined if it leads outside. */
export function treePath(written: string): string | undefined {
  if (written.includes('\0')) return undefined;
  // Nearly all of an archive's many paths are plain already, or only start with `./`.
  const plain = written.startsWith('./') ? written.slice(2) : written;
  if (!/(^|\/)\.{0,2}(\/|$)/.test(plain)) return plain;
  const parts: string[] = [];
  for (const part of written.split('/')) {
    if (part === '..') {
      if (parts.pop() === undefined) return undefined;
    } else if (part !== '' && part !== '.') parts.push(part);
  }
  return parts.join('/');
}

export function isReserved(file: string): boolean {
  return /^\.meta(\/|$)/i.test(file);
}

/** Node and tar read each byte that is not UTF-8 as this character, so such a name cannot be written back. */
export function isGarbled(name: string): boolean {
  return name.includes('\uFFFD');
}

/** '' for what lies in the root. */
export function parentOf(file: string): string {
  return file.slice(0, Math.max(0, file.lastIndexOf('/')));
}

/** Every folder above any of these paths, outer ones before inner ones. */
export function foldersAbove(files: Iterable<string>): Set<string> {
  const folders = new Set<string>();
  const add = (folder: string): void => {
    if (folder === '' || folders.has(folder)) return;
    add(parentOf(folder));
    folders.add(folder);
  };
  for (const file of files) add(parentOf(file));
  return folders;
}

/** A `..` after a name is refused too: that name could be another link, and then the text would not tell where it leads. */
export function linkStaysInside(link: string, target: string): boolean {
  if (path.isAbsolute(target) || /(^|\/)\.\.(\/|$)/.test(target.replace(/^(\.\.?(\/+|$))*/, ''))) return false;
  const reached = treePath(`${parentOf(link)}/${target}`);
  return reached !== undefined && !isReserved(reached);
}
