// From a flow to a run that is planned, and has its id and its folder.
import type { KeyValues } from '../base/key-values.js';
import type { Stop } from '../base/stop.js';
import type { Env, ProjectLayers } from '../env/env.js';
import { YES_KEY } from '../env/keys.js';
import type { Flow } from '../flow/step.js';
import type { DoneStep } from '../plan/replay.js';
import type { ProjectInputs } from '../project/variables.js';
import type { Listener, MetNeed } from '../run/events.js';
import type { KeptServices } from '../run/graph/service-pool.js';
import { ModuleFolder } from '../run/module-folder.js';
import { newSessionId } from '../sessions/store.js';
import { leavesSession, makePlan, type PlannedRun } from './check.js';
import { projectWarnings, requireShallowCall } from './project.js';
import { planWithProject } from './project-call.js';
import { planWithRepos } from './project-repos.js';
import type { Workspace } from './workspace.js';

export interface RunRequest {
  flow: Flow;
  env: Env;
  stop: Stop;
  /** A module's call from inside another run, whose session this folder is. */
  callerFolder?: string;
  /** It will be shown and not run, so nothing is fetched for it. */
  onlyLooks?: boolean;
  /** Hears its events too. */
  listener?: Listener;
  retry?: {
    id: string;
    done: ReadonlyMap<string, DoneStep>;
    metNeeds: ReadonlyMap<string, MetNeed>;
    overrides: KeyValues;
    layers?: ProjectLayers;
  };
  /** Under `--watch`. */
  kept?: KeptServices;
}

export interface CheckedRun extends RunRequest, PlannedRun {
  id: string;
  folder: ModuleFolder;
  hasSession: boolean;
  /** Set if, and only if, the run calls one of the project's commands. */
  projectInputs?: ProjectInputs;
}

function setDefaults(env: Env, values: Record<string, string>): void {
  env.base.defaults = new Map([...env.base.defaults, ...Object.entries(values)]);
}

/** Plans a flow, and settles where it would run. Nothing is written yet. */
export async function prepareRun(workspace: Workspace, request: RunRequest): Promise<CheckedRun> {
  const { flow, env, callerFolder, retry } = request;
  const { sessions } = workspace.data;
  workspace.setup.guard?.checkFlow(flow, workspace.commands);
  // Whether or not the run calls the project, its journal would keep a value that is typed or saved for these.
  env.declareSecrets(workspace.project?.settings.secrets.map(({ key }) => key) ?? []);
  const id = retry?.id ?? workspace.setup.sessionId ?? newSessionId();
  if (workspace.setup.yes) setDefaults(env, { [YES_KEY]: 'true' });
  setDefaults(
    env,
    callerFolder === undefined ? { session: `${sessions}/${id}`, 'sys.session.id': id } : { session: callerFolder },
  );
  const call = { flow, env, isCalled: workspace.opened.caller?.isCalled, recorded: retry?.layers };
  const { planned, inputs } = await planWithRepos(workspace, request, () =>
    planWithProject(workspace, call, (settings) =>
      makePlan(flow, env, workspace, { ...settings, seed: id, done: retry?.done }),
    ),
  );
  const { planner, plan } = planned;
  if (inputs) requireShallowCall(workspace);
  // A retry has shown these the first time.
  if (inputs && !retry) plan.warnings.push(...projectWarnings(workspace), ...inputs.warnings);
  const hasSession = callerFolder === undefined && (retry !== undefined || leavesSession(plan));
  const folder =
    callerFolder === undefined
      ? new ModuleFolder(`${sessions}/${hasSession ? '' : '~'}${id}`)
      : new ModuleFolder(callerFolder).branch();
  if (callerFolder === undefined) setDefaults(env, { session: folder.path });
  return { ...request, id, planner, plan, folder, hasSession, projectInputs: inputs };
}
