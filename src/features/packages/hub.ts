// The only part of packages that a plain run loads. It costs a few stats, and reads no record.
import fs from 'node:fs';
import { isFolder } from '../../base/files.js';
import type { HubSource } from '../../hub/source.js';
import { UNMARKED, WORK } from './store/layout.js';

/** Undoes an install that was killed, if there is one. Returns the folder with copies of the files written since, if any were. */
export async function recoverPackages(root: string, dataRoot: string): Promise<string | undefined> {
  if (!fs.existsSync(`${root}/${WORK}`)) return undefined;
  const rescueFolder = `${dataRoot}/rescued/${new Date().toISOString().replaceAll(':', '')}`;
  try {
    (await import('./store/journal.js')).recover(root, rescueFolder);
  } catch {
    // A tree that cannot be mended now must not stop every other command. The next pkg command tries again, and says why it fails.
  }
  return isFolder(rescueFolder) ? rescueFolder : undefined;
}

/** The source tree as a hub; undefined until it exists. */
export function packagesHub(root: string): HubSource | undefined {
  if (!isFolder(root)) return undefined;
  const file = `${root}/${UNMARKED}`;
  const unmarkedFolders = fs.existsSync(file) ? fs.readFileSync(file, 'utf8').split('\n').filter(Boolean) : [];
  return { name: 'packages', origin: 'packages', root, scan: 'marked', unmarkedFolders };
}
