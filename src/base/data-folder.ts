import fs from 'node:fs';
import path from 'node:path';
import { refusal } from './errors.js';
import { MIB, readTextIfAny, resolveTyped, statIfAny, writeAtomic } from './files.js';
import { commandHint } from './hints.js';

const FORMAT = 1;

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

export function locateDataFolder(flag: string | undefined, variables: NodeJS.ProcessEnv, name = 'ticat'): string {
  const chosen = flag ?? (name === 'ticat' ? variables.TICAT_HOME : undefined);
  if (chosen) return resolveTyped(chosen, '.');
  if (variables.XDG_DATA_HOME) return path.resolve(variables.XDG_DATA_HOME, name);
  return path.resolve(variables.HOME || process.getBuiltinModule('node:os').homedir(), '.local/share', name);
}

/** Makes the folder on first use, and refuses one that a newer ticat wrote. */
export function openDataFolder(root: string): DataFolder {
  const file = path.join(root, 'format');
  if (statIfAny(root)?.isDirectory() === false)
    throw refusal('bad-value', 'the data folder is a file', {
      at: { file: root },
      hints: [commandHint('name a folder', '--home', 'FOLDER')],
    });
  const format = readTextIfAny(file, MIB)?.trim();
  if (format === undefined) {
    writeAtomic(file, `${FORMAT}\n`);
    if (fs.readdirSync(root).length === 1) fs.chmodSync(root, 0o700);
  } else if (!/^\d+$/.test(format)) {
    throw refusal('damaged', 'this should hold the format number of the data folder', {
      at: { file, line: 1 },
      hints: [`if the folder is ticat's, write ${FORMAT} in it`],
    });
  } else if (Number(format) > FORMAT) {
    throw refusal('version', `the data folder has format ${format}, and this ticat knows formats up to ${FORMAT}`, {
      at: { file },
      hints: [commandHint('upgrade ticat, or use another folder', '--home', 'FOLDER')],
    });
  }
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
