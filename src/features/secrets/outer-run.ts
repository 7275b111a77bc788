// A run shows and logs what its modules' calls of ticat print, and those may be handed its secrets. So each must know the other's.
import path from 'node:path';
import { attempt, TicatError } from '../../base/errors.js';
import { isFolder } from '../../base/files.js';
import { MARK_VARIABLE } from '../../base/process/family.js';
import { Secrets, type FetchedSecret } from '../../base/secrets.js';
import { ModuleEnvFile } from '../../env/module-env.js';
import { callerHome } from '../../project/caller.js';
import { envFilesIn } from '../../sessions/env-files.js';
import { noteExposure } from '../../sessions/exposure.js';
import { loadSessionReader } from '../../sessions/on-demand.js';

/** A detached run is no part of the step that has started it, but may have been handed its secrets. */
export const FORMER_MARK_VARIABLE = 'TICAT_FORMER_STEP';

/** For a call without `{session=...}`: the folder of the step that has made it, or else that of its run. */
function folderOfOuterStep(): string | undefined {
  const mark = process.env[MARK_VARIABLE] ?? process.env[FORMER_MARK_VARIABLE];
  const id = mark && /^(\d{8}-[\w-]+)\//.exec(mark)?.[1];
  if (!id) return undefined;
  const sessions = `${callerHome()}/sessions`;
  return [process.env.TICAT_SESSION ?? '', `${sessions}/${id}`, `${sessions}/~${id}`].find(
    (folder) => folder.includes(id) && isFolder(folder),
  );
}

/** All that a script can hand to this process by value. */
export function processInputs(): string[] {
  return [...process.argv, ...Object.values(process.env).map((value = '') => value)];
}

/** The run whose module has made this call. */
export class OuterRun {
  private isLive: boolean | undefined;

  private constructor(
    private readonly folder: string,
    /** It is a call without `{session=...}`, which may have another project, folder or domain. */
    private readonly isApart: boolean,
  ) {}

  static find(callerFolder: string | undefined): OuterRun | undefined {
    const folder = callerFolder ?? folderOfOuterStep();
    return folder === undefined ? undefined : new OuterRun(folder, callerFolder === undefined);
  }

  /** Adds the secrets that the calling module may have passed on. */
  teach(secrets: Secrets): void {
    const isOwnFolder = !this.isApart || this.folder === process.env.TICAT_SESSION;
    const named = new Secrets();
    for (const key of secrets.declaredKeys) named.declaredKeys.add(key);
    for (const envFile of isOwnFolder ? [new ModuleEnvFile(this.folder)] : envFilesIn(this.folder)) {
      for (const secret of this.marked(envFile.readFetched())) secrets.addFetched(secret);
      const pairs = this.isApart ? attempt(() => envFile.readAll()) : [];
      if (!(pairs instanceof TicatError)) named.learnAll(pairs);
    }
    // A journal keeps these until its session is done, so it gets none that the call has no use for.
    const isPassed = (value: string): boolean => process.argv.some((word) => word.includes(value));
    for (const value of named.values.filter(isPassed)) secrets.add(value);
    for (const value of named.weakValues.filter(isPassed)) secrets.addWeak(value);
  }

  /** Whether it still runs, and so masks what this call prints. */
  get masksOutput(): boolean {
    return (this.isLive ??= this.tell([]));
  }

  /** False if it has ended, or this run is detached from it. */
  tell(secrets: readonly FetchedSecret[]): boolean {
    if (this.isApart && process.env[MARK_VARIABLE] === undefined) return false;
    const root = this.folder.replace(/\/\.branch-.*$/s, '');
    const session = loadSessionReader().readSession(root);
    // The folder of a run that leaves no session goes when that run ends.
    const isRunning = session ? session.status === 'running' : path.basename(root).startsWith('~');
    if (!isRunning || !isFolder(this.folder)) return false;
    if (secrets.length === 0) return true;
    // That run removes the file when the module ends. If it does not get to that, the next ticat does.
    if (session) noteExposure(path.dirname(root), root, session.owner);
    new ModuleEnvFile(this.folder).addFetched(this.marked(secrets));
    return true;
  }

  private marked(secrets: readonly FetchedSecret[]): readonly FetchedSecret[] {
    return this.isApart ? secrets.map((secret) => ({ ...secret, isForeign: true })) : secrets;
  }
}
