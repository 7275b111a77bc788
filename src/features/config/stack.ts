import { literal, type Option, type Options, type Stack } from './section.js';
import { itemsOf, listOption } from './values.js';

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

  const addUpKey = (key: string): void => {
    const strongest = options.get(key);
    if (!strongest) return;
    const given = layers.flatMap((layer) => layer.get(key) ?? []);
    const changes = FLAG_KEYS.includes(key)
      ? given.flatMap((option) => wordsOf(option.value).map((word) => literal(word, option)))
      : given.flatMap(itemsOf);
    options.set(key, {
      ...listOption(
        addUp(changes, ({ value }) => value),
        strongest,
      ),
      sources: given.map(({ at }) => at),
    });
  };
  addUpKey('incrementals');
  [...FLAG_KEYS, ...itemsOf(options.get('incrementals')).map(({ value }) => value)].forEach(addUpKey);
  return { options, layers };
}
