import { resolveTyped } from '../../base/files.js';
import { literal, MASK_KEYS, type Option, type Options, type Stack } from './section.js';
import { itemsOf, listOption, pathItemsOf } from './values.js';

/** Incrementals that need no declaring. Their items hold no spaces, so quotes around several mean nothing. */
export const FLAG_KEYS = ['USE', 'FEATURES', 'ACCEPT_KEYWORDS'];

export function stackOf(options: Options): Stack {
  return { options, layers: [options] };
}

/** Applies changes in order: `x` adds, `-x` removes and `-*` clears. */
export function addUp<T>(changes: Iterable<T>, textOf: (change: T) => string): T[] {
  const kept = new Map<string, T>();
  for (const change of changes) {
    const text = textOf(change);
    if (text === '-*') kept.clear();
    else if (text.startsWith('-')) kept.delete(text.slice(1));
    else if (!kept.has(text)) kept.set(text, change);
  }
  return [...kept.values()];
}

export function wordsOf(text = ''): string[] {
  return text.match(/\S+/g) ?? [];
}

/** Lays each part over those before it. A layer that is reached twice counts once, in its first place. */
export function combine(parts: Stack[]): Stack {
  const options = new Map<string, Option>();
  for (const part of parts) part.options.forEach((option, key) => options.set(key, option));
  const layers = [...new Set(parts.flatMap((part) => part.layers))];
  addUpIncrementals(options, () => layers);
  return { options, layers };
}

/** One name in two folders is two files. */
function fileChange({ value, folder }: Option): string {
  if (value === '-*') return value;
  return value.startsWith('-') ? `-${resolveTyped(value.slice(1), folder)}` : resolveTyped(value, folder);
}

/** The sum of an incremental's values, which are given weakest first. */
export function sumOf(key: string, given: Option[]): Option {
  const isMask = MASK_KEYS.includes(key);
  const changesIn = (option: Option): Option[] => {
    if (FLAG_KEYS.includes(key)) return wordsOf(option.value).map((word) => literal(word, option));
    return isMask ? pathItemsOf(option) : itemsOf(option);
  };
  const items = addUp(given.flatMap(changesIn), isMask ? fileChange : ({ value }) => value);
  return { ...listOption(items, given.at(-1)!), sources: given.map(({ at }) => at) };
}

/** Replaces the strongest value of each incremental by its sum. With `changed`, the keys that it lacks are summed already. */
export function addUpIncrementals(options: Map<string, Option>, listLayers: () => Options[], changed?: Options): void {
  let layers: Options[] | undefined;
  const update = (key: string, make: (given: Option[], strongest: Option) => Option): void => {
    const strongest = options.get(key);
    if (!strongest || changed?.has(key) === false) return;
    const given = (layers ??= listLayers()).flatMap((layer) => layer.get(key) ?? []);
    if (given.length > 0) options.set(key, make(given, strongest));
  };
  const addUpKey = (key: string): void =>
    update(key, (given, { at, folder }) => ({ ...sumOf(key, given), at, folder }));
  addUpKey('incrementals');
  const declared = itemsOf(options.get('incrementals')).map(({ value }) => value);
  new Set([...FLAG_KEYS, ...MASK_KEYS, ...declared]).forEach(addUpKey);
  update('profile', (given, strongest) => ({ ...strongest, replaces: given.filter((other) => other !== strongest) }));
}
