// What the scanner finds in a hub.
import type { Summary } from '../tree/summary.js';

/** Paths in a scan are relative to the hub's root. */
export interface FileRecord {
  file: string;
  stamp: string;
  hasScript: boolean;
  commands: Summary[];
  /** It has an error, and calling its command will say which. */
  broken?: true;
}

export type FolderRecord = [folder: string, stamp: string, listingHash: number];

/** A meta file that was not read, and the first folder above it with no marker. */
export type SkippedFile = [file: string, unmarkedFolder: string];

export type FileStamp = [file: string, stamp: string];

export interface Scan {
  /** Headers were read. */
  headers?: boolean;
  /** Files with no command that an edit could bring one from: `hub.ticat`, and scripts with no header. */
  watched?: FileStamp[];
  folders: FolderRecord[];
  files: FileRecord[];
  skipped: SkippedFile[];
}
