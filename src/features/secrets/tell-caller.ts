// A run logs what its modules print, and so what their calls of ticat print. It must know what those have fetched.
import path from 'node:path';
import { isFolder } from '../../base/files.js';
import { MARK_VARIABLE } from '../../base/process/family.js';
import type { FetchedSecret } from '../../base/secrets.js';
import { ModuleEnvFile } from '../../env/module-env.js';
import { noteExposure } from '../../sessions/exposure.js';
import { loadSessionReader } from '../../sessions/on-demand.js';

/** For a call without `{session=...}`: the folder of the step that has made it, as far as its variables show that. */
function folderOfOuterStep(sessions: string): string | undefined {
  const id = /^(\d{8}-[\w-]+)\//.exec(process.env[MARK_VARIABLE] ?? '')?.[1];
  return id === undefined ? undefined : (process.env.TICAT_SESSION ?? `${sessions}/${id}`);
}

/** False if there is no running session to tell. */
export function tellCaller(secrets: readonly FetchedSecret[], sessions: string, callerFolder?: string): boolean {
  const folder = callerFolder ?? folderOfOuterStep(sessions);
  const session =
    folder === undefined ? undefined : loadSessionReader().readSession(folder.replace(/\/\.branch-.*$/s, ''));
  if (folder === undefined || session?.status !== 'running' || !isFolder(folder)) return false;
  // That run removes the file when the module ends. If it does not get to that, the next ticat does.
  noteExposure(path.dirname(session.folder), session.folder, session.owner);
  new ModuleEnvFile(folder).addFetched(secrets);
  return true;
}
