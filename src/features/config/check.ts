import { attempt, type Location, type TicatError } from '../../base/errors.js';
import { isFolder } from '../../base/files.js';
import { commandHint, type Hint } from '../../base/hints.js';
import { didYouMean } from '../../base/suggest.js';
import { compareText } from '../../base/text.js';
import { IndexedHub } from '../../hub/indexed-hub.js';
import { activate, type Activated } from './activate.js';
import { makeCache } from './cache.js';
import type { Catalogue } from './catalogue.js';
import { scriptOf } from './classes.js';
import { defaultDomain, makeDomain } from './domain.js';
import { openCatalogue } from './exec.js';
import { Faults } from './faults.js';
import { makeFetcher } from './fetchers.js';
import { branchesOf } from './patterns.js';
import { isUrl, Repos } from './repo.js';
import type { Merged } from './section.js';
import type { ConfigRequest } from './selection.js';
import { makeSettings } from './settings.js';
import { prepareSync } from './sync.js';
import { itemsOf } from './values.js';

/** Something that works, but is probably not what was meant. */
export interface Warning {
  message: Hint;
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
  const found = await faults.each(catalogue.sections, async (section) => {
    const merged = await catalogue.merge(section);
    return merged.type === 'repo' && repos.isOnlyABase(section) ? [] : make(catalogue, repos, data.cache, merged);
  });
  const warnings = [...new Map(found.map((warning) => [JSON.stringify(warning), warning])).values()];
  await faults.guard(() => defaultDomain(catalogue));
  if (domain) await faults.guard(() => catalogue.get({ value: domain }, 'domain'));
  const errors = faults.all.sort(
    ({ at: a }, { at: b }) => compareText(a?.file ?? '', b?.file ?? '') || (a?.line ?? 0) - (b?.line ?? 0),
  );
  // A misspelt name leaves a section unused too, and one report of that is enough.
  return {
    sections: catalogue.sections.length,
    errors,
    warnings: errors.length > 0 ? warnings : [...warnings, ...unused(catalogue)],
  };
}

async function make(catalogue: Catalogue, repos: Repos, cacheFolder: string, section: Merged): Promise<Warning[]> {
  const reference = { value: section.name };
  if (section.type === 'config') await makeSettings(catalogue, [reference]);
  else if (section.type === 'cache') await makeCache(catalogue, reference, 'repo');
  else if (section.type === 'sync') await makeFetcher(catalogue, section);
  else if (section.type === 'domain') {
    const domain = await makeDomain(catalogue, reference);
    return inspectHubs(await activate(catalogue, await repos.listed(domain.options.get('repos')), domain), cacheFolder);
  } else if (section.type === 'repo') {
    const repo = await repos.get(reference);
    if (repo.kind !== 'set') await catalogue.faults.guard(() => prepareSync(catalogue, repo, cacheFolder));
    const activated = await activate(catalogue, [repo], undefined);
    if (repo.kind === 'set' || isUrl(repo.location) || isFolder(repo.location))
      return inspectHubs(activated, cacheFolder);
    if (repo.sync)
      return [{ message: commandHint(`[${repo.name}] has not been synced yet`, 'config.sync'), at: repo.at }];
    if (repo.kind === 'packages') return [{ message: `[${repo.name}] has no folder at ${repo.location}`, at: repo.at }];
  }
  return [];
}

/** Throws for a frozen index that is stale. A mask may well be for a command of some other hub, so only near misses are reported. */
function inspectHubs({ hubs, masks }: Activated, cacheFolder: string): Warning[] {
  const paths = hubs
    .filter(({ root }) => isFolder(root))
    .flatMap((source) => {
      const hub = new IndexedHub(source, cacheFolder);
      try {
        hub.checkAll();
        return hub.scan().files.flatMap(({ commands }) => commands.flatMap(({ path }) => branchesOf(path)));
      } finally {
        hub.close();
      }
    });
  return masks
    .filter((entry) => !paths.some((path) => entry.matchesCommand(path)))
    .flatMap(({ pattern, at }) => {
      return didYouMean(pattern, paths).map((hint) => ({ message: `${pattern} masks no command; ${hint}`, at }));
    });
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
  const references = catalogue.sections.flatMap(({ options }) =>
    [...options].filter(([key]) => /^(inherit|config|sync|cache|sync_cache)$/i.test(key)),
  );
  const named = new Set(
    references.flatMap(([, option]) => {
      const items = attempt(() => itemsOf(option));
      return [option, ...(Array.isArray(items) ? items : [])].map(({ value }) => catalogue.written(value));
    }),
  );
  return catalogue.sections.flatMap((section) => {
    const why = WHY_UNUSED[catalogue.typeOf(section) ?? 'group'];
    return why === undefined || named.has(section)
      ? []
      : [{ message: `[${section.name}] is not used: ${why}`, at: section.at }];
  });
}
