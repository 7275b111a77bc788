import fs from 'node:fs';
import { attempt } from '../../base/errors.js';
import { writeAtomic } from '../../base/files.js';
import { quickHash } from '../../base/hash.js';
import { BUILD } from '../../base/installation.js';

type Kept<T> = [build: string, text: string, parsed: T];

function readKept<T>(file: string): Kept<T> | undefined {
  try {
    return JSON.parse(fs.readFileSync(file, 'utf8')) as Kept<T>;
  } catch {
    return undefined;
  }
}

/** Parsing would take a twentieth of a short run. The result is kept with the whole text, so it cannot go stale. */
export async function parseOnce<T>(
  text: string,
  file: string,
  cacheFolder: string,
  parse: (text: string) => Promise<T>,
): Promise<T> {
  const cacheFile = `${cacheFolder}/config/${quickHash(file).toString(36)}`;
  const kept = readKept<T>(cacheFile);
  if (kept?.[0] === BUILD && kept[1] === text) return kept[2];
  const parsed = await parse(text);
  attempt(() => writeAtomic(cacheFile, JSON.stringify([BUILD, text, parsed]), { durable: false }));
  return parsed;
}
