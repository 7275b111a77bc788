import path from 'node:path';
import { maskUrl } from '../../base/http.js';
import { compareText, compareVersions } from '../../base/text.js';
import { withScratchFolder } from './archive/stage.js';
import type { Manifest } from './format/manifest.js';
import { versionText } from './format/release.js';
import type { Request } from './request.js';
import { Resolver } from './resolve.js';
import { openCatalog, type PackageSite } from './site.js';
import { readRecords, requireInstalled } from './store/records.js';
import { TreeSurvey, type FileState } from './store/survey.js';
import type { PackageTask } from './task.js';
import { dependentsOf, orphansOf } from './uninstall.js';

export interface ListedPackage {
  name: string;
  version: string;
  reason: 'explicit' | 'dependency' | 'orphan';
  pinned: boolean;
  synopsis: string;
}

export interface Found {
  name: string;
  /** The latest upload, and the repository that has it. */
  latest?: string;
  repository?: string;
  installed?: string;
  synopsis: string;
}

export interface Described extends Omit<Manifest, 'version'> {
  version: string;
  origin: string;
  /** The version that is installed, which may be another. */
  installed?: string;
  /** What the repositories have, the latest upload first. */
  available: string[];
  neededBy: string[];
  files: string[];
  scripts: { phase: string; keyword: string; text: string }[];
}

export interface Verified {
  name: string;
  version: string;
  files: number;
  problems: { file: string; state: Exclude<FileState, 'intact'> }[];
}

const ADMITS_ALL = { objection: () => undefined, useFlags: () => [] };

export function listInstalled(root: string): ListedPackage[] {
  const records = readRecords(root);
  const orphans = new Set(orphansOf(records));
  return [...records.values()].map(({ manifest: { name, version, synopsis = '' }, explicit, pinned }) => {
    return {
      name,
      version: versionText(version),
      reason: explicit ? 'explicit' : orphans.has(name) ? 'orphan' : 'dependency',
      pinned,
      synopsis,
    };
  });
}

/** An index has only names; what is installed is also searched by what its MANIFEST says. */
export async function search(site: PackageSite, words: string[], task: PackageTask): Promise<Found[]> {
  const records = readRecords(site.settings.root);
  const wanted = words.map((word) => word.toLowerCase());
  const matches = (name: string): boolean => {
    const manifest = records.get(name)?.manifest;
    const text = (
      manifest ? [name, manifest.synopsis, manifest.description, ...manifest.category].join('\n') : name
    ).toLowerCase();
    return wanted.every((word) => text.includes(word));
  };
  const offers = (await openCatalog(site, 'missing', task)).latestOffers(matches);
  return [...new Set([...offers.keys(), ...[...records.keys()].filter(matches)])].sort(compareText).map((name) => {
    const [offer, manifest] = [offers.get(name), records.get(name)?.manifest];
    const offered = offer && { latest: versionText(offer.version), repository: maskUrl(offer.repository.location) };
    return {
      name,
      ...offered,
      installed: manifest && versionText(manifest.version),
      synopsis: manifest?.synopsis ?? '',
    };
  });
}

/** What is installed is described from its record, with no network; anything else from its archive. */
export async function describe(site: PackageSite, request: Request, task: PackageTask): Promise<Described> {
  const records = readRecords(site.settings.root);
  const record = 'name' in request ? records.get(request.name) : undefined;
  const isInstalled =
    record &&
    'name' in request &&
    compareVersions(request.version ?? record.manifest.version, record.manifest.version) === 0;
  // Looking is not installing, so no policy applies.
  const open = {
    ...site,
    settings: { root: site.settings.root, repos: site.settings.repos.map((repo) => ({ ...repo, policy: ADMITS_ALL })) },
  };
  const catalog = await openCatalog(open, 'name' in request && !isInstalled ? 'missing' : 'none', task);
  const { manifest, origin, files, scripts } = isInstalled
    ? record
    : await withScratchFolder(async (folder) => {
        const { staged, origin } = await new Resolver(
          () => Promise.resolve(catalog),
          { repos: [] },
          () => path.join(folder, 'package'),
          task,
        ).choose(request);
        return { ...staged!.packing, manifest: staged!.manifest, origin };
      });
  const installed = records.get(manifest.name)?.manifest.version;
  return {
    ...manifest,
    version: versionText(manifest.version),
    origin: maskUrl(origin),
    installed: installed && versionText(installed),
    available: [...new Set(catalog.offersOf(manifest.name).map(({ version }) => versionText(version)))],
    neededBy: dependentsOf(records, manifest.name),
    files: [...files.keys()].sort(compareText),
    scripts: scripts.map(({ phase, keyword, text }) => ({ phase, keyword, text })),
  };
}

/** With no names, all that is installed. */
export function verify(root: string, names: string[]): Verified[] {
  const records = readRecords(root);
  const survey = new TreeSurvey(root);
  return (names.length > 0 ? names.map((name) => requireInstalled(records, name)) : [...records.values()]).map(
    ({ manifest, files }) => {
      const problems = [...files].flatMap(([file, recorded]) => {
        const state = survey.state(file, recorded);
        return state === 'intact' ? [] : [{ file, state }];
      });
      return { name: manifest.name, version: versionText(manifest.version), files: files.size, problems };
    },
  );
}
