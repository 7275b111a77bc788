import fs from 'node:fs';
import path from 'node:path';
import { attempt, errnoOf, failure, refusal, TicatError } from './errors.js';
import { isFolder, MIB, readTextIfAny, resolveTyped, startsAtHome, statIfAny, writeAtomic } from './files.js';
import { commandHint } from './hints.js';

/**
 * Each format reads all of the earlier ones as they are. A release of format 2 would take a journal's stand-in for the
 * secret itself, and would not see the secrets that come from commands.
 */
const FORMAT = 3;

/** In the sessions' folder: notes of where secrets may have been left, for the next ticat to act on. */
export const EXPOSED_FOLDER = '.exposed';
/** The sessions of earlier formats hold a copy of every saved secret. */
export const OLDER_SESSIONS_NOTE = 'older-sessions';

/** Where ticat keeps things. Folders are made by whoever first writes to them. */
export interface DataFolder {
  root: string;
  /** Anything here can be rebuilt or fetched again. */
  cache: string;
  clones: string;
  flows: string;
  packages: string;
  sessions: string;
  shared: string;
  snapshots: string;
}

/** Nothing is found under this path, and nothing can be made there. */
export const NO_FOLDER = '/dev/null';

const ANOTHER_FOLDER = commandHint('set TICAT_HOME, or name the data folder by its full path', '--home', 'FOLDER');

function homeFolder({ HOME }: NodeJS.ProcessEnv): string {
  try {
    const home = HOME || process.getBuiltinModule('node:os').userInfo().homedir;
    if (home) return home;
  } catch {
    // The user has no entry in /etc/passwd, as in many containers.
  }
  throw refusal('not-found', 'HOME is not set, so there is no place for the data folder', { hints: [ANOTHER_FOLDER] });
}

export function locateDataFolder(flag: string | undefined, variables: NodeJS.ProcessEnv, name = 'ticat'): string {
  const chosen = flag ?? (name === 'ticat' ? variables.TICAT_HOME : undefined);
  const folder = chosen || path.join(variables.XDG_DATA_HOME || `${homeFolder(variables)}/.local/share`, name);
  try {
    // Left to find the working folder itself, Bun's path.resolve does not fail on one that is gone.
    return resolveTyped(folder, folder.startsWith('/') || startsAtHome(folder) ? '/' : process.cwd());
  } catch {
    throw refusal('not-found', `the data folder "${folder}" is relative to the working folder, which is gone`, {
      hints: ['cd to a folder that exists', ANOTHER_FOLDER],
    });
  }
}

function createDataFolder(root: string): void {
  const error = attempt(() => writeAtomic(path.join(root, 'format'), `${FORMAT}\n`));
  if (error) {
    const isClosed = errnoOf(error.cause) === 'ENOENT';
    const cause = isClosed ? 'nothing can be made in that place' : error.message;
    throw failure('io', `the data folder cannot be made: ${cause}`, { at: { file: root }, hints: [ANOTHER_FOLDER] });
  }
  if (fs.readdirSync(root).length === 1) fs.chmodSync(root, 0o700);
}

/** For completion, which makes no folder and works without one. It keeps caches only in a folder that is in use. */
export function peekAtDataFolder(root: string | TicatError): DataFolder {
  if (root instanceof TicatError || !isFolder(root)) return partsOf(NO_FOLDER);
  const format = attempt(() => readTextIfAny(path.join(root, 'format'), MIB)?.trim());
  return format === String(FORMAT) ? partsOf(root) : { ...partsOf(root), cache: NO_FOLDER };
}

/** Makes the folder on first use, and refuses one that a newer ticat wrote. */
export function openDataFolder(root: string | TicatError): DataFolder {
  if (root instanceof TicatError) throw root;
  const file = path.join(root, 'format');
  if (statIfAny(root)?.isDirectory() === false)
    throw refusal('bad-value', 'the data folder is a file', {
      at: { file: root },
      hints: [commandHint('name a folder', '--home', 'FOLDER')],
    });
  const format = readTextIfAny(file, MIB)?.trim();
  if (format === undefined) {
    createDataFolder(root);
  } else if (format !== String(FORMAT) && !/^\d+$/.test(format)) {
    throw refusal('damaged', 'this should hold the format number of the data folder', {
      at: { file, line: 1 },
      hints: [`if the folder is ticat's, write ${FORMAT} in it`],
    });
  } else if (Number(format) > FORMAT) {
    throw refusal('version', `the data folder has format ${format}, and this ticat knows formats up to ${FORMAT}`, {
      at: { file },
      hints: [commandHint('upgrade ticat, or use another folder', '--home', 'FOLDER')],
    });
  } else if (Number(format) < FORMAT) {
    // Nothing is stored in a folder that cannot be written, so that may keep its number.
    attempt(() => {
      const { sessions } = partsOf(root);
      if (isFolder(sessions)) writeAtomic(`${sessions}/${EXPOSED_FOLDER}/${OLDER_SESSIONS_NOTE}`, '');
      writeAtomic(file, `${FORMAT}\n`);
    });
  }
  return partsOf(root);
}

function partsOf(root: string): DataFolder {
  return {
    root,
    cache: `${root}/cache`,
    clones: `${root}/hub`,
    flows: `${root}/flows`,
    packages: `${root}/packages`,
    sessions: `${root}/sessions`,
    shared: `${root}/shared`,
    snapshots: `${root}/snapshots`,
  };
}
