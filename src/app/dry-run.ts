import { builtinOf } from '../command/command.js';
import { workDirOf } from '../env/env.js';
import { knownSteps, stepsOf } from '../plan/nodes.js';
import { hasInputs } from '../plan/plan.js';
import { reportError } from '../view/errors.js';
import { showPlan } from '../view/plan.js';
import { outputOf } from '../view/reporter.js';
import { requireRunnable } from './check.js';
import type { CheckedRun } from './prepare-run.js';
import type { Workspace } from './workspace.js';

/** Shows what a run would do, and throws if the checks would refuse it. */
export async function showRun(workspace: Workspace, run: CheckedRun): Promise<void> {
  const { plan, flow, env, stop } = run;
  const { terminal } = workspace.setup;
  const out = outputOf(terminal, plan.env);
  for (const warning of plan.warnings) reportError(out, warning, { secrets: env.secrets, isWarning: true });
  const last = knownSteps(stepsOf(plan.root)).at(-1);
  const showOwnPlan = last && builtinOf(last.command)?.dryRun;
  const forecasts = hasInputs(plan) ? await (await import('./forecast.js')).forecastRun(workspace, run) : undefined;
  if (!showOwnPlan || stepsOf(plan.root).length > 1) await showPlan(plan, env, outputOf(terminal, env), forecasts);
  await requireRunnable(plan, workspace, flow);
  // Under --json, stdout has room for one plan.
  if (showOwnPlan && (stepsOf(plan.root).length === 1 || !terminal.screen.json)) {
    const before = { env: [], steps: [] };
    await showOwnPlan({ args: last.args, env: plan.env, workDir: workDirOf(env), stop, before, write: terminal.write });
  }
}
