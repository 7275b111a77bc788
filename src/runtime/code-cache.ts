// V8's compiled code for the files of the Node build, kept from one run to the next. The executable has its own inside.
//
// V8 does not check the bytes that it is given, and would crash on damaged ones. So a file holds the code twice, and
// counts only if both agree: comparing is several times quicker than loading the module that has a checksum.
import fs from 'node:fs';
import type { Script } from 'node:vm';
import { BUILD } from './build.js';

/** A cache holds the functions that had run when it was made, so one from the run of a module replaces any other. */
export interface CodeCache {
  code: Buffer;
  fromModuleRun: boolean;
}

export interface LoadedScript {
  name: string;
  script: Script;
  cache: CodeCache | undefined;
}

const PIECE_BYTES = 32 * 1024;

export function codeCacheFolder(dataFolder: string): string {
  return `${dataFolder}/cache/code/${BUILD}-${process.version}-${process.arch}`;
}

export function packCodeCache({ code, fromModuleRun }: CodeCache): Buffer {
  return Buffer.concat([code, code, Buffer.of(Number(fromModuleRun))]);
}

/** Whether the file goes on with these bytes. In pieces, since fresh memory costs more than the reading does. */
function continuesWith(fd: number, bytes: Buffer): boolean {
  const piece = Buffer.allocUnsafeSlow(PIECE_BYTES);
  for (let start = 0; start < bytes.length; start += PIECE_BYTES) {
    const end = Math.min(start + PIECE_BYTES, bytes.length);
    if (bytes.compare(piece, 0, fs.readSync(fd, piece, 0, end - start, null), start, end) !== 0) return false;
  }
  return true;
}

function readFrom(fd: number): CodeCache | undefined {
  const code = Buffer.allocUnsafeSlow(fs.fstatSync(fd).size >> 1);
  const isWhole = code.length > 0 && fs.readSync(fd, code) === code.length && continuesWith(fd, code);
  return isWhole ? { code, fromModuleRun: continuesWith(fd, Buffer.of(1)) } : undefined;
}

/** Undefined if it is missing or damaged. */
export function readCodeCache(file: string): CodeCache | undefined {
  let fd: number | undefined;
  try {
    return readFrom((fd = fs.openSync(file, 'r')));
  } catch {
    return undefined;
  } finally {
    if (fd !== undefined) fs.closeSync(fd);
  }
}
