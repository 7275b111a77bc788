import type { DataFolder } from '../../base/data-folder.js';
import { attempt, type Location, type TicatError } from '../../base/errors.js';
import { isFolder } from '../../base/files.js';
import { commandHint, type Hint } from '../../base/hints.js';
import { compareText } from '../../base/text.js';
import type { Source } from '../../hub/indexed-hub.js';
import { readPublicKeys } from '../packages/repo/keys.js';
import { activate } from './activate.js';
import { makeCache } from './cache.js';
import type { Catalogue } from './catalogue.js';
import { checkReplacedGuards, unusedGuards, withMembers } from './check-guards.js';
import { MaskAudit } from './check-masks.js';
import { scriptOf } from './classes.js';
import { defaultDomain, makeDomain } from './domain.js';
import { openCatalogue } from './exec.js';
import { Faults } from './faults.js';
import { makeFetcher } from './fetchers.js';
import { guardsIn, idleGuard } from './guards.js';
import type { MergedSection } from './merged.js';
import { isUrl, Repos } from './repo.js';
import { optional } from './schema.js';
import type { ConfigRequest } from './selection.js';
import { checkKeys, makeSettings } from './settings.js';
import { prepareSync } from './sync.js';
import { itemsOf } from './values.js';

/** Something that works, but is probably not what was meant. */
export interface ConfigWarning {
  message: Hint;
  at: Location;
}

export interface CheckReport {
  sections: number;
  errors: TicatError[];
  warnings: ConfigWarning[];
}

/** Makes every section, and syncs nothing. `outside` has the commands that are in every domain. */
export async function checkConfig({ file, domain, data }: ConfigRequest, outside: Source[] = []): Promise<CheckReport> {
  const faults = new Faults('collect');
  const catalogue = await faults.guard(() => openCatalogue(file, faults));
  if (!catalogue) return { sections: 0, errors: faults.all, warnings: [] };

  const found = await new Checker(catalogue, data, new MaskAudit(data.cache, outside)).run();
  const warnings = [...new Map(found.map((warning) => [JSON.stringify(warning), warning])).values()];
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

class Checker {
  private readonly repos: Repos;
  private readonly warnings: ConfigWarning[] = [];
  /** The sections that some run would make, with all that they inherit. */
  private readonly used = new Set<MergedSection>();
  private readonly withCheckedKeys = new Set<MergedSection>();

  constructor(
    private readonly catalogue: Catalogue,
    private readonly data: DataFolder,
    private readonly masks: MaskAudit,
  ) {
    this.repos = new Repos(catalogue, data.root);
  }

  async run(): Promise<ConfigWarning[]> {
    const { catalogue, masks } = this;
    const { faults } = catalogue;
    for (const section of catalogue.sections) await faults.guard(() => catalogue.merge(section));
    const sections = catalogue.mergedSections.filter(({ name, written }) => catalogue.written(name) === written);
    const parents = new Set(sections.flatMap((section) => section.parents));
    try {
      for (const section of sections) await faults.guard(() => this.make(section, parents.has(section)));
    } finally {
      masks.close();
    }
    const hasDefault = (await faults.guard(() => defaultDomain(catalogue))) !== undefined;
    if (faults.all.length === 0) await this.checkUnused(sections, hasDefault);
    await checkReplacedGuards(catalogue);
    const { errors, warnings } = masks.report();
    for (const error of errors) faults.add(error);
    return [...this.warnings, ...warnings];
  }

  private async checkUnused(sections: MergedSection[], hasDefault: boolean): Promise<void> {
    const { catalogue, used } = this;
    const inNoDomain = sections.filter((section) => !used.has(section));
    // With no default domain, a run that names none uses every repo.
    if (!hasDefault) for (const section of sections) if (section.type === 'repo') section.lineage(used);
    const inNoRun = inNoDomain.filter((section) => !used.has(section));
    for (const error of await unusedGuards(catalogue, inNoRun)) catalogue.faults.add(error);
    if (!sections.some(({ type }) => type === 'domain')) return;
    for (const { name, written } of inNoDomain.filter((section) => used.has(section)))
      for (const [key, { at }] of guardsIn(written.options))
        this.warnings.push({ message: `${key} holds only in runs with no domain: none uses [${name}]`, at });
  }

  private async make(section: MergedSection, isInherited: boolean): Promise<void> {
    switch (section.type) {
      case 'config':
        return this.makeConfig(section, isInherited);
      case 'cache':
        return void (await makeCache(this.catalogue, { value: section.name }, 'repo'));
      case 'sync':
        return void (await makeFetcher(this.catalogue, section));
      case 'domain':
        return this.makeDomain(section);
      case 'repo':
        return this.repos.isOnlyABase(section.written) ? undefined : this.makeRepo(section);
      case 'exec':
        return void section.lineage(this.used);
      case undefined:
        return undefined;
    }
  }

  /** Working out every value of every link of a chain would take time by its square, so each written line is checked once. */
  private async makeConfig(section: MergedSection, isInherited: boolean): Promise<void> {
    const { catalogue } = this;
    const has = (key: string): boolean => catalogue.peek(section.written, key) !== undefined;
    if (has('class') || (has('incrementals') && !isInherited))
      return void (await makeSettings(catalogue, [{ value: section.name }]));
    for (const { written } of section.lineage(this.withCheckedKeys)) {
      checkKeys(catalogue, section, written.options);
      if (written.options.has('profile')) await makeSettings(catalogue, [], written.options.get('profile'));
    }
  }

  private async makeDomain(section: MergedSection): Promise<void> {
    const { catalogue } = this;
    section.lineage(this.used);
    const domain = await makeDomain(catalogue, { value: section.name });
    const repos = await this.repos.listed(domain.options.get('repos'));
    this.masks.inspect(await activate(catalogue, repos, domain));
    const configs = itemsOf(domain.options.get('config')).map(({ value }) => value);
    for (const name of [...configs, ...[...withMembers(repos)].map((repo) => repo.name)]) {
      const written = catalogue.written(name);
      if (written) (await catalogue.merge(written)).lineage(this.used);
    }
  }

  private async makeRepo({ name }: MergedSection): Promise<void> {
    const { catalogue } = this;
    const repo = await this.repos.get({ value: name });
    if (repo.kind !== 'set') await catalogue.faults.guard(() => prepareSync(catalogue, repo, this.data.cache));
    const activated = await activate(catalogue, [repo], undefined);
    this.masks.inspect(activated);
    if (repo.kind === 'set') return;
    const isAbsent = !isUrl(repo.location) && !isFolder(repo.location);
    if (isAbsent && repo.sync)
      this.warnings.push({ message: commandHint(`[${name}] has not been synced yet`, 'config.sync'), at: repo.at });
    else if (isAbsent && repo.kind === 'packages')
      this.warnings.push({ message: `[${name}] has no folder at ${repo.location}`, at: repo.at });

    const key = optional(repo, 'key');
    if (key && !(isAbsent && repo.sync)) readPublicKeys(key);
    const { file, frozen, at = repo.at } = activated.hubs[0]?.index ?? {};
    if (frozen && file === null)
      throw idleGuard(
        'frozen',
        { at },
        `[${name}] keeps no index`,
        'give it a cache of class file, or remove this line',
      );
  }
}

const WHY_UNUSED: Record<string, string> = {
  group: 'it has no type, and nothing inherits it',
  config: 'no domain has it in config',
  sync: 'no repo names it',
  cache: 'no repo names it',
};

/** Sections that no other one names. There is no telling what a class does with them, so then none is reported. */
function unused(catalogue: Catalogue): ConfigWarning[] {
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
