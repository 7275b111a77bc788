// Which project a run is in, and when that project starts to count.
import { attempt, refusal, TicatError } from '../base/errors.js';
import { builtinOf, type Commands } from '../command/command.js';
import type { Env } from '../env/env.js';
import type { Flags } from '../flow/flags.js';
import { resolveTyped } from '../base/files.js';
import type { Flow } from '../flow/step.js';
import { findProject, namedProject } from '../project/find.js';
import { Project } from '../project/project.js';
import { readInputs, type ProjectInputs } from '../project/variables.js';
import type { Setup, Workspace } from './workspace.js';
import type { DataFolder } from '../base/data-folder.js';

export function projectChoice(flags: Flags, workDir: string): Pick<Setup, 'project' | 'hubFolders' | 'isFrozen'> {
  const named = flags.project === undefined ? undefined : resolveTyped(flags.project, workDir);
  return {
    project: flags['no-project'] ? false : named,
    isFrozen: flags.frozen,
    hubFolders: flags.hub?.map((folder) => resolveTyped(folder, workDir)),
  };
}

/** A TicatError says why the search stopped. Throws for a named folder that is no project. */
export function openProject({ project: named, terminal }: Setup, data: DataFolder): Project | TicatError | undefined {
  if (named === false) return undefined;
  const found = named === undefined ? findProject(terminal.screen.workDir) : namedProject(named);
  return found === undefined || found instanceof TicatError ? found : new Project(found, data);
}

/** Ends a pass of planning that was made without the project. */
class ProjectCalled extends Error {}

/** The commands for a run that has not called the project. Its key abbreviations do not count there. */
function untilProjectIsCalled(commands: Commands, onCall: (path: string) => Error): Commands {
  const own = commands.withoutProject?.() ?? commands;
  return {
    resolve(path) {
      const command = commands.resolve(path);
      if (command.project !== undefined) throw onCall(command.path);
      return command;
    },
    realKey: (typed) => own.realKey(typed),
    providersOf: (key) => commands.providersOf(key),
    withoutProject: () => own,
  };
}

function namesProjectCommand({ steps }: Flow, commands: Commands): boolean {
  const named = steps.map(({ path }) => attempt(() => commands.resolve(path)));
  const last = named.at(-1);
  // The steps before a builtin such as `desc` are only looked at.
  if (last && !(last instanceof TicatError) && builtinOf(last)?.tail !== undefined) return false;
  return named.some((command) => !(command instanceof TicatError) && command.project !== undefined);
}

function calledTooLate(path: string): TicatError {
  return refusal('unsafe', `${path} is a command of the project, and this run started without the project`, {
    hints: ['call it by its name'],
  });
}

export interface ProjectPlanning<T> {
  planned: T;
  /** Set if, and only if, the flow calls one of the project's commands. */
  inputs?: ProjectInputs;
}

/**
 * Plans a flow. If it turns out to call one of the project's commands, the env gets the project's values, and the flow
 * is planned with those. `recorded` stands in for the values in a retry.
 */
export async function planWithProject<T>(
  { project, commands }: Workspace,
  { flow, env, recorded }: { flow: Flow; env: Env; recorded?: ProjectInputs['layers'] },
  plan: (commands: Commands) => T,
): Promise<ProjectPlanning<T>> {
  if (!project) return { planned: plan(commands) };
  env.setProjectLayers(undefined);
  if (!namesProjectCommand(flow, commands)) {
    let isPlanned = false;
    try {
      const onCall = (path: string): Error => (isPlanned ? calledTooLate(path) : new ProjectCalled());
      return { planned: plan(untilProjectIsCalled(commands, onCall)) };
    } catch (error) {
      if (!(error instanceof ProjectCalled)) throw error;
    } finally {
      isPlanned = true;
    }
  }
  const inputs = await readInputs(project);
  env.setProjectLayers(recorded ?? inputs.layers);
  return { planned: plan(commands), inputs };
}
