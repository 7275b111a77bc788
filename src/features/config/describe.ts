import { asTicatError, type Location, type TicatError } from '../../base/errors.js';
import { maskUrl } from '../../base/secrets.js';
import { activate } from './activate.js';
import type { Catalogue } from './catalogue.js';
import { defaultDomains, makeDomain } from './domain.js';
import { openCatalogue } from './exec.js';
import { Faults } from './faults.js';
import { Repos } from './repo.js';
import { lowerCased, type Merged, type Options, type SectionType } from './section.js';
import type { ConfigRequest } from './selection.js';
import { envOf, makeSettings } from './settings.js';
import { itemsOf } from './values.js';

export interface Value {
  key: string;
  value: string;
  /** The line that set it; for an incremental, every line that had a say, weakest first. */
  from: Location[];
}

export interface SectionReport {
  name: string;
  type: SectionType | 'group';
  at: Location;
  options: Value[];
  /** What a config section or a domain puts in the env. */
  env: Value[];
  /** Why the rest could not be worked out. */
  error?: TicatError;
}

function valuesOf(options: Options): Value[] {
  return [...options]
    .filter(([key]) => key !== 'type')
    .map(([key, { value, at, sources }]) => ({
      key,
      value: key === 'location' ? maskUrl(value) : value,
      from: sources ?? [at],
    }));
}

/** One section, or all of them. In a list of all, a broken section is shown as far as it goes. */
export async function describeSections(request: ConfigRequest, only?: string): Promise<SectionReport[]> {
  const catalogue = await openCatalogue(request.file, new Faults('stop'));
  const repos = new Repos(catalogue, request.data.root);
  if (only) return [await describe(catalogue, repos, await catalogue.get({ value: only }))];
  const reports: SectionReport[] = [];
  for (const section of catalogue.sections) {
    const { name, at, options } = section;
    const asWritten = (error: unknown): SectionReport => ({
      name,
      at,
      type: catalogue.typeOf(section) ?? 'group',
      options: valuesOf(options),
      env: [],
      error: asTicatError(error),
    });
    reports.push(
      await catalogue
        .merge(section)
        .then((merged) => describe(catalogue, repos, merged))
        .catch(asWritten),
    );
  }
  return reports;
}

async function describe(catalogue: Catalogue, repos: Repos, section: Merged): Promise<SectionReport> {
  const { name, at, type = 'group' } = section;
  const report: SectionReport = { name, type, at, options: valuesOf(section.options), env: [] };
  const show = (made: Options): Value[] => valuesOf(new Map([...lowerCased(section.options), ...made]));
  try {
    if (type === 'repo') report.options = show((await repos.get({ value: name })).options);
    else if (type === 'domain') {
      const domain = await makeDomain(catalogue, { value: name });
      report.options = show(domain.options);
      report.env = valuesOf((await activate(catalogue, await repos.listed(domain.options.get('repos')), domain)).env);
    } else if (type === 'config') {
      const env = envOf((await makeSettings(catalogue, [{ value: name }])).values);
      report.env = valuesOf(env);
      if (!section.options.has('class')) report.options = report.options.filter(({ key }) => !env.has(key));
    }
  } catch (error) {
    report.error = asTicatError(error);
  }
  return report;
}

export interface DomainReport {
  name: string;
  default: boolean;
  /** It is the domain of this run. */
  active: boolean;
  config: string[];
  repos: string[];
  at: Location;
}

/** The domains as written. None is made, so a broken one is listed too. */
export async function listDomains({ file, domain }: ConfigRequest): Promise<DomainReport[]> {
  const catalogue = await openCatalogue(file, new Faults('stop'));
  const defaults = defaultDomains(catalogue).map(({ value }) => value);
  const active = domain ? catalogue.written(domain)?.name : defaults.length === 1 ? defaults[0] : undefined;
  const reports: DomainReport[] = [];
  for (const section of catalogue.ofType('domain')) {
    const { name, at } = section;
    const options = lowerCased(await catalogue.optionsOf(section));
    const names = (key: string): string[] => itemsOf(options.get(key)).map(({ value }) => value);
    reports.push({
      name,
      default: defaults.includes(name),
      active: name === active,
      config: names('config'),
      repos: names('repos'),
      at,
    });
  }
  return reports;
}
