// The process variables that every module of a run gets.
import { identify } from '../base/process/identity.js';
import { absoluteSearchPath } from '../base/process/inheritance.js';
import { workDirOf } from '../env/env.js';
import { CALLER_VARIABLE, type CallerContext } from '../project/caller.js';
import type { CheckedRun } from './prepare-run.js';
import type { Workspace } from './workspace.js';

export function callerVariable(
  { data, project, opened, setup }: Workspace,
  run: CheckedRun,
  mayReach: boolean,
): string {
  const { hubFolders } = opened;
  const isCalled = run.projectInputs !== undefined;
  return JSON.stringify({
    home: data.root,
    project: project?.root,
    hubFolders,
    isCalled,
    depth: (opened.outerRun?.depth ?? 0) + (isCalled ? 1 : 0),
    mayReach,
    answeredBy: setup.yes ? identify(process.pid) : opened.outerRun?.answeredBy,
    forcedBy: setup.force ? identify(process.pid) : opened.outerRun?.forcedBy,
  } satisfies CallerContext);
}

export function moduleVariables(workspace: Workspace, run: CheckedRun): NodeJS.ProcessEnv {
  const { data, configuration, project, setup } = workspace;
  const inherited = { ...run.projectInputs?.dotenv, ...process.env };
  const { PATH } = inherited;
  return {
    // Python holds its output back when that goes to a pipe.
    PYTHONUNBUFFERED: '1',
    ...inherited,
    PATH: PATH && absoluteSearchPath(PATH, workDirOf(run.env)),
    TICAT_PROJECT: run.projectInputs && project?.root,
    // So that a module which calls ticat stays in this data folder, this domain and this project.
    [CALLER_VARIABLE]: callerVariable(workspace, run, false),
    ...(setup.guard && { TICAT_ALLOW: setup.guard.handOver() }),
    TICAT_HOME: data.root,
    TICAT_CONFIG: configuration.file,
    TICAT_DOMAIN: configuration.domain,
  };
}
