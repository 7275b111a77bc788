// What an entry may hold to be shared. One from a server is anyone's work, so it has the limits of a package.
import path from 'node:path';
import { MIB } from '../base/files.js';
import { contentSize, MANIFEST_LIMIT, type EntryFile, type Manifest } from './entry.js';

const MOST_BYTES = 1024 * MIB;
const MOST_FILES = 100_000;
export const MOST_ENTRY_BYTES = MOST_BYTES + MANIFEST_LIMIT + 1024;

/** `depth` is how many folders the working folder lies below the project's root. */
function leadsOut({ name, target = '' }: EntryFile, depth: number): boolean {
  // After a name, `..` could follow another link, and then the text would not tell where it leads.
  const hasLateParent = /(^|\/)\.\.(\/|$)/.test(target.replace(/^(\.\.?(\/+|$))*/, ''));
  const reached = path.join('in/'.repeat(depth), path.dirname(name), target);
  return path.isAbsolute(target) || hasLateParent || /^(\/|\.\.(\/|$))/.test(reached);
}

/** Why an entry cannot be shared, if so. */
export function sharingFault({ files, changes }: Manifest, depth: number): string | undefined {
  if (files.length > MOST_FILES) return 'it is over the limit of 100,000 files';
  if (contentSize(files) > MOST_BYTES) return 'it is over the limit of 1 GiB';
  const link = files.find((file) => file.kind === 'link' && leadsOut(file, depth));
  if (link) return `the link ${link.name} -> ${link.target} leads out of the project`;
  // Such keys say which programs ticat starts, and what it shows.
  const [key] = changes.find(([name]) => /^(session$|sys\.|display\.)/.test(name)) ?? [];
  return key === undefined ? undefined : `it writes ticat's own key ${key}`;
}
