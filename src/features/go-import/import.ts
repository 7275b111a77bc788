// Brings a Go ticat's data across. What is here already stays, so importing twice changes nothing.
import fs from 'node:fs';
import type { DataFolder } from '../../base/data-folder.js';
import { attempt, TicatError } from '../../base/errors.js';
import { isFolder, makePrivateFolder, removeTree, uniqueName } from '../../base/files.js';
import { readEnvFile, replaceEnvFile, saveChanges } from '../../env/env-file.js';
import { snapshotFile } from '../../env/snapshots.js';
import { cloneFolderName, parseAddress } from '../../hub/address.js';
import type { HubRecord, Registry } from '../../hub/registry.js';
import { copyWithoutReplacing } from '../../hub/saved-flows.js';
import type { GoData, GoHub } from './go-data.js';

export interface Imported {
  keys: number;
  flows: number;
  snapshots: number;
  /** The roots of the hubs. */
  hubs: string[];
  /** What was not imported, since something else has its name here. */
  kept: string[];
}

function recordOf({ address, addedFor, folder, help, enabled }: GoHub): HubRecord {
  if (!address)
    return { kind: 'local', folder: isFolder(folder) ? fs.realpathSync(folder) : folder, scan: 'all', enabled, help };
  const parent = attempt(() => parseAddress(addedFor));
  const record: HubRecord = {
    kind: 'git',
    folder: cloneFolderName(address),
    url: address.url,
    ref: address.ref,
    scan: 'all',
    enabled,
    help,
  };
  return parent instanceof TicatError || parent.identity === address.identity
    ? record
    : { ...record, parent: cloneFolderName(parent) };
}

/** A copy needs no network, keeps local edits, and lets later updates leave the original alone. */
function copyClone(from: string, to: string, clones: string): void {
  const draft = `${clones}/.import-${uniqueName()}`;
  makePrivateFolder(clones);
  try {
    fs.cpSync(fs.realpathSync(from), draft, { recursive: true, verbatimSymlinks: true, preserveTimestamps: true });
    fs.renameSync(draft, to);
  } finally {
    removeTree(draft);
  }
}

/** Go may hold several branches of one repo, and here a repo has one clone: a branch that is turned on gets it. */
async function importHubs(
  hubs: GoHub[],
  data: DataFolder,
  registry: Registry,
): Promise<{ roots: string[]; kept: string[] }> {
  const roots: string[] = [];
  const kept: string[] = [];
  const isSpare = (hub: GoHub): boolean =>
    !hub.enabled && hubs.some((other) => other.enabled && recordOf(other).folder === recordOf(hub).folder);
  for (const hub of hubs) {
    const record = recordOf(hub);
    const root = registry.rootOf(record);
    const known = registry.list().find(({ folder }) => folder === record.folder);
    if (isSpare(hub) || (known && known.ref !== record.ref)) {
      kept.push(registry.sourceOf(record).name + (record.ref === undefined ? '' : `#${record.ref}`));
      continue;
    }
    if (record.kind === 'git' && isFolder(hub.folder) && !isFolder(root)) copyClone(hub.folder, root, data.clones);
    await registry.put(known ? { ...known, scan: 'all' } : record);
    roots.push(root);
  }
  return { roots, kept };
}

export async function importGoData(
  go: GoData,
  data: DataFolder,
  registry: Registry,
  savedEnvFile: string,
): Promise<Imported> {
  const saved = readEnvFile(savedEnvFile);
  const keptKeys = [...go.env].filter(([key, value]) => saved.has(key) && saved.get(key) !== value).map(([key]) => key);
  await saveChanges(savedEnvFile, new Map([...go.env].filter(([key]) => !saved.has(key))));

  const flows = copyWithoutReplacing(go.flowFiles, data.flows);
  const keptSnapshots: string[] = [];
  for (const [name, values] of go.snapshots) {
    const file = snapshotFile(data.snapshots, name);
    if (!fs.existsSync(file)) await replaceEnvFile(file, values);
    else if (JSON.stringify([...readEnvFile(file)]) !== JSON.stringify([...values])) keptSnapshots.push(name);
  }

  const hubs = await importHubs(go.hubs, data, registry);
  return {
    keys: go.env.size - keptKeys.length,
    flows: flows.copied.length,
    snapshots: go.snapshots.size - keptSnapshots.length,
    hubs: hubs.roots,
    kept: [
      ...hubs.kept.map((name) => `the hub ${name}`),
      ...keptKeys.map((key) => `the key ${key}`),
      ...flows.clashes.map((file) => `the flow ${file}`),
      ...keptSnapshots.map((name) => `the snapshot ${name}`),
    ],
  };
}
