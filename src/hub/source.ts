import type { Location } from '../base/errors.js';

export type ScanMode = 'marked' | 'all';

/** A folder of commands. Added hubs, config repos, packages and saved flows all reach the scanner as one of these. */
export interface HubSource {
  /** What people call it: its git address, its folder or its config section. */
  name: string;
  origin: 'git' | 'local' | 'config' | 'packages' | 'flows';
  root: string;
  scan: ScanMode;
  /** Folders, relative to the root, that are searched even with no marker. */
  unmarkedFolders?: string[];
  /** Where the scan index is kept: the data folder's cache if absent, nowhere if `file` is null. */
  index?: { file?: string | null; frozen?: boolean; at?: Location };
  /** Within a group, the command of a higher rank replaces a lower one's with no conflict. */
  overlay?: { group: string; rank: number };
  /** The line that masks a command path, if one does. */
  maskedBy?: (commandPath: string) => Location | undefined;
}
