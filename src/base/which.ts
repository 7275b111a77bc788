import fs from 'node:fs';
import path from 'node:path';
import { statIfAny } from './files.js';

export function isExecutable(file: string): boolean {
  if (!statIfAny(file)?.isFile()) return false;
  try {
    fs.accessSync(file, fs.constants.X_OK);
    return true;
  } catch {
    return false;
  }
}

/** Where a shell would find this program, if `from` were its working folder. */
export function which(program: string, searchPath: string = process.env.PATH ?? '', from = '.'): string | undefined {
  const folders = program.includes('/') ? ['.'] : searchPath.split(path.delimiter);
  for (const folder of folders) {
    // Most folders lack the program, and every run asks: this test is several times cheaper than the full one.
    if (folder.startsWith('/') && !fs.existsSync(`${folder}/${program}`)) continue;
    const file = path.resolve(from, folder, program);
    if (isExecutable(file)) return file;
  }
  return undefined;
}
