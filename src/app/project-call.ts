// A project has no effect on a run until the run calls one of its commands.
import { attempt, refusal, TicatError } from '../base/errors.js';
import { builtinOf, emptyCommand, type Command, type Commands } from '../command/command.js';
import type { Env, ProjectLayers } from '../env/env.js';
import type { Flow } from '../flow/step.js';
import type { Plan } from '../plan/plan.js';
import type { PlanSettings } from '../plan/planner.js';
import type { Project } from '../project/project.js';
import { applyProject, type ProjectInputs } from '../project/variables.js';
import { makePlan } from './check.js';
import type { Workspace } from './workspace.js';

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

/** The top of the Ticatfile, as a command around the whole run. */
function exporterOf({ file, settings }: Project): Command {
  return { ...emptyCommand('Ticatfile'), exports: settings.exports, at: { file } };
}

export interface ProjectRequest {
  flow: Flow;
  env: Env;
  /** The flow is part of a run that has called the project. */
  isCalled?: boolean;
  /** In a retry: the values that the first attempt had. */
  recorded?: ProjectLayers;
}

export interface ProjectPlanning<T> {
  planned: T;
  /** Set if, and only if, the flow calls one of the project's commands. */
  inputs?: ProjectInputs;
}

/** Plans a flow. If it turns out to call one of the project's commands, it is planned with the project's values. */
export async function planWithProject<T>(
  { project, commands }: Workspace,
  { flow, env, isCalled, recorded }: ProjectRequest,
  plan: (settings: Pick<PlanSettings, 'commands' | 'exporter'>) => T,
): Promise<ProjectPlanning<T>> {
  if (!project) return { planned: plan({ commands }) };
  env.setProjectLayers(undefined);
  if (!isCalled && !recorded && !namesProjectCommand(flow, commands)) {
    let isPlanned = false;
    try {
      const onCall = (path: string): Error => (isPlanned ? calledTooLate(path) : new ProjectCalled());
      return { planned: plan({ commands: untilProjectIsCalled(commands, onCall) }) };
    } catch (error) {
      if (!(error instanceof ProjectCalled)) throw error;
    } finally {
      isPlanned = true;
    }
  }
  if (project.fault) throw project.fault;
  const inputs = await applyProject(project, env, recorded);
  return { planned: plan({ commands, exporter: exporterOf(project) }), inputs };
}

/** For a builtin that looks at a flow. The env of its own run stays as it is. */
export async function planApart(flow: Flow, outer: Env, workspace: Workspace): Promise<Plan> {
  const env = outer.fork();
  const seed = env.get('sys.session.id') ?? '';
  const request = { flow, env, isCalled: env.projectLayers !== undefined };
  const { planned } = await planWithProject(workspace, request, (settings) =>
    makePlan(flow, env, workspace, { ...settings, seed }),
  );
  return planned.plan;
}

/** The env as a run of one of the project's commands would have it. */
export async function withProjectValues(env: Env, { project, opened }: Workspace): Promise<Env> {
  if (!project || project.fault || env.projectLayers || opened.isOutOfReach) return env;
  const shown = env.fork();
  await applyProject(project, shown);
  return shown;
}
