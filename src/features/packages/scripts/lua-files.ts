import fs from 'node:fs';
import path from 'node:path';
import { refusal } from '../../../base/errors.js';
import { isInside, makeFolder } from '../../../base/files.js';
import { sha256Of } from '../archive/digest.js';
import { isReserved, parentOf, treePath } from '../format/paths.js';
import { lstatIfAny } from '../store/disk.js';

/** The file system in the memory of the embedded Lua. */
export interface MemoryFiles {
  writeFile(name: string, bytes: Uint8Array): void;
  readFile(name: string): Uint8Array;
}

export type HostFunction = (first: string, second: string) => unknown;

const FILE_TYPES: Record<number, string> = {
  [fs.constants.S_IFREG]: 'reg',
  [fs.constants.S_IFDIR]: 'dir',
  [fs.constants.S_IFLNK]: 'lnk',
  [fs.constants.S_IFIFO]: 'fifo',
};

/** The file operations behind Lua's `io`, `os` and `pkg`. For a script, `/` is the root of the source tree. */
export function fileFunctions(root: string, prefix: string, memory: MemoryFiles): Record<string, HostFunction> {
  const real = (name: string): string => realPath(root, name, true);
  const itself = (name: string): string => realPath(root, name, false);
  const copies = new Map<string, { file: string; appendFrom?: number }>();
  return {
    prefixed_path: (name) => (name.startsWith('/') ? name : `${prefix}/${name}`),
    open(name, mode) {
      const file = real(name);
      const fd = fs.openSync(file, mode.replace('b', ''), 0o644);
      try {
        const bytes = /^r|^a\+/.test(mode) ? fs.readFileSync(fd) : Buffer.alloc(0);
        const copy = `/tmp/${copies.size}`;
        memory.writeFile(copy, bytes);
        copies.set(copy, { file, appendFrom: mode.startsWith('a') ? bytes.length : undefined });
        return copy;
      } finally {
        fs.closeSync(fd);
      }
    },
    save(copy) {
      const opened = copies.get(copy)!;
      const bytes = memory.readFile(copy);
      if (opened.appendFrom === undefined) return fs.writeFileSync(opened.file, bytes);
      fs.appendFileSync(opened.file, bytes.subarray(opened.appendFrom));
      opened.appendFrom = bytes.length;
    },
    remove: (name) =>
      fs.lstatSync(itself(name)).isDirectory() ? fs.rmdirSync(itself(name)) : fs.unlinkSync(itself(name)),
    rename: (from, to) => fs.renameSync(itself(from), itself(to)),
    copy(from, to) {
      makeFolder(path.dirname(real(to)));
      fs.copyFileSync(real(from), real(to));
    },
    // Relative, so that it still holds when the tree is moved.
    symlink(target, name) {
      const link = itself(name);
      const relative = path.relative(path.dirname(link), itself(target)) || '.';
      if (lstatIfAny(link)?.isSymbolicLink()) fs.unlinkSync(link);
      fs.symlinkSync(relative, link);
    },
    real_path: (name) => itself(name),
    readdir: (name) => fs.readdirSync(real(name)).sort(),
    stat(name) {
      const stats = fs.lstatSync(itself(name));
      return {
        type: FILE_TYPES[stats.mode & fs.constants.S_IFMT] ?? 'unknown',
        size: stats.size,
        uid: stats.uid,
        gid: stats.gid,
        mode: stats.mode & 0o7777,
        mtime: Math.floor(stats.mtimeMs / 1000),
      };
    },
    // The exit codes of cmp.
    filecmp(one, other) {
      try {
        return sha256Of(real(one)) === sha256Of(real(other)) ? 0 : 1;
      } catch {
        return 2;
      }
    },
  };
}

/** A path that already starts with the root is taken as it is, since scripts also build paths from PKG_ROOTDIR. */
function realPath(root: string, name: string, followsLink: boolean): string {
  const inTree = treePath(`${name}/`.startsWith(`${root}/`) ? name.slice(root.length) : name);
  if (inTree !== undefined && !isReserved(inTree)) {
    const file = path.join(root, inTree);
    let existing = followsLink ? file : path.join(root, parentOf(inTree));
    while (!lstatIfAny(existing)) existing = path.dirname(existing);
    if (isInside(fs.realpathSync(root), fs.realpathSync(existing))) return file;
  }
  throw refusal('unsafe', 'this is outside the source tree');
}
