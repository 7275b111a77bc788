// When a run fetches the project's git hubs.
import { attempt, refusal, TicatError } from '../base/errors.js';
import type { Stop } from '../base/stop.js';
import { builtinOf, type Command, type Commands } from '../command/command.js';
import type { Env } from '../env/env.js';
import type { Flow, Step } from '../flow/step.js';
import { outputOf } from '../view/reporter.js';
import type { ProjectPlanning } from './project-call.js';
import type { Workspace } from './workspace.js';

function commandOf(step: Step | undefined, commands: Commands): Command | undefined {
  const command = step && attempt(() => commands.resolve(step.path));
  return command instanceof TicatError ? undefined : command;
}

/** The line is planned before any of it runs, so the steps after an update would run the old commit's code. */
function requireUpdateLast({ steps }: Flow, commands: Commands): void {
  if (steps.slice(0, -1).some((step) => step.args.length > 0 && commandOf(step, commands)?.path === 'hub.lock'))
    throw refusal('usage', 'the steps after hub.lock would still come from the old pins', {
      hints: ['run hub.lock on a line of its own, then the rest'],
    });
}

/** Plans a flow. If it calls the project or an unknown name, what is missing is fetched, and it is planned again. */
export async function planWithRepos<T>(
  { project, commands, data, catalog, setup }: Workspace,
  { flow, env, stop, onlyLooks }: { flow: Flow; env: Env; stop: Stop; onlyLooks?: boolean },
  plan: () => Promise<ProjectPlanning<T>>,
): Promise<ProjectPlanning<T>> {
  if (!project?.repos) return plan();
  const last = commandOf(flow.steps.at(-1), commands);
  const mayFetch = project.needsLocking && !onlyLooks && !(last && builtinOf(last)?.tail !== undefined);
  try {
    const planning = await plan();
    if (planning.inputs) requireUpdateLast(flow, commands);
    // A Go spelling of a builtin, such as `ver`, counts only where no hub has that name.
    const isFallback = ({ path }: Step): boolean =>
      !path.includes('.') && catalog.unchecked().commands.lookup(path).rest.length > 0;
    if (!mayFetch || !(planning.inputs || flow.steps.some(isFallback))) return planning;
  } catch (error) {
    if (!mayFetch || !(error instanceof TicatError) || error.code !== 'unknown-command') throw error;
    requireUpdateLast(flow, commands);
  }
  const { lockProject } = await import('../builtins/lock-project.js');
  const out = outputOf(setup.terminal, env);
  await lockProject(project, 'run', { data, catalog, isFrozen: setup.isFrozen, out, stop });
  return plan();
}
