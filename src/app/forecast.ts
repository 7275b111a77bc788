// Which steps of a plan would be skipped, and why the others would run. Nothing is written or fetched.
import type { TicatError } from '../base/errors.js';
import type { Stop } from '../base/stop.js';
import { Forecaster } from '../cache/forecast.js';
import type { Env } from '../env/env.js';
import type { Flow } from '../flow/step.js';
import { reportError } from '../view/errors.js';
import type { Forecasts } from '../view/plan-json.js';
import { outputOf } from '../view/reporter.js';
import { makePlan, type PlannedRun } from './check.js';
import { planWithProject } from './project-call.js';
import { openSkipping, type SkippingRun } from './skipping.js';
import type { Workspace } from './workspace.js';

export function forecastRun(workspace: Workspace, run: PlannedRun & SkippingRun & { env: Env }): Promise<Forecasts> {
  const warn = (problem: TicatError): void =>
    reportError(outputOf(workspace.setup.terminal, run.env), problem, { secrets: run.env.secrets, isWarning: true });
  const cache = openSkipping(workspace, { ...run, onlyLooks: true }, warn);
  return new Forecaster(run.planner, cache, run.stop).of(run.plan, run.env);
}

/** For a builtin that looks at a flow, whose plan comes without its planner. */
export async function forecastFlow(workspace: Workspace, flow: Flow, outer: Env, stop: Stop): Promise<Forecasts> {
  const env = outer.fork();
  const seed = env.get('sys.session.id') ?? '';
  const request = { flow, env, isCalled: env.projectLayers !== undefined };
  const { planned, inputs } = await planWithProject(workspace, request, (settings) =>
    makePlan(flow, env, workspace, { ...settings, seed }),
  );
  return forecastRun(workspace, { ...planned, projectInputs: inputs, env, stop });
}
