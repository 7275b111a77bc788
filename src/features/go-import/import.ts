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

  const hubs: string[] = [];
  for (const hub of go.hubs) {
    const record = recordOf(hub);
    const root = registry.rootOf(record);
    if (record.kind === 'git' && isFolder(hub.folder) && !isFolder(root)) copyClone(hub.folder, root, data.clones);
    const known = registry.list().find(({ folder }) => folder === record.folder);
    await registry.put(known ? { ...known, scan: 'all' } : record);
    hubs.push(root);
  }
  return {
    keys: go.env.size - keptKeys.length,
    flows: flows.copied.length,
    snapshots: go.snapshots.size - keptSnapshots.length,
    hubs,
    kept: [
      ...keptKeys.map((key) => `the key ${key}`),
      ...flows.clashes.map((file) => `the flow ${file}`),
      ...keptSnapshots.map((name) => `the snapshot ${name}`),
    ],
  };
}
