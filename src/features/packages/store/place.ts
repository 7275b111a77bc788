import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { refusal } from '../../../base/errors.js';
import type { Staged } from '../archive/stage.js';
import { foldersOf, type Attributes } from '../format/packing.js';
import { parentOf } from '../format/paths.js';
import { label } from '../format/release.js';
import type { PackageTask } from '../task.js';
import { lstatIfAny } from './disk.js';
import type { Move } from './journal.js';
import { TreeSurvey } from './survey.js';
import type { Transaction } from './transaction.js';

const SET_ID_BITS = { owner: 0o4000, group: 0o2000 };
const PATHS_PER_CALL = 200;

/** What becomes of something that lies where a package puts a file or a folder. */
export type Occupant = 'replace' | 'keep' | 'save' | 'refuse';

/** `present` is the fingerprint of what is there. */
export type OccupantRule = (file: string, present: string) => Occupant;

/** Moves a staged package into the tree. Returns the files that were kept in place of its own. */
export function placeFiles(
  transaction: Transaction,
  staged: Staged,
  rule: OccupantRule,
  task: PackageTask,
): Set<string> {
  const { files, folders } = staged.packing;
  const { added, replaced, kept, saved } = planPlacement(transaction, staged, rule);
  transaction.rename(saved);
  for (const [file, as] of saved)
    task.report({ kind: 'saved', file: transaction.full(file), as: transaction.full(as) });
  // What is new comes first, since a replaced file may refer to it.
  transaction.place(staged.folder, added);
  transaction.replace(staged.folder, replaced);

  const warn = (message: string): void => task.warn(`${label(staged.manifest)}: ${message}`);
  setAttributes(
    transaction,
    [...files].filter(([file, { owner, group, mode }]) => (owner ?? group ?? mode) !== undefined && !kept.has(file)),
    warn,
  );
  transaction.beforeChanging([...folders.keys()]);
  // Inner ones first: a mode may shut the way to them.
  setAttributes(
    transaction,
    [...folders].sort(([a], [b]) => b.length - a.length),
    warn,
  );
  return kept;
}

interface Placement {
  added: string[];
  replaced: string[];
  kept: Set<string>;
  saved: Move[];
}

function planPlacement(transaction: Transaction, staged: Staged, rule: OccupantRule): Placement {
  const { files } = staged.packing;
  const allFolders = foldersOf(staged.packing);
  const survey = new TreeSurvey(transaction.root);
  const isTaken = (name: string): boolean =>
    files.has(name) || allFolders.has(name) || survey.stats(name) !== undefined;
  const plan: Placement = { added: [], replaced: [], kept: new Set(), saved: [] };
  for (const file of [...allFolders, ...files.keys()]) {
    // A new folder is moved in whole, with one rename for all that is in it.
    if (!survey.isFolder(parentOf(file)) || (allFolders.has(file) && survey.isFolder(file))) continue;
    const present = survey.fingerprint(file);
    if (present === undefined) {
      plan.added.push(file);
    } else if (present === staged.fingerprints.get(file)) {
      if (!hasAttributes(survey.stats(file), `${staged.folder}/${file}`, files.get(file))) plan.replaced.push(file);
    } else {
      switch (rule(file, present)) {
        case 'replace':
          plan.replaced.push(file);
          break;
        case 'keep':
          plan.kept.add(file);
          break;
        case 'save':
          plan.saved.push([file, savedName(file, isTaken)]);
          plan.added.push(file);
          break;
        case 'refuse':
          throw refusal('conflict', `${file} is in the way, and no package installed it`, {
            at: { file: transaction.full(file) },
            hints: [`move it away, or add force=true to keep it as ${file}.saved`],
          });
      }
    }
  }
  return plan;
}

/** Whether a file already has the owner and mode that the staged one would get. */
function hasAttributes(present: fs.Stats | undefined, stagedFile: string, wanted: Attributes = {}): boolean {
  if (!present || (wanted.owner ?? wanted.group) !== undefined) return false;
  const { uid, gid, mode } = fs.lstatSync(stagedFile);
  return present.uid === uid && present.gid === gid && (present.mode & 0o7777) === (wanted.mode ?? mode & 0o7777);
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
