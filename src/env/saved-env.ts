import { asFileName } from '../base/files.js';
import { readEnvFile } from './env-file.js';
import { withoutRunKeys } from './keys.js';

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
  return withoutRunKeys(project === undefined ? own : new Map([...own, ...readEnvFile(project)]));
}
