import fs from 'node:fs';
import { isFolder } from '../base/files.js';
import type { HubSource } from '../hub/source.js';
import { recover } from './store/journal.js';
import { UNMARKED } from './store/layout.js';

/** The source tree as a hub; undefined until it exists. This runs on every start, and reads no record. */
export function packagesHub(root: string): HubSource | undefined {
  if (!isFolder(root)) return undefined;
  const hub: HubSource = { name: 'packages', origin: 'packages', root, scan: 'marked' };
  try {
    recover(root);
    if (fs.existsSync(`${root}/${UNMARKED}`)) hub.unmarkedFolders = JSON.parse(fs.readFileSync(`${root}/${UNMARKED}`, 'utf8')) as string[];
  } catch {
    // A tree that cannot be mended now must not stop every other command. The next pkg command tries again, and says why it fails.
  }
  return hub;
}
