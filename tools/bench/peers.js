import fs from 'node:fs';
import path from 'node:path';

/** A program to compare with. The rows that need one are left out where it is missing. */
export function onPath(program) {
  return process.env.PATH.split(':')
    .map((folder) => path.resolve(folder, program))
    .find((file) => fs.existsSync(file));
}
