import fs from 'node:fs';
import { refusal, type Location } from '../base/errors.js';
import { isFolder, resolveTyped } from '../base/files.js';
import type { CommandMask, NameSource } from '../tree/names.js';
import type { CommandsFile } from './commands-file.js';
import type { Drafts } from './drafts.js';
import type { NamedScan } from './index-file.js';

export type ScanMode = 'marked' | 'all';

/** A folder of commands. Added hubs, config repos, packages and saved flows all reach the scanner as one of these. */
export interface HubSource {
  /** What people call it: its git address, its folder or its config section. */
  name: string;
  origin: 'git' | 'local' | 'config' | 'packages' | 'flows' | 'project';
  root: string;
  scan: ScanMode;
  /** Scripts with a header are commands, whatever its `hub.ticat` says. */
  headers?: boolean;
  /** The root of the project whose own commands these are. */
  project?: string;
  /** Folders, relative to the root, that are searched even with no marker. */
  unmarkedFolders?: string[];
  /** Where the scan index is kept: the data folder's cache if absent, nowhere if `file` is null. */
  index?: { file?: string | null; frozen?: boolean; at?: Location };
  /** Within a group, the command of a higher rank replaces a lower one's with no conflict. */
  overlay?: { group: string; rank: number };
  maskedBy?: CommandMask;
  wins?: NameSource['wins'];
  /** If this is set, the folder is not scanned. */
  commandsFile?: CommandsFile;
  /** For an editor: the unsaved text of some files. It needs `scanned`, so that no index ever holds it. */
  drafts?: Drafts;
  /** What the hub holds, taken on trust: neither its folder nor its index is looked at. */
  scanned?: NamedScan;
}

export function savedFlowsHub(folder: string): HubSource | undefined {
  return isFolder(folder) ? { name: 'saved flows', origin: 'flows', root: folder, scan: 'marked' } : undefined;
}

/** The real path of a folder that a user names as a hub. */
export function existingFolder(typed: string, workDir: string): string {
  const folder = resolveTyped(typed, workDir);
  if (isFolder(folder)) return fs.realpathSync(folder);
  throw refusal('not-found', fs.existsSync(folder) ? 'this is a file, and a hub is a folder' : 'no such folder', {
    at: { file: folder },
    hints: ['name the folder that has the .ticat files'],
  });
}
