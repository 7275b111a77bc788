// Two refs of one repo never share a checkout: a sync in one domain would change what another runs.
import fs from 'node:fs';
import { refusal, type TicatError } from '../../base/errors.js';
import { isFolder } from '../../base/files.js';
import type { Catalogue } from './catalogue.js';
import type { PlainRepo } from './repo.js';
import type { ConfigSection } from './section.js';
import { itemsOf, pathOf } from './values.js';

const found = new WeakMap<Catalogue, Map<string, ConfigSection[]>>();

function realFolder(location: string): string {
  return isFolder(location) ? fs.realpathSync.native(location) : location;
}

/** The ref of a repo's git sync, empty for the default branch. No section is made for this, so no class runs. */
function gitRefOf(catalogue: Catalogue, repo: ConfigSection): string | undefined {
  const named = catalogue.peek(repo, 'sync');
  const sync = named && catalogue.written(named.value);
  if (!sync || catalogue.peek(sync, 'class')?.value.toLowerCase() !== 'git') return undefined;
  const [, fromUri = ''] = catalogue.peek(sync, 'uri')?.value.split('#') ?? [];
  return catalogue.peek(sync, 'ref')?.value || fromUri;
}

/** The repos that some run can use, by their folder. None if all have one ref, and so cannot clash. */
function reposByFolder(catalogue: Catalogue): Map<string, ConfigSection[]> {
  const repos = catalogue.ofType('repo');
  if (new Set(repos.flatMap((repo) => gitRefOf(catalogue, repo) ?? [])).size < 2) return new Map();
  const lists = catalogue.sections.flatMap(({ options }) => itemsOf(options.get('repos')));
  const listed = new Set(lists.map(({ value }) => catalogue.written(value)));
  const hasDomains = catalogue.ofType('domain').length > 0;
  const byFolder = new Map<string, ConfigSection[]>();
  for (const repo of repos) {
    const location = catalogue.peek(repo, 'location');
    if (!location?.value || (hasDomains && !listed.has(repo))) continue;
    const folder = realFolder(pathOf(location));
    if (!byFolder.has(folder)) byFolder.set(folder, []);
    byFolder.get(folder)!.push(repo);
  }
  return byFolder;
}

/** The error for a repo whose folder another repo syncs to another ref. */
export function sharedCheckout(catalogue: Catalogue, { name, location, at }: PlainRepo): TicatError | undefined {
  const section = catalogue.written(name);
  const ref = section && gitRefOf(catalogue, section);
  if (ref === undefined) return undefined;
  if (!found.has(catalogue)) found.set(catalogue, reposByFolder(catalogue));
  const neighbours = found.get(catalogue)!.get(realFolder(location)) ?? [];
  const other = neighbours.find((repo) => (gitRefOf(catalogue, repo) ?? ref) !== ref);
  if (!other) return undefined;
  return refusal('conflict', `[${name}] and [${other.name}] sync different refs into one folder`, {
    at,
    details: [{ label: 'the other', at: other.at }],
    hints: ['give each its own location, or leave location out'],
  });
}
