import { MASK } from '../base/secrets.js';
import { compareText } from '../base/text.js';
import { BASE_LAYERS, DELETE, type Env, type LayerName } from '../env/env.js';
import { isRunKey, keyReferredTo } from '../env/keys.js';
import type { Display } from './display.js';
import { oneLine } from './layout.js';
import { Masks } from './masks.js';
import { bold, dim } from './style.js';

export interface KeyJson {
  key: string;
  value: string;
  layer: LayerName;
  /** Of a secret from a command: that command. */
  from?: string;
}

type Entry = Omit<KeyJson, 'layer'>;

/** The command of a secret is shown under that secret's own name. */
function entryOf(key: string, value: string, masks: Masks): Entry {
  const secretKey = keyReferredTo(key);
  if (secretKey === undefined) return { key, value: masks.value(key, value) };
  return { key: secretKey, value: MASK, from: masks.code(value) };
}

function entryLine({ key, value, from }: Entry): string {
  return `${key} ${dim('=')} ${oneLine(value)}${from === undefined ? '' : dim(`  (from: ${oneLine(from)})`)}`;
}

function isOutranked(key: string, env: Env): boolean {
  const secretKey = keyReferredTo(key);
  return secretKey !== undefined && !env.referenceOf(secretKey);
}

const byKey = (a: KeyJson, b: KeyJson): number => compareText(a.key, b.key);

/** With no words: what someone has set. With words: every key that holds them all, ticat's own too. */
export function listKeys(env: Env, query: string, display: Display): KeyJson[] {
  const masks = new Masks(env.secrets, display);
  const words = query.toLowerCase().split(/\s+/).filter(Boolean);
  const all = [...env.settings()]
    .filter(([key]) => !isOutranked(key, env))
    .map(([key, { value, layer }]) => ({ ...entryOf(key, value, masks), layer }))
    .sort(byKey);
  if (words.length === 0) return all.filter(({ key, layer }) => layer !== 'defaults' && !isRunKey(key));
  return all.filter(({ key, value }) => words.every((word) => `${key}=${value}`.toLowerCase().includes(word)));
}

export function envLines(keys: KeyJson[]): string[] {
  return keys.map((entry) => entryLine(entry).trimEnd());
}

export interface LayerJson {
  layer: LayerName;
  keys: (Entry & { hidden: boolean })[];
}

/** Each layer with all that it holds, also what a layer above hides. */
export function listLayers(env: Env, display: Display): LayerJson[] {
  const masks = new Masks(env.secrets, display);
  const settings = env.settings();
  const scoped = (name: LayerName): [string, string][] =>
    [...settings].filter(([, { layer }]) => layer === name).map(([key, { value }]) => [key, value]);
  // A change between a value and a command removes the other, which is not worth a line.
  const isSecretsRemoval = (key: string, value: string): boolean =>
    value === DELETE && (keyReferredTo(key) !== undefined || env.referenceOf(key) !== undefined);
  const layers: [LayerName, Iterable<[string, string]> | undefined][] = [
    ['command', scoped('command')],
    ['flow', scoped('flow')],
    ['session', [...env.sessionValues()].filter(([key, value]) => !isSecretsRemoval(key, value))],
    ...BASE_LAYERS.map((layer): (typeof layers)[number] => [layer, env.base[layer]]),
  ];
  return layers
    .filter(([, pairs]) => pairs)
    .map(([layer, pairs = []]) => ({
      layer,
      keys: [...pairs]
        .map(([key, value]) => ({
          ...entryOf(key, value, masks),
          hidden: settings.get(key)?.layer !== layer || isOutranked(key, env),
        }))
        .sort((a, b) => compareText(a.key, b.key)),
    }));
}

export function layerLines(layers: LayerJson[]): string[] {
  return layers
    .filter(({ keys }) => keys.length > 0)
    .flatMap(({ layer, keys }) => [
      bold(layer),
      ...keys.map((entry) => `  ${entryLine(entry)}${entry.hidden ? dim('  (not in effect)') : ''}`.trimEnd()),
    ]);
}
