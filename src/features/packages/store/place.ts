import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { refusal } from '../../../base/errors.js';
import type { Staged } from '../archive/stage.js';
import type { Attributes } from '../format/packing.js';
import { foldersAbove, parentOf } from '../format/paths.js';
import { label } from '../format/release.js';
import type { PackageTask } from '../task.js';
import { lstatIfAny } from './disk.js';
import type { Move } from './journal.js';
import { TreeSurvey } from './survey.js';
import type { Transaction } from './transaction.js';

const SET_ID_BITS = { owner: 0o4000, group: 0o2000 };
const PATHS_PER_CALL = 200;

/** Moves a staged package into the tree. Something in the way is saved under another name if `maySave` allows, and refused if not. */
export function placeFiles(
  transaction: Transaction,
  staged: Staged,
  maySave: (file: string) => boolean,
  task: PackageTask,
): void {
  const { files, folders } = staged.packing;
  const allFolders = new Set([...foldersAbove([...files.keys(), ...folders.keys()]), ...folders.keys()]);
  const survey = new TreeSurvey(transaction.root);
  const arriving: string[] = [];
  const identical: string[] = [];
  const saved: Move[] = [];
  for (const file of [...allFolders, ...files.keys()]) {
    // A new folder is moved in whole, with one rename for all that is in it.
    if (!survey.isFolder(parentOf(file)) || (allFolders.has(file) && survey.isFolder(file))) continue;
    arriving.push(file);
    const present = survey.fingerprint(file);
    if (present === undefined) continue;
    if (present === staged.fingerprints.get(file)) identical.push(file);
    else if (maySave(file))
      saved.push([
        file,
        savedName(file, (name) => files.has(name) || allFolders.has(name) || survey.stats(name) !== undefined),
      ]);
    else
      throw refusal('conflict', `${file} is in the way, and no package installed it`, {
        at: { file: transaction.full(file) },
        hints: [`move it away, or add force=true to keep it as ${file}.saved`],
      });
  }
  transaction.remove(identical);
  transaction.rename(saved);
  for (const [file, as] of saved)
    task.report({ kind: 'saved', file: transaction.full(file), as: transaction.full(as) });
  transaction.place(staged.folder, arriving);

  const warn = (message: string): void => task.warn(`${label(staged.manifest)}: ${message}`);
  setAttributes(
    transaction,
    [...files].filter(([, { owner, group, mode }]) => (owner ?? group ?? mode) !== undefined),
    warn,
  );
  transaction.beforeChanging([...folders.keys()]);
  setAttributes(transaction, [...folders], warn);
}

function savedName(file: string, isTaken: (name: string) => boolean): string {
  let name = `${file}.saved`;
  for (let number = 2; isTaken(name); number++) name = `${file}.saved${number}`;
  return name;
}

function setAttributes(
  transaction: Transaction,
  wanted: [string, Attributes][],
  warn: (message: string) => void,
): void {
  // Modes come last, since a change of owner clears the set-id bits.
  const failed = {
    owner: setOwners('owner', transaction, wanted, warn),
    group: setOwners('group', transaction, wanted, warn),
  };
  for (const [file, attributes] of wanted) {
    let { mode } = attributes;
    if (mode === undefined || lstatIfAny(transaction.full(file))?.isSymbolicLink()) continue;
    // The bit was meant for another account than the one that now has the file.
    for (const kind of ['owner', 'group'] as const)
      if (failed[kind].has(attributes[kind] ?? '')) mode &= ~SET_ID_BITS[kind];
    fs.chmodSync(transaction.full(file), mode);
  }
}

/** Returns the names that could not be set. Node cannot look a name up, so chown and chgrp do it. */
function setOwners(
  kind: 'owner' | 'group',
  transaction: Transaction,
  wanted: [string, Attributes][],
  warn: (message: string) => void,
): Set<string> {
  const failed = new Set<string>();
  for (const name of new Set(wanted.map(([, attributes]) => attributes[kind]))) {
    if (name === undefined) continue;
    const files = wanted.filter(([, attributes]) => attributes[kind] === name).map(([file]) => file);
    for (let start = 0; start < files.length && !failed.has(name); start += PATHS_PER_CALL) {
      const args = ['-h', '--', name, ...files.slice(start, start + PATHS_PER_CALL)];
      if (
        spawnSync(kind === 'owner' ? 'chown' : 'chgrp', args, { cwd: transaction.root, stdio: 'ignore' }).status !== 0
      )
        failed.add(name);
    }
    if (failed.has(name))
      warn(
        `cannot set the ${kind} of ${files[0]}${files.length > 1 ? ` and ${files.length - 1} more` : ''} to ${name}`,
      );
  }
  return failed;
}
