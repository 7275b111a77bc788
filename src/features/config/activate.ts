import fs from 'node:fs';
import { refusal } from '../../base/errors.js';
import { isFolder, statIfAny } from '../../base/files.js';
import type { PackageSettings } from '../../hub/package-settings.js';
import type { HubSource } from '../../hub/source.js';
import type { CommandMask } from '../../tree/names.js';
import { indexOf } from './cache.js';
import type { Catalogue } from './catalogue.js';
import type { Domain } from './domain.js';
import { readProfiles } from './profile.js';
import { flatten, type PlainRepo, type Repo } from './repo.js';
import { readRules, type Rules } from './rules.js';
import { optional } from './schema.js';
import type { Option, Options, Stack } from './section.js';
import { envOf, settingsOf } from './settings.js';
import { combine } from './stack.js';
import { choiceOf, existingPath, pathOf } from './values.js';
import { builtinMask, commandMask, packagePolicy, type Scope } from './visibility.js';

/** What a domain, or a list of repos with no domain, comes to. */
export interface Activated {
  hubs: HubSource[];
  env: Options;
  packages: Omit<PackageSettings, 'root'> & { root?: string };
  /** The domain's masks, for hubs that the file does not name. */
  maskedBy?: CommandMask;
  builtinsMaskedBy?: CommandMask;
  /** Every set of rules that was read. */
  guarded: Guarded[];
}

/** Rules, and what they bear on. */
export interface Guarded {
  rules: Rules;
  /** The section that has them; absent for a domain's, which also reach builtins and added hubs. */
  repo?: string;
  hubs: HubSource[];
  hasPackages: boolean;
}

interface Wrapper extends Guarded {
  defaults: Stack;
}

const SUBJECTS = { dir: 'commands', packages: 'packages', set: 'both' } as const;
const NO_OPTIONS: Options = new Map();

/** Reads the profiles and visibility files, and turns repos into hubs and package repositories. */
export async function activate(catalogue: Catalogue, repos: Repo[], domain: Domain | undefined): Promise<Activated> {
  const { faults } = catalogue;
  const settings = await settingsOf(catalogue, domain);
  const outer: Scope = {
    profile: await readRules(settings.profile, NO_OPTIONS, 'both', faults),
    wrappers: [],
    domain: await readRules({ folders: [], replaced: [] }, domain?.options ?? NO_OPTIONS, 'both', faults),
  };
  const valuesOver = (used: Wrapper[]): Options =>
    envOf(combine([...used.map(({ defaults }) => defaults), settings.values]));

  const wrappers = new Map<Repo, Wrapper>();
  const hubs: HubSource[] = [];
  const sources: (PackageSettings['repos'][number] & { group?: string })[] = [];
  for (const { repo, sets, group } of flatten(repos)) {
    const around = [repo, ...sets];
    for (const each of around) if (!wrappers.has(each)) wrappers.set(each, await readWrapper(catalogue, each));
    const own = around.map((each) => wrappers.get(each)!);
    const scope = { ...outer, wrappers: own.map(({ rules }) => rules) };
    if (repo.kind === 'packages') {
      for (const wrapper of own) wrapper.hasPackages = true;
      // Repositories are searched in order, so one that overlays others goes before them.
      const overlaid = group === undefined ? -1 : sources.findIndex((source) => source.group === group);
      sources.splice(overlaid < 0 ? sources.length : overlaid, 0, {
        location: repo.location,
        section: repo.name,
        key: optional(repo, 'key'),
        policy: packagePolicy(scope, valuesOver(own), repo.at),
        group,
      });
    } else {
      const hub = await hubOf(catalogue, repo, settings.values.options.get('sys.hub.scan'));
      for (const wrapper of own) wrapper.hubs.push(hub);
      addHub(hubs, {
        ...hub,
        overlay: group === undefined ? undefined : { group, rank: hubs.length },
        maskedBy: commandMask(scope),
      });
    }
  }

  const root = domain && optional(domain, 'root');
  return {
    hubs,
    env: valuesOver([...wrappers.values()]),
    packages: {
      root: root && (await faults.guard(() => pathOf(root))),
      repos: sources.map(({ location, section, key, policy }) => ({ location, section, key, policy })),
      policy: domain && packagePolicy(outer, valuesOver([]), domain.at),
    },
    maskedBy: commandMask(outer),
    builtinsMaskedBy: builtinMask(outer),
    guarded: [
      ...[outer.profile, outer.domain].map((rules) => ({ rules, hubs, hasPackages: true })),
      ...wrappers.values(),
    ],
  };
}

/** Two sections with one folder are one hub to the command tree, which heeds the first; so that one gets the masks of both. */
function addHub(hubs: HubSource[], hub: HubSource): void {
  const twin = hubs.find(({ root }) => root === hub.root);
  const [first, second] = [twin?.maskedBy, hub.maskedBy];
  if (twin && second) twin.maskedBy = (...command) => first?.(...command) ?? second(...command);
  hubs.push(hub);
}

async function readWrapper({ faults }: Catalogue, repo: Repo): Promise<Wrapper> {
  const profile = await readProfiles([repo.options.get('profile')], faults);
  const rules = await readRules(profile, repo.options, SUBJECTS[repo.kind], faults);
  return { rules, defaults: profile.defaults, repo: repo.name, hubs: [], hasPackages: false };
}

async function hubOf(catalogue: Catalogue, repo: PlainRepo, defaultScan: Option | undefined): Promise<HubSource> {
  const { faults } = catalogue;
  const [location, scan] = [optional(repo, 'location'), optional(repo, 'scan') ?? defaultScan];
  const isThere = isFolder(repo.location);
  // A repo with a sync may be absent: the run that fetches it has to get this far.
  if (location && !isThere && (!repo.sync || statIfAny(repo.location))) {
    await faults.guard(() => {
      throw refusal('not-found', `${existingPath(location, 'folder')} is not a folder`, {
        at: location.at,
        hints: ['name the folder that holds the commands'],
      });
    });
  }
  const index = await faults.guard(() => indexOf(catalogue, repo));
  return {
    name: repo.name,
    origin: 'config',
    root: isThere ? fs.realpathSync.native(repo.location) : repo.location,
    scan: (scan && (await faults.guard(() => choiceOf('scan setting', scan, ['marked', 'all'] as const)))) ?? 'marked',
    index: isThere ? index : { file: null },
  };
}
