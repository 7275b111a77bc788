import type { PackageOutcome } from './install.js';
import type { PackageSite } from './site.js';
import { applyChange } from './store/change.js';
import { readRecords, requireInstalled, writeRecords, type Installed, type Records } from './store/records.js';
import { transact } from './store/transaction.js';
import type { PackageTask } from './task.js';

export interface Removal {
  outcomes: PackageOutcome[];
  /** What nothing needs any more, and is still installed. */
  orphans: string[];
}

/** Removes packages, and all that depend on them. */
export function uninstall(site: PackageSite, names: string[], scripts: boolean, task: PackageTask): Promise<Removal> {
  return remove(site, scripts, task, (records) => {
    const leaving = dependentsFirst(records, names);
    const dependents = leaving.map(({ manifest }) => manifest).filter(({ name }) => !names.includes(name));
    if (dependents.length > 0) task.report({ kind: 'dependents', of: names, dependents });
    return leaving;
  });
}

export function autoremove(site: PackageSite, scripts: boolean, task: PackageTask): Promise<Removal> {
  return remove(site, scripts, task, (records) => dependentsFirst(records, orphansOf(records)));
}

function remove(
  site: PackageSite,
  scripts: boolean,
  task: PackageTask,
  choose: (records: Records) => Installed[],
): Promise<Removal> {
  return transact(site, task, async (transaction) => {
    const before = readRecords(transaction.root);
    const leaving = choose(before);
    const after = await applyChange(transaction, before, { leaving, arriving: [], scripts, force: false }, task);
    writeRecords(transaction, before, after);
    const outcomes = leaving.map(({ manifest, explicit }): PackageOutcome => ({
      name: manifest.name,
      from: manifest.version,
      action: 'removed',
      explicit,
    }));
    return { outcomes, orphans: orphansOf(after) };
  });
}

export function dependentsOf(records: Records, name: string): string[] {
  return [...records.values()]
    .filter(({ manifest }) => manifest.name !== name && manifest.depends.includes(name))
    .map(({ manifest }) => manifest.name);
}

function dependentsFirst(records: Records, names: string[]): Installed[] {
  const seen = new Set<string>();
  const visit = (name: string): Installed[] => {
    if (seen.has(name)) return [];
    seen.add(name);
    const installed = requireInstalled(records, name);
    return [...dependentsOf(records, name).flatMap(visit), installed];
  };
  return names.flatMap(visit);
}

/** Packages that nothing the user asked for leads to. Those that need only each other are among them. */
export function orphansOf(records: Records): string[] {
  const needed = new Set([...records.values()].filter(({ explicit }) => explicit).map(({ manifest }) => manifest.name));
  for (const name of needed) for (const dependency of records.get(name)?.manifest.depends ?? []) needed.add(dependency);
  return [...records.keys()].filter((name) => !needed.has(name));
}
