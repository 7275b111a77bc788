import path from 'node:path';
import { refusal } from '../../base/errors.js';
import { installedPath } from '../../base/installation.js';
import type { Faults } from './faults.js';
import { readProfiles } from './profile.js';
import { required, RULE_FILES, type Checked } from './schema.js';
import { literal, STRUCTURAL, type Option, type Options, type ConfigSection } from './section.js';
import { readVariables } from './shell-variables.js';
import { combine, stackOf, wordsOf } from './stack.js';
import { existingPath, isPresent, listOption, pathItemsOf, pathOf } from './values.js';

type OptionPlace = Pick<Option, 'at' | 'folder'>;
type Given = Record<string, Option | string | ConfigSection[] | undefined>;

/** A make.conf as it was read. */
interface MakeConf {
  place: OptionPlace;
  /** What the file itself sets. */
  own: Options;
  /** The same over the defaults of its profiles. */
  all: Options;
}

/** The sections that a make.conf stands for, ending with the default domain that binds them. */
export async function sectionsOfMakeConf(exec: Checked<string>, faults: Faults): Promise<ConfigSection[]> {
  const location = required(exec, 'location');
  existingPath(location, 'make.conf');
  const file = pathOf(location);
  const place = { at: { file }, folder: path.dirname(file) };
  const shipped = literal(installedPath('share', 'make-conf'), place);
  const { defaults } = await readProfiles([shipped, beside(place, 'make.profile')], faults);
  const own = readVariables(file, defaults.options);
  const conf = { place, own, all: combine([defaults, stackOf(own)]).options };

  const hubs = hubSections(conf);
  const sets = hubs.length > 0 ? [section('make.conf repos', place, { type: 'repo', class: 'set', repos: hubs })] : [];
  const packages = packageSections(conf, faults);
  const settings = settingsSection(conf, ['PORTDIR', 'PORTDIR_OVERLAY', ...packages.map(({ name }) => name)], faults);
  const domain = section('default', place, {
    type: 'domain',
    default: 'true',
    config: [settings],
    repos: [...sets, ...packages],
    profile: shipped,
    ...Object.fromEntries([...RULE_FILES, 'allowed_merges'].map((name) => [name, beside(place, name)])),
  });
  return [...hubs, ...sets, ...packages, settings, domain];
}

function hubSections({ place, all }: MakeConf): ConfigSection[] {
  const main = all.get('PORTDIR');
  const overlays = pathItemsOf(all.get('PORTDIR_OVERLAY')).map((location, index) =>
    section(`PORTDIR_OVERLAY.${index + 1}`, place, { type: 'repo', location }),
  );
  return main?.value ? [section('PORTDIR', place, { type: 'repo', location: main }), ...overlays] : overlays;
}

function packageSections({ place, all }: MakeConf, faults: Faults): ConfigSection[] {
  const features = all.get('FEATURES');
  if (!features || !wordsOf(features.value).includes('binpkg')) return [];
  const location = all.get('PKGDIR');
  if (location?.value) return [section('PKGDIR', place, { type: 'repo', class: 'packages', location })];
  faults.add(
    refusal('bad-config', 'FEATURES has binpkg, but PKGDIR is not set', {
      at: features.at,
      hints: ['add PKGDIR="folder or URL of the packages"'],
    }),
  );
  return [];
}

/** The variables that are not `taken` for a repo. */
function settingsSection({ place, own }: MakeConf, taken: string[], faults: Faults): ConfigSection {
  const reserved = [...STRUCTURAL, 'profile'];
  for (const [name, { at }] of own)
    if (reserved.includes(name))
      faults.add(refusal('bad-value', `"${name}" cannot be an env key`, { at, hints: ['give it another name'] }));
  const values = [...own].filter(([name]) => !taken.includes(name) && !reserved.includes(name));
  return section('make.conf settings', place, {
    type: 'config',
    profile: beside(place, 'make.profile'),
    ...Object.fromEntries(values),
  });
}

function beside(place: OptionPlace, name: string): Option | undefined {
  return isPresent(path.join(place.folder, name)) ? literal(name, place) : undefined;
}

function section(name: string, place: OptionPlace, given: Given): ConfigSection {
  const options = new Map<string, Option>();
  for (const [key, value] of Object.entries(given)) {
    if (typeof value === 'string') options.set(key, literal(value, place));
    else if (Array.isArray(value)) {
      const names = value.map((member) => literal(member.name, place));
      options.set(key, listOption(names, place));
    } else if (value) options.set(key, value);
  }
  return { name, at: place.at, options };
}
