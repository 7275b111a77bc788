import path from 'node:path';
import { refusal } from '../../base/errors.js';
import { installedPath } from '../../base/installation.js';
import type { Faults } from './faults.js';
import { readProfiles } from './profile.js';
import { required, RULE_FILES, type Checked } from './schema.js';
import { literal, STRUCTURAL, type Option, type Section } from './section.js';
import { parseVariables } from './shell-variables.js';
import { combine, stackOf, wordsOf } from './stack.js';
import { existingPath, isPresent, listOption, pathItemsOf, pathOf, readConfigText } from './values.js';

type Given = Record<string, Option | string | Section[] | undefined>;

/** The sections that a make.conf stands for, ending with the default domain that binds them. */
export async function sectionsOfMakeConf(exec: Checked<string>, faults: Faults): Promise<Section[]> {
  const location = required(exec, 'location');
  existingPath(location, 'make.conf');
  const file = pathOf(location);
  const place = { at: { file }, folder: path.dirname(file) };
  const beside = (name: string): Option | undefined =>
    isPresent(path.join(place.folder, name)) ? literal(name, place) : undefined;
  const shipped = literal(installedPath('share', 'make-conf'), place);

  const { defaults } = await readProfiles([shipped, beside('make.profile')], faults);
  const variables = parseVariables(readConfigText(file), file, defaults.options);
  const all = combine([defaults, stackOf(variables)]).options;
  const take = (name: string): Option | undefined => {
    variables.delete(name);
    return all.get(name)?.value ? all.get(name) : undefined;
  };

  const sections: Section[] = [];
  const add = (name: string, given: Given): Section => {
    const optionOf = (value: NonNullable<Given[string]>): Option => {
      if (typeof value === 'string') return literal(value, place);
      return Array.isArray(value)
        ? listOption(
            value.map((member) => literal(member.name, place)),
            place,
          )
        : value;
    };
    const options = new Map(
      Object.entries(given).flatMap(([key, value]) => (value === undefined ? [] : [[key, optionOf(value)] as const])),
    );
    sections.push({ name, at: place.at, options });
    return sections.at(-1)!;
  };

  const main = take('PORTDIR');
  const hubs = main ? [add('PORTDIR', { type: 'repo', location: main })] : [];
  pathItemsOf(take('PORTDIR_OVERLAY')).forEach((overlay, index) =>
    hubs.push(add(`PORTDIR_OVERLAY.${index + 1}`, { type: 'repo', location: overlay })),
  );
  const repos = hubs.length > 0 ? [add('make.conf repos', { type: 'repo', class: 'set', repos: hubs })] : [];

  const features = all.get('FEATURES');
  if (features && wordsOf(features.value).includes('binpkg')) {
    const folder = take('PKGDIR');
    if (folder) repos.push(add('PKGDIR', { type: 'repo', class: 'packages', location: folder }));
    else
      faults.add(
        refusal('bad-config', 'FEATURES has binpkg, but PKGDIR is not set', {
          at: features.at,
          hints: ['add PKGDIR="folder or URL of the packages"'],
        }),
      );
  }

  for (const name of [...STRUCTURAL, 'profile']) {
    const clash = variables.get(name);
    if (clash)
      faults.add(
        refusal('bad-value', `"${name}" cannot be an env key`, { at: clash.at, hints: ['give it another name'] }),
      );
    variables.delete(name);
  }
  const config = add('make.conf settings', {
    type: 'config',
    profile: beside('make.profile'),
    ...Object.fromEntries(variables),
  });
  add('default', {
    type: 'domain',
    default: 'true',
    config: [config],
    repos,
    profile: shipped,
    ...Object.fromEntries(RULE_FILES.map((name) => [name, beside(name)])),
  });
  return sections;
}
