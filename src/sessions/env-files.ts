// The env files that modules leave in a session's folder.
import { attempt, TicatError } from '../base/errors.js';
import { isFolder, listFolder, statIfAny } from '../base/files.js';
import type { Secrets } from '../base/secrets.js';
import { FETCHED_KEYS } from '../env/keys.js';
import { ModuleEnvFile } from '../env/module-env.js';

/** The folder's own, and those of the steps that ran beside or inside others. */
export function envFilesIn(folder: string): ModuleEnvFile[] {
  const branches = listFolder(folder)
    .filter((name) => name.startsWith('.branch-'))
    .map((name) => `${folder}/${name}`);
  return [new ModuleEnvFile(folder), ...branches.filter(isFolder).flatMap(envFilesIn)];
}

/** What a module has written reaches the journal only when it ends, but is in its env file before. */
export function learnFromEnvFiles(folder: string, secrets: Secrets): void {
  for (const envFile of envFilesIn(folder)) {
    const read = statIfAny(envFile.file)?.isFile() ? attempt(() => envFile.readChanges()) : [];
    const pairs = read instanceof TicatError ? [] : read;
    const fetchedKeys = pairs.find(([key]) => key === FETCHED_KEYS)?.[1].split(' ') ?? [];
    secrets.learnAll(pairs.map(([key, value]) => [fetchedKeys.includes(key) ? 'secret' : key, value]));
  }
}
