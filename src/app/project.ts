// Which project a run is in.
import type { DataFolder } from '../base/data-folder.js';
import { refusal, TicatError } from '../base/errors.js';
import { isInside, resolveTyped } from '../base/files.js';
import type { Hint } from '../base/hints.js';
import type { Flags } from '../flow/flags.js';
import { existingFolder } from '../hub/source.js';
import { readCallerContext } from '../project/caller.js';
import { findProject, namedProject } from '../project/find.js';
import { Project } from '../project/project.js';
import type { OpenedProject, Setup, Workspace } from './workspace.js';

/** Each level is a process that waits for the next. */
const NESTING_LIMIT = 16;

export function projectChoice(flags: Flags, workDir: string): Pick<Setup, 'project' | 'hubFolders' | 'isFrozen'> {
  const named = flags.project === undefined ? undefined : resolveTyped(flags.project, workDir);
  return {
    project: flags['no-project'] ? false : named,
    isFrozen: flags.frozen,
    hubFolders: flags.hub?.map((folder) => resolveTyped(folder, workDir)),
  };
}

/** Throws for a named folder that is no project. */
export function openProject(setup: Setup, data: DataFolder): OpenedProject {
  const outerRun = readCallerContext(data.root);
  const typed = new Set([...(setup.hubFolders ?? []), ...(outerRun?.hubFolders ?? [])]);
  const hubFolders = [...typed].map((folder) => existingFolder(folder, '/'));
  const caller = setup.project === undefined ? outerRun : undefined;
  const named = caller ? (caller.project ?? false) : setup.project;
  if (named === false) return { caller, outerRun, hubFolders };
  const found = named === undefined ? findProject(setup.terminal.screen.workDir) : namedProject(named);
  if (found instanceof TicatError) return { warning: found, outerRun, hubFolders };
  return {
    project: found && new Project(found, data),
    caller,
    isOutOfReach: caller && !caller.mayReach,
    outerRun,
    hubFolders,
  };
}

/** For a module's call from a folder of another project than its own: how to get at that one. */
export function otherProjectHint({ opened, setup, data }: Workspace): Hint | undefined {
  const here = opened.caller && findProject(setup.terminal.screen.workDir);
  if (!here || here instanceof TicatError || here.root === opened.project?.root) return undefined;
  // A fetched hub may have a Ticatfile for its own development.
  if (isInside(data.root, here.root)) return undefined;
  return { label: `to use ${here.file}, name it`, words: ['--project', here.root, 'COMMAND'] };
}

/** For a run that calls the project. Throws if scripts seem to call each other without end. */
export function requireShallowCall(workspace: Workspace): void {
  if ((workspace.opened.outerRun?.depth ?? 0) < NESTING_LIMIT) return;
  throw refusal('limit', `calls of the project's commands are nested over the limit of ${NESTING_LIMIT}`, {
    hints: [otherProjectHint(workspace) ?? 'look for a script that calls its own command'],
  });
}

/** For a run that calls the project. */
export function projectWarnings(workspace: Workspace): TicatError[] {
  const { warnings = [], root } = workspace.project ?? {};
  const hint = otherProjectHint(workspace);
  if (hint === undefined) return warnings;
  // A script that changes to a subproject and calls `ticat test` must not get the outer project's test unawares.
  return [...warnings, refusal('conflict', `a module's call stays in its project, ${root}`, { hints: [hint] })];
}
