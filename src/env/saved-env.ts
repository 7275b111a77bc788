import { asFileName } from '../base/files.js';
import { readEnvFile } from './env-file.js';
import { namedKeyOf, withoutRunKeys } from './keys.js';

/** In a project, its own saved env lies over the user's. */
export interface SavedEnvFiles {
  user: string;
  project?: string;
}

export function savedEnvFileIn(folder: string, domain: string | undefined): string {
  return domain === undefined ? `${folder}/saved.env` : `${folder}/domains/${asFileName(domain)}.env`;
}

export function readSavedEnv({ user, project }: SavedEnvFiles): Map<string, string> {
  const own = readEnvFile(user);
  const projects = project === undefined ? [] : [...readEnvFile(project)];
  // In one layer, the user's value would beat the project's command.
  for (const [key] of projects) own.delete(namedKeyOf(key));
  return withoutRunKeys(new Map([...own, ...projects]));
}
