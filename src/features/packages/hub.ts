// The only part of packages that a plain run loads. It costs a few stats, and reads no record.
import fs from 'node:fs';
import { isFolder } from '../../base/files.js';
import type { HubSource } from '../../hub/source.js';
import { UNMARKED, WORK } from './store/layout.js';

/** Undoes an install that was killed, if there is one. Returns the folder with the files written since, if any were. */
export async function recoverPackages(root: string, dataRoot: string): Promise<string | undefined> {
  if (!fs.existsSync(`${root}/${WORK}`)) return undefined;
  const [{ recover }, { Rescue }] = await Promise.all([import('./store/journal.js'), import('./store/rescue.js')]);
  const rescue = new Rescue(root, dataRoot);
  try {
    recover(root, rescue);
  } catch {
    // A tree that cannot be fixed now must not stop every other command. The next change tries again, and says why it fails.
  }
  return rescue.files.length > 0 ? rescue.folder : undefined;
}

/** The source tree as a hub; undefined until it exists. */
export function packagesHub(root: string): HubSource | undefined {
  if (!isFolder(root)) return undefined;
  const file = `${root}/${UNMARKED}`;
  const unmarkedFolders = fs.existsSync(file) ? fs.readFileSync(file, 'utf8').split('\n').filter(Boolean) : [];
  return { name: 'packages', origin: 'packages', root, scan: 'marked', unmarkedFolders };
}
