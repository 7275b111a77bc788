import { refusal } from '../../base/errors.js';
import type { Source } from '../../hub/indexed-hub.js';
import type { NameTree } from '../../tree/tree.js';
import type { Manifest } from './format/manifest.js';
import { label } from './format/release.js';
import { warnOfNameConflicts } from './name-conflicts.js';
import type { PackageCatalog } from './repo/catalog.js';
import { upgradesOf } from './repo/upgrades.js';
import type { Request } from './request.js';
import { Resolver, type Choice } from './resolve.js';
import { openCatalog, type PackageSite } from './site.js';
import { applyChange, type Arrival } from './store/change.js';
import { readRecords, requireInstalled, writeRecords, type Installed, type Records } from './store/records.js';
import { transact, type Transaction } from './store/transaction.js';
import type { PackageTask } from './task.js';

export interface InstallOptions {
  scripts: boolean;
  /** Installs the same version again, and moves files that no package owns out of the way. */
  force: boolean;
  /** If absent, a pin lasts as long as the version stays. */
  pin?: boolean;
  /** The commands that there are, for a warning where a package takes one of their names. */
  commands?: NameTree<Source>;
}

/** What happened to one package. */
export interface PackageOutcome {
  name: string;
  from?: number[];
  to?: number[];
  action: 'installed' | 'replaced' | 'unchanged' | 'held' | 'removed';
  explicit: boolean;
}

type Marks = Pick<Installed, 'explicit' | 'pinned'>;

export function install(
  site: PackageSite,
  requests: Request[],
  options: InstallOptions,
  task: PackageTask,
): Promise<PackageOutcome[]> {
  return transact(site, task, async (transaction) => {
    const before = readRecords(transaction.root);
    let catalog: Promise<PackageCatalog> | undefined;
    const resolver = new Resolver(
      () => (catalog ??= openCatalog(site, 'missing', task)),
      site.settings,
      () => transaction.scratch(),
      task,
    );
    const asked = new Map<string, Choice>();
    for (const request of requests) {
      const choice = await resolver.choose(
        request,
        'name' in request && !options.force ? before.get(request.name)?.manifest : undefined,
      );
      const other = asked.get(choice.manifest.name)?.manifest;
      if (other && label(other) !== label(choice.manifest))
        throw refusal('conflict', `${label(other)} and ${label(choice.manifest)} cannot both be installed`, {
          hints: ['choose one'],
        });
      asked.set(choice.manifest.name, choice);
    }
    const choices = await resolver.withDependencies([...asked.values()], before);
    const marksOf = (manifest: Manifest): Marks => {
      if (!asked.has(manifest.name)) return { explicit: false, pinned: false };
      const earlier = before.get(manifest.name);
      const same = earlier && label(earlier.manifest) === label(manifest) ? earlier : undefined;
      // Repairing a dependency is not asking for it.
      return { explicit: same && options.force ? same.explicit : true, pinned: options.pin ?? same?.pinned ?? false };
    };
    return carryOut(transaction, before, choices, marksOf, options, task);
  });
}

/** Moves packages to their highest versions. With no names, all that are not pinned. */
export function upgrade(
  site: PackageSite,
  names: string[],
  options: InstallOptions,
  task: PackageTask,
): Promise<PackageOutcome[]> {
  return transact(site, task, async (transaction) => {
    const before = readRecords(transaction.root);
    const subjects =
      names.length > 0 ? [...new Set(names)].map((name) => requireInstalled(before, name)) : [...before.values()];
    const catalog = await openCatalog(site, 'all', task);
    const resolver = new Resolver(
      () => Promise.resolve(catalog),
      site.settings,
      () => transaction.scratch(),
      task,
    );
    const newer: Choice[] = [];
    const held: PackageOutcome[] = [];
    for (const installed of subjects) {
      const { manifest, pinned, explicit } = installed;
      const offers = upgradesOf(installed, catalog, task);
      if (offers.length === 0) continue;
      if (pinned && names.length === 0) {
        held.push({ name: manifest.name, from: manifest.version, to: manifest.version, action: 'held', explicit });
        continue;
      }
      const choice = await resolver.chooseAmong(offers);
      if (choice) newer.push(choice);
    }
    const choices = await resolver.withDependencies(newer, before);
    const marksOf = ({ name }: Manifest): Marks => ({
      explicit: before.get(name)?.explicit ?? false,
      pinned: before.get(name)?.pinned ?? false,
    });
    return [...(await carryOut(transaction, before, choices, marksOf, options, task)), ...held];
  });
}

async function carryOut(
  transaction: Transaction,
  before: Records,
  choices: Choice[],
  marksOf: (manifest: Manifest) => Marks,
  options: InstallOptions,
  task: PackageTask,
): Promise<PackageOutcome[]> {
  const arriving = choices.flatMap(({ staged, origin, use }): Arrival[] =>
    staged ? [{ staged, origin, use, ...marksOf(staged.manifest) }] : [],
  );
  for (const {
    staged: { manifest, packing },
  } of arriving) {
    const amount = packing.files.size + packing.folders.size + packing.scripts.length + manifest.depends.length;
    if (amount === 0)
      task.warn(`${label(manifest)} installs no files: neither a packing list nor its (code ...) picks any`);
  }
  const leaving = arriving.flatMap(({ staged }) => before.get(staged.manifest.name) ?? []).reverse();
  const after = await applyChange(transaction, before, { leaving, arriving, ...options }, task);
  const outcomes = choices.map(({ manifest, staged }): PackageOutcome => {
    const marks = marksOf(manifest);
    const earlier = before.get(manifest.name);
    if (earlier && !staged && (earlier.explicit !== marks.explicit || earlier.pinned !== marks.pinned))
      after.set(manifest.name, { ...earlier, ...marks });
    const action = !staged ? 'unchanged' : earlier ? 'replaced' : 'installed';
    return {
      name: manifest.name,
      from: earlier?.manifest.version,
      to: manifest.version,
      action,
      explicit: marks.explicit,
    };
  });
  writeRecords(transaction, before, after);
  const arrived = arriving.flatMap(({ staged }) => after.get(staged.manifest.name) ?? []);
  if (options.commands) warnOfNameConflicts(arrived, transaction.root, options.commands, task);
  return outcomes;
}
