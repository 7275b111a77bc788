import { refusal, type TicatError } from '../../base/errors.js';
import { didYouMean } from '../../base/suggest.js';
import type { Catalogue } from './catalogue.js';
import { callClass, plainOptions, returnedOptions, SCRIPT_FORM, scriptOf } from './classes.js';
import { lowerCased, MASK_KEYS, STRUCTURAL, type Merged, type Option, type Options } from './section.js';
import { sumOf } from './stack.js';
import { choiceOf } from './values.js';

export const RULE_FILES = ['package.mask', 'package.unmask', 'package.keywords', 'package.use'];
export const VISIBILITY = [...RULE_FILES, 'allowed_merges', 'profile'];

/** The classes of one type of section, each with its options. */
export interface Schema<Class extends string> {
  classes: Record<Class, readonly string[]>;
  /** The class of a section that names none; without this, it must name one. */
  fallback?: NoInfer<Class>;
}

/** A section whose class and option names have been checked. The names are in lower case. */
export interface Checked<Class extends string> extends Pick<Merged, 'name' | 'at'> {
  kind: Class;
  options: Options;
}

export function notOnARepo(key: string, { at }: Option, section: Merged): TicatError {
  return refusal('bad-config', `a ${key} can be bound only to a repo, and [${section.name}] is a ${section.type}`, {
    at,
    hints: ['move this line to a section with type = repo'],
  });
}

export function checkSection<Class extends string>(
  catalogue: Catalogue,
  section: Merged,
  { classes, fallback }: Schema<Class>,
): Checked<Class> {
  const { name, at, type } = section;
  const names = (Object.keys(classes) as Class[]).filter((known) => known !== '');
  const options = lowerCased(section.options);
  const named = options.get('class');
  const kind = named ? choiceOf(`${type} class`, named, names, [SCRIPT_FORM]) : fallback;
  if (kind === undefined)
    throw refusal('bad-config', `${type} [${name}] has no class`, { at, hints: [`add class = ${names.join(' or ')}`] });

  const known = classes[kind];
  for (const [key, option] of options) {
    if (known.includes(key) || STRUCTURAL.includes(key)) continue;
    if (type !== 'repo' && (key === 'sync' || key === 'cache')) catalogue.faults.add(notOnARepo(key, option, section));
    else {
      const hints = [
        ...didYouMean(key, [...known, ...STRUCTURAL]),
        known.length > 0 ? `its options are: ${known.join(', ')}` : 'it takes no options',
      ];
      catalogue.faults.add(
        refusal('bad-config', `unknown option "${key}" in ${type} [${name}]${named ? ` of class ${kind}` : ''}`, {
          at: option.at,
          hints,
        }),
      );
    }
  }
  return { name, at, kind, options };
}

/**
 * A section with a JavaScript class, as the plain section that it stands for: the options that the class returns,
 * over those of its own that `schema` knows. `first` are args that come before the options, and it does not get the `withheld` ones.
 */
export async function applyClass<Class extends string>(
  section: Merged,
  schema: Schema<Class>,
  { first = [] as unknown[], withheld = [] as string[] } = {},
): Promise<Merged> {
  const script = scriptOf(section.options);
  if (!script) return section;
  const returned = await callClass(script, ...first, plainOptions(section.options, [...STRUCTURAL, ...withheld]));
  const known = [...Object.values<readonly string[]>(schema.classes).flat(), 'sync', 'cache'];
  const own = [...section.options].filter(([key]) => known.includes(key.toLowerCase()));
  const added = returnedOptions(script, returned ?? {});
  const options = new Map([...own, ...added]);
  for (const key of MASK_KEYS) {
    const [written, made] = [section.options.get(key), added.get(key)];
    if (written && made) options.set(key, made.value === written.value ? written : sumOf(key, [written, made]));
  }
  return { ...section, options, layers: [options] };
}

export function required({ name, at, options }: Checked<string>, key: string): Option {
  const option = options.get(key);
  if (option && option.value !== '') return option;
  throw refusal('bad-config', `[${name}] has no ${key}`, {
    at: option?.at ?? at,
    hints: [`give it a line: ${key} = ...`],
  });
}

/** An empty value undoes an inherited one. */
export function optional({ options }: Checked<string>, key: string): Option | undefined {
  const option = options.get(key);
  return option?.value === '' ? undefined : option;
}
