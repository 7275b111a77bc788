// V8's compiled code for the files of the Node build, kept from one run to the next. The executable has its own inside.
//
// V8 does not check the bytes that it is given, and would crash on damaged ones. So a file holds the code twice, and
// counts only if both agree: comparing is several times quicker than loading the module that has a checksum.
import fs from 'node:fs';
import vm from 'node:vm';
import { BUILD } from './build.js';

/** A cache holds the functions that had run when it was made, so one from the run of a module replaces any other. */
export interface CodeCache {
  code: Uint8Array;
  fromModuleRun: boolean;
}

export interface LoadedScript {
  name: string;
  script: vm.Script;
  cache: Omit<CodeCache, 'code'> | undefined;
}

const WRAPPER_START = '(function (module, exports, require, __dirname, __filename) {';
const WRAPPER_END = '\n})';
/** Below this, reading a cache costs more than compiling. */
const WORTH_CACHING = 700;
const PIECE_BYTES = 32 * 1024;

/** Every file is read into this, since fresh memory costs more than the reading does. */
let scratch = Buffer.allocUnsafeSlow(2 * 1024 * 1024);

export function codeCacheFolder(dataFolder: string): string {
  return `${dataFolder}/cache/code/${BUILD}-${process.version}-${process.arch}`;
}

export function packCodeCache({ code, fromModuleRun }: CodeCache): Buffer {
  return Buffer.concat([code, code, Buffer.of(Number(fromModuleRun))]);
}

/** Opens the file for `read`, with room for all of it in `scratch`, and for a piece more. */
function withFile<T>(file: string, read: (fd: number, size: number) => T): T {
  const fd = fs.openSync(file, 'r');
  try {
    const { size } = fs.fstatSync(fd);
    if (size + PIECE_BYTES > scratch.length) scratch = Buffer.allocUnsafeSlow(size + PIECE_BYTES);
    return read(fd, size);
  } finally {
    fs.closeSync(fd);
  }
}

/** Joined as bytes: as text, the core would be in the heap twice. */
function readWrapped(fd: number, size: number): string {
  const start = scratch.write(WRAPPER_START);
  const end = start + fs.readSync(fd, scratch, start, size, null);
  return scratch.toString('utf8', 0, end + scratch.write(WRAPPER_END, end));
}

/** Undefined if it is damaged. The code is valid until the next read. */
function readCache(fd: number, size: number): CodeCache | undefined {
  const length = size >> 1;
  if (length === 0 || fs.readSync(fd, scratch, 0, length, null) !== length) return undefined;
  for (let start = 0; start < length; start += PIECE_BYTES) {
    const end = Math.min(start + PIECE_BYTES, length);
    const read = fs.readSync(fd, scratch, length, end - start, null);
    if (scratch.compare(scratch, length, length + read, start, end) !== 0) return undefined;
  }
  const fromModuleRun = fs.readSync(fd, scratch, length, 1, null) === 1 && scratch[length] === 1;
  return { code: scratch.subarray(0, length), fromModuleRun };
}

/** A CommonJS file as a script that gives its function. One that is worth caching is added to `scripts`. */
export function compile(file: string, cacheFolder: string, scripts: LoadedScript[]): vm.Script {
  const source = withFile(file, readWrapped);
  if (source.length < WORTH_CACHING) return new vm.Script(source, { filename: file });
  const name = file.slice(file.lastIndexOf('/') + 1, -'.cjs'.length);
  let cache: CodeCache | undefined;
  try {
    cache = withFile(`${cacheFolder}/${name}`, readCache);
  } catch {
    // There is none yet.
  }
  const script = new vm.Script(source, { filename: file, cachedData: cache?.code });
  scripts.push({ name, script, cache });
  return script;
}
