import { refusal } from '../../base/errors.js';
import type { Catalogue, Reference } from './catalogue.js';
import { plainOptions, scriptOf } from './classes.js';
import { applyClass, checkSection, VISIBILITY, type Checked } from './schema.js';
import { flagOf } from './values.js';

const DOMAIN = {
  classes: { '': ['config', 'repos', 'root', 'default', ...VISIBILITY] },
  fallback: '',
} as const;

export type Domain = Checked<''>;

/** The domains that say `default = true`, by the line that says it. No domain is made for this. */
export function defaultDomains(catalogue: Catalogue): Required<Reference>[] {
  return catalogue.ofType('domain').flatMap((section) => {
    const flag = catalogue.peek(section, 'default');
    return flag && flagOf('default', flag) ? [{ value: section.name, at: flag.at }] : [];
  });
}

export async function defaultDomain(catalogue: Catalogue): Promise<Reference | undefined> {
  const [first, second] = defaultDomains(catalogue);
  if (first && second) {
    throw refusal('conflict', `both [${first.value}] and [${second.value}] are the default domain`, {
      at: second.at,
      hints: ['keep default = true in one of them'],
    });
  }
  if (!first) await catalogue.refuseMisspelt('domain');
  return first;
}

/** The domain that was asked for, or else the default one, if there is one. */
export async function chooseDomain(catalogue: Catalogue, asked: string | undefined): Promise<Domain | undefined> {
  const reference = asked ? { value: asked } : await defaultDomain(catalogue);
  return reference && makeDomain(catalogue, reference);
}

export async function makeDomain(catalogue: Catalogue, reference: Reference): Promise<Domain> {
  const section = await catalogue.get(reference, 'domain');
  const first = scriptOf(section.options) ? [await wholeConfiguration(catalogue)] : [];
  return checkSection(catalogue, await applyClass(section, DOMAIN, { first }), DOMAIN);
}

async function wholeConfiguration(catalogue: Catalogue): Promise<Record<string, Record<string, string>>> {
  const entries: [string, Record<string, string>][] = [];
  for (const section of catalogue.sections)
    entries.push([section.name, plainOptions(await catalogue.optionsOf(section), [])]);
  return Object.fromEntries(entries);
}
