import { refusal } from '../base/errors.js';
import type { Env } from '../env/env.js';

export const SIZE_KEY = 'sys.cache.size';
export const URL_KEY = 'sys.cache.url';

const DEFAULT_SIZE = '5GiB';
const UNITS = ['B', 'KiB', 'MiB', 'GiB', 'TiB'];

/** `500M`, `500 MB` and `500MiB` all count in 1024s. */
export function parseSize(text: string): number {
  const [, amount, unit = 'B'] = /^\s*(\d+(?:\.\d+)?)\s*(?:([kmgt])i?)?b?\s*$/i.exec(text) ?? [];
  if (amount === undefined)
    throw refusal('bad-value', `${SIZE_KEY} needs a size, not "${text}"`, { hints: ['write it like 500MiB or 5GiB'] });
  return Math.floor(Number(amount) * 1024 ** UNITS.findIndex((name) => name.startsWith(unit.toUpperCase())));
}

export function formatSize(bytes: number): string {
  const power = Math.max(
    0,
    UNITS.findLastIndex((_, index) => bytes >= 1024 ** index),
  );
  return `${Number((bytes / 1024 ** power).toFixed(1))} ${UNITS[power]}`;
}

export function sizeLimitOf(env: Env): number {
  return parseSize(env.get(SIZE_KEY) || DEFAULT_SIZE);
}
