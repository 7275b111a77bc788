// What an entry may hold to be shared. One from a server is anyone's work, so it has the limits of a package.
import path from 'node:path';
import { MIB } from '../base/files.js';
import { leadsOut } from '../base/tree-paths.js';
import { contentSize, MANIFEST_LIMIT, type Manifest } from './entry.js';

const MOST_BYTES = 1024 * MIB;
const MOST_FILES = 100_000;
export const MOST_ENTRY_BYTES = MOST_BYTES + MANIFEST_LIMIT + 1024;

/** Why an entry cannot be shared, if so. `depth` is how many folders the working folder lies below the project's root. */
export function sharingFault({ files, changes }: Manifest, depth: number): string | undefined {
  if (files.length > MOST_FILES) return 'it is over the limit of 100,000 files';
  if (contentSize(files) > MOST_BYTES) return 'it is over the limit of 1 GiB';
  const fromRoot = (name: string): string => path.join('in/'.repeat(depth), name);
  const link = files.find(({ kind, name, target = '' }) => kind === 'link' && leadsOut(fromRoot(name), target));
  if (link) return `the link ${link.name} -> ${link.target} leads out of the project`;
  // Such keys say which programs ticat starts, and what it shows.
  const [key] = changes.find(([name]) => /^(session$|sys\.|display\.)/.test(name)) ?? [];
  return key === undefined ? undefined : `it writes ticat's own key ${key}`;
}
