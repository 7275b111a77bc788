import { attempt, type Location, type TicatError } from '../base/errors.js';
import { isFolder } from '../base/files.js';
import { compareText } from '../base/text.js';
import { activate } from './activate.js';
import { makeCache } from './cache.js';
import type { Catalogue } from './catalogue.js';
import { scriptOf } from './classes.js';
import { defaultDomain, makeDomain } from './domain.js';
import { openCatalogue } from './exec.js';
import { Faults } from './faults.js';
import { makeFetcher } from './fetchers.js';
import { isUrl, Repos } from './repo.js';
import type { Merged } from './section.js';
import type { ConfigRequest } from './selection.js';
import { makeSettings } from './settings.js';
import { prepareSync } from './sync.js';
import { itemsOf } from './values.js';

/** Something that works, but is probably not what was meant. */
export interface Warning {
  message: string;
  at: Location;
}

export interface CheckReport {
  sections: number;
  errors: TicatError[];
  warnings: Warning[];
}

/** Makes every section, and syncs nothing. */
export async function checkConfig({ file, domain, data }: ConfigRequest): Promise<CheckReport> {
  const faults = new Faults('collect');
  const catalogue = await faults.guard(() => openCatalogue(file, faults));
  if (!catalogue) return { sections: 0, errors: faults.all, warnings: [] };

  const repos = new Repos(catalogue, data.root);
  const warnings = await faults.each(catalogue.sections, async (section) => make(catalogue, repos, await catalogue.merge(section)));
  await faults.guard(() => defaultDomain(catalogue));
  if (domain) await faults.guard(() => catalogue.get({ value: domain }, 'domain'));
  const errors = faults.all.sort(({ at: a }, { at: b }) => compareText(a?.file ?? '', b?.file ?? '') || (a?.line ?? 0) - (b?.line ?? 0));
  // A misspelt name leaves a section unused too, and one report of that is enough.
  return { sections: catalogue.sections.length, errors, warnings: errors.length > 0 ? warnings : [...warnings, ...unused(catalogue)] };
}

async function make(catalogue: Catalogue, repos: Repos, section: Merged): Promise<Warning[]> {
  const reference = { value: section.name };
  if (section.type === 'config') await makeSettings(catalogue, [reference]);
  else if (section.type === 'cache') await makeCache(catalogue, reference, 'repo');
  else if (section.type === 'sync') await makeFetcher(catalogue, section);
  else if (section.type === 'domain') {
    const domain = await makeDomain(catalogue, reference);
    await activate(catalogue, await repos.listed(domain.options.get('repos')), domain);
  } else if (section.type === 'repo') {
    const repo = await repos.get(reference);
    await activate(catalogue, [repo], undefined);
    if (repo.kind === 'set') return [];
    await prepareSync(catalogue, repo);
    if (isUrl(repo.location) || isFolder(repo.location)) return [];
    if (repo.sync) return [{ message: `[${repo.name}] has not been synced yet: ticat config.sync`, at: repo.at }];
    if (repo.kind === 'packages') return [{ message: `[${repo.name}] has no folder at ${repo.location}`, at: repo.at }];
  }
  return [];
}

const WHY_UNUSED: Record<string, string> = {
  group: 'it has no type, and nothing inherits it',
  config: 'no domain has it in config',
  sync: 'no repo names it',
  cache: 'no repo names it',
};

/** Sections that no other one names. There is no telling what a class does with them, so then none is reported. */
function unused(catalogue: Catalogue): Warning[] {
  if (catalogue.sections.some(({ options }) => scriptOf(options))) return [];
  const references = catalogue.sections.flatMap(({ options }) => [...options].filter(([key]) => /^(inherit|config|sync|cache|sync_cache)$/i.test(key)));
  const named = new Set(references.flatMap(([, option]) => {
    const items = attempt(() => itemsOf(option));
    return [option, ...(Array.isArray(items) ? items : [])].map(({ value }) => catalogue.written(value));
  }));
  return catalogue.sections.flatMap((section) => {
    const why = WHY_UNUSED[catalogue.typeOf(section) ?? 'group'];
    return why === undefined || named.has(section) ? [] : [{ message: `[${section.name}] is not used: ${why}`, at: section.at }];
  });
}
