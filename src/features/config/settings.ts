import { refusal } from '../../base/errors.js';
import { DELETE } from '../../env/env.js';
import { isRunKey } from '../../env/keys.js';
import type { Catalogue, Reference } from './catalogue.js';
import { SCRIPT_FORM, scriptOf } from './classes.js';
import type { Domain } from './domain.js';
import { guardsIn, idleGuard } from './guards.js';
import { readProfiles, type Profile } from './profile.js';
import { notOnARepo } from './schema.js';
import { STRUCTURAL, type Merged, type Option, type Options, type Stack } from './section.js';
import { combine } from './stack.js';
import { choiceOf, itemsOf } from './values.js';

/** What config sections and their profiles give. */
export interface Settings {
  profile: Profile;
  /** Over the profile's defaults. */
  values: Stack;
}

export function settingsOf(catalogue: Catalogue, domain: Domain | undefined): Promise<Settings> {
  return makeSettings(catalogue, itemsOf(domain?.options.get('config')), domain?.options.get('profile'));
}

/** Later config sections are laid over earlier ones, and all of them over the profiles. */
export async function makeSettings(
  catalogue: Catalogue,
  references: Reference[],
  ownProfile?: Option,
): Promise<Settings> {
  const { faults } = catalogue;
  const profiles = [ownProfile];
  const configs = await faults.each(references, async (reference) => {
    const section = await catalogue.get(reference, 'config');
    const sections = await expand(catalogue, section);
    profiles.push(...[section, ...sections].map(({ options }) => options.get('profile')));
    refuseGuards(catalogue, section.options);
    for (const each of sections) checkKeys(catalogue, each);
    return sections;
  });
  const profile = await readProfiles(profiles, faults);
  refuseGuards(catalogue, profile.defaults.options);
  return { profile, values: combine([profile.defaults, ...configs]) };
}

/** A config section, or the sections that its class returns. */
async function expand(catalogue: Catalogue, section: Merged): Promise<Merged[]> {
  const script = scriptOf(section.options);
  const named = section.options.get('class');
  if (named && !script) choiceOf('config class', named, [], [SCRIPT_FORM]);
  if (!script) return [section];
  return catalogue.faults.each(await catalogue.generate(section, script), async (made) => [
    await catalogue.merge(made),
  ]);
}

function refuseGuards({ faults }: Catalogue, options: Options): void {
  for (const [key, option] of guardsIn(options))
    faults.add(
      idleGuard(key, option, 'it would only be an env key', 'move it to a section with type = domain or repo'),
    );
}

/** Checks some or all of the options of a config section. */
export function checkKeys(catalogue: Catalogue, section: Merged, options = section.options): void {
  refuseGuards(catalogue, options);
  for (const [key, option] of options) {
    const bound = (key === 'sync' || key === 'cache') && catalogue.written(option.value);
    if (bound && catalogue.typeOf(bound) === key) catalogue.faults.add(notOnARepo(key, option, section));
    else if (/[\s=]|^$/.test(key))
      catalogue.faults.add(
        refusal('bad-value', `"${key}" cannot be an env key`, {
          at: option.at,
          hints: ['a key holds no spaces; write it like db.port = 4000'],
        }),
      );
    else if (isRunKey(key))
      catalogue.faults.add(
        refusal('bad-value', `ticat sets ${key} itself`, { at: option.at, hints: ['remove this line'] }),
      );
  }
}

/** The options that are env keys. The value `--` takes back an inherited key. */
export function envOf({ options }: Stack): Options {
  return new Map(
    [...options].filter(
      ([key, { value }]) => value !== DELETE && !isRunKey(key) && key !== 'profile' && !STRUCTURAL.includes(key),
    ),
  );
}
