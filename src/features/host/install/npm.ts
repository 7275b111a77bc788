import fs from 'node:fs';
import path from 'node:path';
import { errorMessage, failure } from '../../../base/errors.js';
import { isFolder } from '../../../base/files.js';
import { couldNotAsk, installedAs, isLocal, UNKNOWN, type Asker, type Manager } from './manager.js';

interface NpmSpec {
  name: string;
  /** A version, a range or a tag. */
  range?: string;
}

interface NpmListing {
  dependencies?: Record<string, { version?: string }>;
  error?: { code?: string };
}

async function readNpmManifest(file: string): Promise<NpmSpec> {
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
    const { name, version } = JSON.parse(Buffer.concat(chunks).toString()) as { name?: unknown; version?: string };
    if (typeof name !== 'string' || name.startsWith('-')) throw new Error('its package.json has no name');
    return { name, range: version };
  } catch (error) {
    throw failure('bad-value', `${file} is not an npm package`, {
      details: [errorMessage(error)],
      hints: ['make the archive with npm pack'],
    });
  }
}

/** Undefined for an address, which says nothing of the name. */
function readSpec(word: string): NpmSpec | undefined {
  const [, name, range] = /^((?:@[^/@]+\/)?[^/@:]+)(?:@(?:npm:.[^@]*@?)?(.*))?$/.exec(word) ?? [];
  return name === undefined ? undefined : { name, range };
}

/** npm also exits with 1 for a tree that has problems, or a global folder that does not exist yet. */
async function listGlobal(program: string, asker: Asker): Promise<NpmListing> {
  const result = await asker.try(program, 'ls', '--global', '--depth=0', '--json');
  let listing: NpmListing | null;
  try {
    listing = JSON.parse(result.stdout || '{}') as NpmListing | null;
  } catch {
    listing = null;
  }
  if (listing && (result.ok || listing.dependencies || listing.error?.code === 'ENOENT')) return listing;
  throw couldNotAsk(program, result);
}

/** A tag, such as latest, is met by any version. */
async function isInRange(version: string, range: string): Promise<boolean> {
  const { default: semver } = await import('semver');
  return semver.validRange(range) === null || semver.satisfies(version, range, { includePrerelease: true });
}

export const npm: Manager = {
  name: 'npm',
  programs: ['npm'],
  install: ['install', '--global'],
  remove: ['uninstall', '--global'],
  ofSystem: false,

  async survey(program, asker) {
    const installed = new Map(Object.entries((await listGlobal(program, asker)).dependencies ?? {}));
    return async (word) => {
      const spec = isLocal(word) ? await readNpmManifest(word) : readSpec(word);
      if (!spec) return UNKNOWN;
      const found = installed.get(spec.name);
      const isMet = found !== undefined && (!spec.range || (await isInRange(found.version ?? '', spec.range)));
      return installedAs(isMet ? spec.name : undefined);
    };
  },
};
