// An editor's unsaved text, laid over the files of a hub.
import { compareText } from '../base/text.js';
import { isFlowFile, isMetaFile, subjectOf } from '../meta/meta-file.js';
import type { Summary } from '../tree/summary.js';
import type { NamedScan } from './index-file.js';
import { tableNames } from './scanning/indexing.js';
import type { Listing } from './listing.js';
import type { FileRecord, Scan } from './scan.js';

/** The text of each file, by its path inside the hub. The file, and its folder too, need not be on disk. */
export type Drafts = ReadonlyMap<string, string>;

/** A folder's listing as it will be once the drafts are saved. `prefix` is the folder's path and a `/`, or empty. */
export function listWithDrafts(
  listing: Listing,
  prefix: string,
  drafts: Drafts,
  isFile: (name: string) => boolean,
): Listing {
  const files = [...listing.files];
  const folders = [...listing.folders];
  for (const file of drafts.keys()) {
    const [name = '', ...below] = file.slice(prefix.length).split('/');
    if (!file.startsWith(prefix) || name.startsWith('.') || name === 'node_modules') continue;
    if ([...files, ...folders].some((entry) => entry.name === name)) continue;
    if (below.length > 0) folders.push({ name, isLink: false });
    else if (isFlowFile(name)) files.push({ name, hasScript: false });
    else if (isMetaFile(name)) files.push({ name, hasScript: isFile(subjectOf(name)) });
  }
  files.sort((a, b) => compareText(a.name, b.name));
  const scripts = listing.scripts?.filter((name) => !drafts.has(`${prefix}${name}.ticat`));
  return { ...listing, files, folders, scripts };
}

function isSameList<T>(one: T[], other: T[], isSame: (a: T, b: T) => boolean): boolean {
  return (
    one.length === other.length && one.every((item, index) => item === other[index] || isSame(item, other[index]!))
  );
}

function hasSameNames(one: FileRecord, other: FileRecord): boolean {
  const namesOf = ({ path, abbrs, runs, hidden, keys }: Summary): string =>
    JSON.stringify([path, abbrs, runs, hidden, keys]);
  return one.file === other.file && isSameList(one.commands, other.commands, (a, b) => namesOf(a) === namesOf(b));
}

/** Most edits change no name, and the tables from before them then still hold, but for their stamps. */
export function withNames(scan: Scan, earlier: NamedScan | undefined): NamedScan {
  const isSame = earlier && isSameList(scan.files, earlier.scan.files, hasSameNames);
  return { scan, tables: isSame ? earlier.tables : tableNames(scan) };
}
