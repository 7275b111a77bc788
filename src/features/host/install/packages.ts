import fs from 'node:fs';
import path from 'node:path';
import { errorMessage, failure, refusal } from '../../../base/errors.js';
import { isFolder } from '../../../base/files.js';
import { Lacking } from '../plan.js';
import type { Manager } from './managers.js';

export interface Package {
  /** What the manager is given to install. */
  word: string;
  /** What it is listed and removed by. */
  name: string;
  /** Only if the word asks for exactly one. */
  version?: string;
}

/** A local archive or folder comes back as an absolute path. */
export function readPackageWord(word: string, folder: string): string {
  if (/^\.{0,2}\//.test(word) || /^[^:]*\.(tgz|tar\.gz|whl|deb|rpm)$/.test(word)) return path.resolve(folder, word);
  // To apt, a name that ends in a dash is one to remove.
  if (/^$|^-|-$|[\s\p{Cc}]/u.test(word))
    throw refusal('bad-value', `"${word}" is not the name of a package`, {
      hints: ['give each package as a word of its own, with no options'],
    });
  return word;
}

/** pip takes `Foo_Bar` and `foo-bar` for the same name. */
export function comparableName(name: string, manager: Manager): string {
  return manager.name === 'pip' ? name.toLowerCase().replace(/[-_.]+/g, '-') : name;
}

async function readNpmManifest(file: string): Promise<Omit<Package, 'word'>> {
  const chunks: Buffer[] = [];
  try {
    if (isFolder(file)) chunks.push(fs.readFileSync(path.join(file, 'package.json')));
    else {
      const { list } = await import('tar');
      await list({
        file,
        filter: (name) => /^[^/]+\/package\.json$/.test(name),
        onReadEntry: (entry) => void entry.on('data', (chunk) => chunks.push(chunk)),
      });
    }
    const { name, version } = JSON.parse(Buffer.concat(chunks).toString()) as Partial<Package>;
    if (typeof name !== 'string' || name.startsWith('-')) throw new Error('its package.json has no name');
    return { name, version };
  } catch (error) {
    throw failure('bad-value', `${file} is not an npm package`, {
      details: [errorMessage(error)],
      hints: ['make the archive with npm pack'],
    });
  }
}

export async function identify(word: string, manager: Manager): Promise<Package> {
  if (path.isAbsolute(word)) {
    if (!fs.existsSync(word))
      throw new Lacking(`${word} does not exist`, { hints: ['create it, or correct the rule'] });
    if (manager.name === 'npm') return { word, ...(await readNpmManifest(word)) };
    return { word, name: /^(.+?)[-_]\d/.exec(path.basename(word))?.[1] ?? path.basename(word) };
  }
  if (manager.name === 'brew') return { word, name: path.basename(word) };
  if (manager.name === 'npm')
    return { word, name: word.replace(/(?<=.)@.*/, ''), version: /.@(\d+\.\d+\.\d+[\w.+-]*)$/.exec(word)?.[1] };
  return { word, name: word.replace(/[[<>=!~;@:].*/, ''), version: /^[^<>!~=]+==?([^*,;=]+)$/.exec(word)?.[1] };
}

/** `1.2` and `1.2.0` are one version. A list with no versions cannot tell any apart. */
export function hasVersion(installed: string | undefined, wanted: string | undefined): boolean {
  const trim = (version: string): string => version.replace(/(\.0)+$/, '');
  return installed === undefined || wanted === undefined || trim(installed) === trim(wanted);
}
