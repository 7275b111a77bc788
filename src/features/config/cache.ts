import path from 'node:path';
import { asFileName, isFolder, statIfAny } from '../../base/files.js';
import type { HubSource } from '../../hub/source.js';
import type { Catalogue, Reference } from './catalogue.js';
import { applyClass, checkSection, optional, type Checked } from './schema.js';
import type { Option } from './section.js';
import { flagOf, pathOf, REPO_LABEL } from './values.js';

const CACHE = { classes: { file: ['path', 'frozen'], none: [] } } as const;

/** A cache section as the repo called `label` sees it. */
export async function makeCache(
  catalogue: Catalogue,
  reference: Reference,
  label: string,
): Promise<{ file?: string | null; frozen?: Option }> {
  const section = await catalogue.get(reference, 'cache');
  const fileName = label.replace(/^\.|[/%]/g, asFileName);
  const labelled = new Map(
    [...section.options].map(([key, option]) => [
      key,
      { ...option, value: option.value.split(REPO_LABEL).join(fileName) },
    ]),
  );
  const applied = await applyClass({ ...section, options: labelled, layers: [labelled] }, CACHE);
  const cache = checkSection(catalogue, applied, { ...CACHE, fallback: labelled.has('class') ? 'file' : undefined });
  if (cache.kind === 'none') return { file: null };
  const named = optional(cache, 'path');
  const file = named && pathOf(named);
  const frozen = optional(cache, 'frozen');
  flagOf('frozen', frozen);
  return {
    file: file && (named.value.endsWith('/') || isFolder(file)) ? path.join(file, `${fileName}.index`) : file,
    frozen,
  };
}

/** Where a repo's scan index is kept, and whether it may be renewed. */
export async function indexOf(catalogue: Catalogue, repo: Checked<string>): Promise<NonNullable<HubSource['index']>> {
  const reference = optional(repo, 'cache');
  const cache = reference ? await makeCache(catalogue, reference, repo.name) : {};
  const frozen = optional(repo, 'frozen') ?? cache.frozen;
  return { file: cache.file, frozen: flagOf('frozen', frozen), at: frozen?.at ?? reference?.at };
}

/** The index that a repo ships: the file of a cache section, or a path in the repo. */
export async function shippedIndex(
  catalogue: Catalogue,
  named: Option,
  label: string,
  root: string,
): Promise<string | undefined> {
  if (catalogue.written(named.value)) return (await makeCache(catalogue, named, label)).file ?? undefined;
  const [inRepo, besideFile] = [pathOf({ ...named, folder: root }), pathOf(named)];
  return !statIfAny(inRepo) && besideFile.startsWith(`${root}/`) ? besideFile : inRepo;
}
