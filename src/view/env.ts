import { compareText } from '../base/text.js';
import { BASE_LAYERS, type Env, type LayerName } from '../env/env.js';
import { isRunKey } from '../env/keys.js';
import type { Display } from './display.js';
import { oneLine } from './layout.js';
import { Masks } from './masks.js';
import { bold, dim } from './style.js';

export interface KeyJson {
  key: string;
  value: string;
  layer: LayerName;
}

const byKey = (a: KeyJson, b: KeyJson): number => compareText(a.key, b.key);

/** With no words: what someone has set. With words: every key that holds them all, ticat's own too. */
export function listKeys(env: Env, query: string, display: Display): KeyJson[] {
  const masks = new Masks(env.secrets, display);
  const words = query.toLowerCase().split(/\s+/).filter(Boolean);
  const all = [...env.settings()]
    .map(([key, { value, layer }]) => ({ key, value: masks.value(key, value), layer }))
    .sort(byKey);
  if (words.length === 0) return all.filter(({ key, layer }) => layer !== 'defaults' && !isRunKey(key));
  return all.filter(({ key, value }) => words.every((word) => `${key}=${value}`.toLowerCase().includes(word)));
}

export function envLines(keys: KeyJson[]): string[] {
  return keys.map(({ key, value }) => `${key} ${dim('=')} ${oneLine(value)}`.trimEnd());
}

export interface LayerJson {
  layer: LayerName;
  keys: { key: string; value: string; hidden: boolean }[];
}

/** Each layer with all that it holds, also what a layer above hides. */
export function listLayers(env: Env, display: Display): LayerJson[] {
  const masks = new Masks(env.secrets, display);
  const settings = env.settings();
  const scoped = (name: LayerName): [string, string][] =>
    [...settings].filter(([, { layer }]) => layer === name).map(([key, { value }]) => [key, value]);
  const layers: [LayerName, Iterable<[string, string]> | undefined][] = [
    ['command', scoped('command')],
    ['flow', scoped('flow')],
    ['session', env.sessionValues()],
    ...BASE_LAYERS.map((layer): (typeof layers)[number] => [layer, env.base[layer]]),
  ];
  return layers
    .filter(([, pairs]) => pairs)
    .map(([layer, pairs = []]) => ({
      layer,
      keys: [...pairs]
        .map(([key, value]) => ({ key, value: masks.value(key, value), hidden: settings.get(key)?.layer !== layer }))
        .sort((a, b) => compareText(a.key, b.key)),
    }));
}

export function layerLines(layers: LayerJson[]): string[] {
  return layers
    .filter(({ keys }) => keys.length > 0)
    .flatMap(({ layer, keys }) => [
      bold(layer),
      ...keys.map(({ key, value, hidden }) =>
        `  ${key} ${dim('=')} ${oneLine(value)}${hidden ? dim('  (not in effect)') : ''}`.trimEnd(),
      ),
    ]);
}
