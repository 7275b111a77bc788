// What both builds know about the source.
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';

export const root = path.resolve(import.meta.dirname, '../..');

/** Every file under these folders of the checkout, by its full path. */
export function filesUnder(...folders) {
  return folders
    .flatMap((folder) => fs.readdirSync(path.join(root, folder), { recursive: true, withFileTypes: true }))
    .filter((entry) => entry.isFile())
    .map((entry) => path.join(entry.parentPath, entry.name))
    .sort();
}

export function hashFiles(files) {
  const hash = createHash('sha256');
  for (const file of files) hash.update(`${path.relative(root, file)}\0`).update(fs.readFileSync(file));
  return hash.digest('hex').slice(0, 12);
}

/** The constants of src/runtime/build.ts. Both builds get one id, and so share their indexes in a data folder. */
export function constantsFor({ isExecutable }) {
  const manifest = path.join(root, 'package.json');
  return {
    TICAT_BUILD: JSON.stringify(hashFiles([...filesUnder('src', 'tools/build'), manifest])),
    TICAT_VERSION: JSON.stringify(JSON.parse(fs.readFileSync(manifest, 'utf8')).version),
    TICAT_IS_EXECUTABLE: String(isExecutable),
    TICAT_SHIPPED_HASH: JSON.stringify(hashFiles(filesUnder('hubs', 'share'))),
  };
}
