import fs from 'node:fs';
import path from 'node:path';
import { isFolder } from '../../../base/files.js';
import { ABSENT, installedAs, isLocal, UNKNOWN, type Asker, type Manager, type PackageState } from './manager.js';

const QUIET = '--disable-pip-version-check';
const REQUIREMENT = /^([a-z0-9][\w.-]*)(\[[^\]]*\])?([<>=!~][^;]*)?(;.*)?$/i;
const ARCHIVE = /^(.+?)-(\d[^-]*?)(?:-.*\.whl|\.tar\.gz|\.tgz|\.zip)$/;

interface PipReport {
  install?: unknown[];
  installed?: {
    metadata: { name: string };
    direct_url?: { url: string; vcs_info?: { requested_revision?: string } };
  }[];
}

/** pip takes `Foo_Bar` and `foo-bar` for the same name. */
function normalName(name: string): string {
  return name.toLowerCase().replace(/[-_.]+/g, '-');
}

/** Undefined from a pip older than 22.2, which has no reports. */
async function askForReport(asker: Asker, ...argv: string[]): Promise<PipReport | undefined> {
  const { ok, stdout } = await asker.try(...argv, QUIET);
  try {
    return ok ? (JSON.parse(stdout) as PipReport) : undefined;
  } catch {
    return undefined;
  }
}

const withoutLogin = (url: string): string => url.replace(/\/\/[^/]*@/, '//');

/** For a folder or an address, which says nothing of the name: pip records where each package came from. */
async function findByOrigin(word: string, program: string, asker: Asker): Promise<PackageState> {
  const { installed } = (await askForReport(asker, program, 'inspect')) ?? {};
  if (!installed) return UNKNOWN;
  const { pathToFileURL } = process.getBuiltinModule('node:url');
  const origins = path.isAbsolute(word)
    ? [word, fs.realpathSync(word)].map((file) => pathToFileURL(file).href)
    : [withoutLogin(word.replace(/^([\w.-]+(\[.*?\])?@)?(\w+\+)?|#.*/g, ''))];
  const found = installed.find(({ direct_url: from }) => {
    const revision = from?.vcs_info?.requested_revision;
    return from && origins.includes(withoutLogin(from.url) + (revision ? `@${revision}` : ''));
  });
  return installedAs(found?.metadata.name);
}

export const pip: Manager = {
  name: 'pip',
  programs: ['pip', 'pip3'],
  install: ['install'],
  remove: ['uninstall', '-y'],
  ofSystem: false,

  async survey(program, asker) {
    const listing = (await asker.lines(program, 'list', '--format=freeze', QUIET)).map((line) => line.split(/===?/));
    const versions = new Map(listing.map(([name = '', version = '']) => [normalName(name), version.trim()]));
    return async (word) => {
      const isPath = isLocal(word);
      const archive = isPath && !isFolder(word) ? ARCHIVE.exec(path.basename(word)) : null;
      const [, name, extras, range, marker] = REQUIREMENT.exec(archive ? `${archive[1]}==${archive[2]}` : word) ?? [];
      if (name === undefined) return findByOrigin(word, program, asker);
      const version = versions.get(normalName(name));
      const isMet =
        version !== undefined &&
        (!range || (await import('@renovatebot/pep440')).satisfies(version, range, { prereleases: true }));
      const state = isMet ? installedAs(name) : ABSENT;
      if (!marker && !(extras && isMet)) return state;
      // Only pip knows what an extra needs, and whether a marker holds here. With no index it fails if anything lacks.
      const dryRun = ['install', '--dry-run', '--no-index', '--quiet', '--report', '-', word];
      return { ...state, isThere: (await askForReport(asker, program, ...dryRun))?.install?.length === 0 };
    };
  },
};
