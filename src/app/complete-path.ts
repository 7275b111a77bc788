import { isFolder, resolveTyped } from '../base/files.js';
import { readFolder } from '../hub/listing.js';

/** The files and folders that a half-typed path may name. Undefined if one needs quoting, which the shell does better. */
export function pathCandidates(typed: string, workDir: string): string[] | undefined {
  const start = typed.slice(0, typed.lastIndexOf('/') + 1);
  const partial = typed.slice(start.length);
  const folder = resolveTyped(start, workDir);
  const names = readFolder(folder)
    .map(({ name }) => name)
    .filter((name) => name.startsWith(partial) && (partial !== '' || !name.startsWith('.')));
  if (names.some((name) => /[^\p{L}\p{N}_.,+@-]/u.test(name))) return undefined;
  return names.map((name) => start + name + (isFolder(`${folder}/${name}`) ? '/' : ''));
}
