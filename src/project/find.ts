// The search for the Ticatfile, from a folder upward.
import fs from 'node:fs';
import path from 'node:path';
import { refusal, type TicatError } from '../base/errors.js';
import { statIfAny } from '../base/files.js';
import { commandHint } from '../base/hints.js';

export const LOCK_FILE = 'Ticatfile.lock';

/** A folder whose own size is above this has thousands of names, and listing it would slow every run below it. */
const LARGE_FOLDER = 32 * 1024;
const USUAL_SPELLINGS = ['Ticatfile', 'ticatfile', 'TICATFILE', 'TicatFile'];

export interface FoundProject {
  /** The real path of its folder. */
  root: string;
  file: string;
  /** A second Ticatfile, in another letter case. */
  twin?: string;
}

function isTicatfileName(name: string): boolean {
  return name.toLowerCase() === 'ticatfile';
}

function listIfSmall(folder: string, stats: fs.Stats): string[] | undefined {
  try {
    return stats.size > LARGE_FOLDER ? undefined : fs.readdirSync(folder);
  } catch {
    // A folder that may be entered but not listed.
    return undefined;
  }
}

/** A dead link counts: to skip it would be to run the commands of a project further up. */
function isFileOrLink(file: string): boolean {
  try {
    return fs.lstatSync(file, { throwIfNoEntry: false }) !== undefined && !statIfAny(file)?.isDirectory();
  } catch {
    return false;
  }
}

/** The Ticatfiles of one folder. There is more than one only where they differ in letter case. */
export function ticatfilesIn(folder: string): string[] {
  const stats = statIfAny(folder);
  if (!stats?.isDirectory()) return [];
  const listed = listIfSmall(folder, stats)?.filter(isTicatfileName);
  const files = (listed?.sort() ?? USUAL_SPELLINGS).map((name) => path.join(folder, name)).filter(isFileOrLink);
  return listed ? files : files.slice(0, 1);
}

function isOurs({ uid }: fs.Stats): boolean {
  const user = process.geteuid?.() ?? uid;
  return uid === 0 || uid === user || (user === 0 && String(uid) === process.env.SUDO_UID);
}

function foreignTicatfile({ root, file }: FoundProject): TicatError {
  return refusal('unsafe', 'this Ticatfile is not used, since another user owns it or its folder', {
    at: { file },
    hints: [
      { label: 'to use it all the same', words: ['--project', root, 'COMMAND'] },
      commandHint('to leave it out', '--no-project', 'COMMAND'),
    ],
  });
}

/** The nearest project; or why the search stopped. */
export function findProject(workDir: string): FoundProject | TicatError | undefined {
  if (!path.isAbsolute(workDir)) return undefined;
  for (let folder = realFolder(workDir); ; folder = path.dirname(folder)) {
    const [file, twin] = ticatfilesIn(folder);
    if (file !== undefined) {
      const owned = [statIfAny(folder), fs.lstatSync(file), statIfAny(file)];
      const found = { root: folder, file, twin };
      return owned.every((stats) => !stats || isOurs(stats)) ? found : foreignTicatfile(found);
    }
    if (folder === '/') return undefined;
  }
}

function realFolder(folder: string): string {
  try {
    return fs.realpathSync.native(folder);
  } catch {
    return folder;
  }
}

/** The project in a folder that someone has named, whoever owns it. Its Ticatfile may be named in its place. */
export function namedProject(named: string): FoundProject {
  const isFile = isTicatfileName(path.basename(named)) && isFileOrLink(named);
  const root = realFolder(isFile ? path.dirname(named) : named);
  const [file, twin] = ticatfilesIn(root);
  if (file !== undefined) return { root, file, twin };
  throw refusal('not-found', statIfAny(root) ? 'there is no Ticatfile here' : 'no such folder', {
    at: { file: root },
    hints: ['a project is a folder that has a Ticatfile'],
  });
}
