// A run that a builtin starts.
import { Reported } from '../base/errors.js';
import type { OutputCall } from '../builtins/services.js';
import type { Flow } from '../flow/step.js';
import { prepareRun } from './prepare-run.js';
import { executeRun } from './run-flow.js';
import type { Workspace } from './workspace.js';

/** It has its own checks and its own session, and the builtin ends as it does. */
export async function runInner(workspace: Workspace, flow: Flow, { env, stop }: OutputCall): Promise<void> {
  const { defaults } = env.base;
  try {
    const run = await prepareRun(workspace, { flow, env, stop });
    const error = await executeRun(workspace, run);
    if (error) throw new Reported(error.exitCode, error.code);
  } finally {
    env.base.defaults = defaults;
  }
}
