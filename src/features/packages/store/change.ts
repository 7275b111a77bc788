import { refusal } from '../../../base/errors.js';
import { stepHint } from '../../../flow/hints.js';
import type { Staged } from '../archive/stage.js';
import { foldersAbove } from '../format/paths.js';
import { label } from '../format/release.js';
import { runPhase } from '../scripts/phase.js';
import { concerning, type PackageTask } from '../task.js';
import { placeFiles } from './place.js';
import type { Installed, Records } from './records.js';
import { TreeSurvey } from './survey.js';
import type { Transaction } from './transaction.js';

export interface Arrival extends Pick<Installed, 'explicit' | 'pinned' | 'origin' | 'use'> {
  staged: Staged;
}

export interface TreeChange {
  /** Dependents before what they need. Versions that are being replaced are among them. */
  leaving: Installed[];
  /** Dependencies before what needs them. */
  arriving: Arrival[];
  scripts: boolean;
  /** A file that no package owns may be moved out of the way. */
  force: boolean;
}

/** Changes the files of the tree, and returns the records that describe the result. */
export async function applyChange(
  transaction: Transaction,
  before: Records,
  change: TreeChange,
  task: PackageTask,
): Promise<Map<string, Installed>> {
  const after = new Map(before);
  for (const { manifest } of change.leaving) after.delete(manifest.name);
  refuseClashes([...after.values()], change.arriving);

  // All removals come first, since a file may pass from one package to another.
  const claimedFolders = new Set([...after.values()].flatMap(({ folders }) => folders));
  const edited = new Map<string, Installed>();
  for (const installed of change.leaving) {
    const kept = await concerning(`cannot remove ${label(installed.manifest)}`, () =>
      removePackage(transaction, installed, claimedFolders, change.scripts, task),
    );
    for (const file of kept) edited.set(file, installed);
  }
  for (const arrival of change.arriving) {
    // Taking it off the list leaves only the edited files that stay where they are.
    const maySave = (file: string): boolean => edited.delete(file) || change.force;
    const { manifest } = arrival.staged;
    after.set(
      manifest.name,
      await concerning(`cannot install ${label(manifest)}`, () =>
        addPackage(transaction, arrival, maySave, change.scripts, task),
      ),
    );
  }
  for (const [file, { manifest }] of edited)
    task.report({ kind: 'kept', release: manifest, file: transaction.full(file) });
  return after;
}

function refuseClashes(staying: Installed[], arriving: Arrival[]): void {
  if (arriving.length === 0 || staying.length + arriving.length === 1) return;
  const fileOwners = new Map<string, string>();
  const folderUsers = new Map<string, string>();
  const claims = [
    ...staying.map(({ manifest, files, folders }) => ({ manifest, files: [...files.keys()], folders, isNew: false })),
    ...arriving.map(({ staged: { manifest, packing } }) => ({
      manifest,
      files: [...packing.files.keys()],
      folders: [...packing.folders.keys()],
      isNew: true,
    })),
  ];
  for (const { manifest, files, folders, isNew } of claims) {
    const allFolders = [...foldersAbove([...files, ...folders]), ...folders];
    const clashes = isNew
      ? [
          ...files.filter((file) => fileOwners.has(file) || folderUsers.has(file)),
          ...allFolders.filter((folder) => fileOwners.has(folder)),
        ]
      : [];
    const ownerOf = (file: string): string | undefined => fileOwners.get(file) ?? folderUsers.get(file);
    const [first, ...others] = clashes;
    if (first !== undefined) {
      const details = [
        ...others.slice(0, 5).map((file) => `${file} belongs to ${ownerOf(file)}`),
        ...(others.length > 5 ? [`and ${others.length - 5} more`] : []),
      ];
      throw refusal(
        'conflict',
        `cannot install ${label(manifest)}: ${first} belongs to the package ${ownerOf(first)}`,
        {
          details,
          hints: [stepHint('only one of them can be installed', 'pkg.uninstall', `${ownerOf(first)}`)],
        },
      );
    }
    for (const file of files) fileOwners.set(file, manifest.name);
    for (const folder of allFolders) folderUsers.set(folder, manifest.name);
  }
}

/** Returns the files that the user has edited, which stay. */
async function removePackage(
  transaction: Transaction,
  installed: Installed,
  claimedFolders: Set<string>,
  runsScripts: boolean,
  task: PackageTask,
): Promise<string[]> {
  const scripted = { ...installed, scripts: runsScripts ? installed.scripts : [] };
  // Judged before its own script runs, whose changes are no edits by the user.
  const survey = new TreeSurvey(transaction.root);
  const states = { intact: [] as string[], changed: [] as string[], missing: [] as string[] };
  for (const [file, recorded] of installed.files) states[survey.state(file, recorded)].push(file);
  await runPhase('pre-deinstall', scripted, transaction, task);
  const remaining = new TreeSurvey(transaction.root);
  transaction.remove(states.intact.filter((file) => remaining.stats(file)));
  await runPhase('post-deinstall', scripted, transaction, task);

  const afterScripts = new TreeSurvey(transaction.root);
  const folders = new Set([...foldersAbove([...installed.files.keys(), ...installed.folders]), ...installed.folders]);
  transaction.removeFoldersIfEmpty(
    [...folders].filter((folder) => !claimedFolders.has(folder) && afterScripts.isFolder(folder)),
  );
  return states.changed.filter((file) => afterScripts.stats(file));
}

async function addPackage(
  transaction: Transaction,
  { staged, ...facts }: Arrival,
  maySave: (file: string) => boolean,
  runsScripts: boolean,
  task: PackageTask,
): Promise<Installed> {
  const scripts = runsScripts ? staged.packing.scripts : [];
  const scripted = { manifest: staged.manifest, use: facts.use, scripts };
  await runPhase('pre-install', scripted, transaction, task);
  placeFiles(transaction, staged, maySave, task);
  await runPhase('post-install', scripted, transaction, task);

  const files = staged.fingerprints;
  if (scripts.some(({ phase }) => phase === 'post-install')) {
    // What the package's own script did to its files is no edit by the user.
    const survey = new TreeSurvey(transaction.root);
    for (const file of files.keys()) {
      const now = survey.fingerprint(file);
      if (now === undefined) files.delete(file);
      else if (now !== '') files.set(file, now);
    }
  }
  return {
    ...facts,
    manifest: staged.manifest,
    files,
    folders: [...staged.packing.folders.keys()],
    scripts: scripts.filter(({ phase }) => phase.endsWith('deinstall')),
  };
}
