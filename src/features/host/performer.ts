import { checkForStop } from './pace.js';
import { namesAfterDollar } from './syntax/shell-code.js';
import fs from 'node:fs';
import path from 'node:path';
import { errnoOf, failure } from '../../base/errors.js';
import type { Stop } from '../../base/stop.js';
import { Backups, backupsFolder } from './disk/backups.js';
import { entryOnDisk, type DiskEntry, type Files } from './disk/real-files.js';
import { changeFileAsRoot, isRoot } from './disk/sudo.js';
import { changeFile } from './disk/write.js';
import { isFileChange, type HostChange, type FileChange, type ProgramChange } from './plan.js';
import type { Programs } from './programs.js';
import type { Variables } from './variables.js';

/** How one rule's changes are made. */
export interface Means {
  programs: Programs;
  variables: Variables;
  sudo: boolean;
}

/** sudo clears the environment, so a command is handed the variables that the file sets and those that it names. */
function variablesForRoot(argv: string[], variables: Variables): Record<string, string> {
  const named = argv[0] === 'sh' ? namesAfterDollar(argv.join(' ')) : undefined;
  const wanted = new Set([...variables.ownNames().filter((name) => named ?? name !== 'UCONF'), ...(named ?? [])]);
  return Object.fromEntries(
    Object.entries(variables.environment()).filter(
      (pair): pair is [string, string] => wanted.has(pair[0]) && pair[1] !== undefined,
    ),
  );
}

/** Blocks a change that the user has no right to make, before any of the rule's changes is tried. */
export function requireAccess(change: HostChange, files: Files): void {
  if (change.kind === 'run') return;
  if (change.kind === 'mode') {
    const { owner } = files.entry(change.path);
    if (!owner || isRoot() || owner.uid === process.geteuid?.()) return;
    throw failure('io', `${change.path} belongs to another user`, { hints: ['put % before the rule to use sudo'] });
  }
  let folder = isFileChange(change) ? path.dirname(change.path) : (change.fills ?? change.folder);
  // What has no owner is missing, or only foreseen.
  while (!files.entry(folder).owner) folder = path.dirname(folder);
  fs.accessSync(folder, fs.constants.W_OK | fs.constants.X_OK);
}

/** The only code that changes the host. */
export class Performer {
  private readonly backups: Backups;

  constructor(
    private readonly files: Files,
    private readonly stateFolder: string,
    private readonly stop: Stop,
  ) {
    this.backups = new Backups(backupsFolder(stateFolder));
  }

  /** Adds the paths of the backups that it makes to `kept`. */
  async perform(changes: HostChange[], means: Means, kept: string[]): Promise<void> {
    const inspected = new Map(
      changes.filter(isFileChange).map((change) => [change.path, this.files.entry(change.path)]),
    );
    for (const change of changes) {
      await checkForStop(this.stop);
      if (isFileChange(change)) await this.changeFile(change, inspected.get(change.path)!, means, kept);
      else await this.runProgram(change, means);
    }
  }

  private async changeFile(
    change: FileChange,
    was: DiskEntry,
    { programs, sudo }: Means,
    kept: string[],
  ): Promise<void> {
    // An inspection can take long, as for a download, and the user may have saved the file meanwhile.
    if (change.kind !== 'folder' && change.kind !== 'mode' && was.kind !== 'folder' && wasTouched(was))
      throw failure('conflict', `${was.path} changed while the rule was being applied`, { hints: ['run this again'] });
    if (change.backup) kept.push(this.backups.keep(was, this.files));
    if (sudo) await changeFileAsRoot(change, was, programs, this.stateFolder);
    else changeFile(change);
  }

  private async runProgram(change: ProgramChange, { programs, variables, sudo }: Means): Promise<void> {
    if (change.kind === 'git') {
      const passes = Object.keys(variablesForRoot(['git'], variables));
      await change.perform(sudo ? { passes, run: (argv) => programs.run(['sudo', ...argv]) } : undefined);
    } else if (sudo && !change.asUser) {
      const pairs = Object.entries({ ...variablesForRoot(change.argv, variables), ...change.values }).map(
        ([name, value]) => `${name}=${value}`,
      );
      await programs.run(['sudo', ...(pairs.length > 0 ? ['env', ...pairs] : []), ...change.argv]);
    } else await programs.run(change.argv, change.values);
  }
}

function wasTouched(was: DiskEntry): boolean {
  try {
    const now = entryOnDisk(was.path);
    return now.stamp !== was.stamp || now.size !== was.size;
  } catch (error) {
    if (errnoOf(error) === 'EACCES') return false;
    throw error;
  }
}
