// What can be known without running anything, as data.
import { asTicatError } from '../base/errors.js';
import { Secrets } from '../base/secrets.js';
import { Stop } from '../base/stop.js';
import type { Flow } from '../flow/step.js';
import { findCommands, listTree } from '../hub/browse.js';
import { learnSecretsOfFlow } from '../plan/masked.js';
import { commandJson } from '../view/command.js';
import { displayOf, type Display } from '../view/display.js';
import { errorJson } from '../view/errors.js';
import type { CheckedPlanJson, CommandJson, ErrorJson, ListedJson } from '../view/json-shapes.js';
import { listedJson } from '../view/listing.js';
import { Masks } from '../view/masks.js';
import { planJson } from '../view/plan-json.js';
import { requireRunnable } from './check.js';
import { open } from './invoke.js';
import { prepareRun } from './prepare-run.js';
import type { Setup, Workspace } from './workspace.js';

/** Throws an Error that has the fields of a JSON error. */
export async function query<T>(
  setup: Setup,
  work: (workspace: Workspace, display: Display) => T | Promise<T>,
): Promise<T> {
  let workspace: Workspace | undefined;
  try {
    workspace = await open({ ...setup, onlyPeeks: true });
    if (workspace.fault) throw workspace.fault;
    return await work(workspace, displayOf(setup.terminal.screen, workspace.env));
  } catch (thrown) {
    const json = errorJson(
      asTicatError(thrown),
      workspace?.env.secrets ?? new Secrets(),
      displayOf(setup.terminal.screen),
    );
    throw Object.assign(new Error(json.message), json);
  } finally {
    workspace?.catalog.close();
  }
}

/** What a query has rejected with, as plain data. */
export function rejectionJson(error: unknown): ErrorJson {
  return { ...(error as ErrorJson), message: (error as Error).message };
}

export function listCommands(setup: Setup, branch: string): Promise<ListedJson[]> {
  return query(setup, ({ catalog }) =>
    listTree(catalog, branch)
      .filter(({ runs }) => runs)
      .map(listedJson),
  );
}

export function searchCommands(setup: Setup, words: string): Promise<ListedJson[]> {
  return query(setup, ({ catalog }) =>
    findCommands(catalog, words)
      .filter(({ runs }) => runs)
      .map(listedJson),
  );
}

export function describeCommandAt(setup: Setup, path: string): Promise<CommandJson> {
  return query(setup, ({ commands, env }, display) => {
    const command = commands.resolve(path);
    learnSecretsOfFlow(command, env, commands);
    return commandJson(command, new Masks(env.secrets, display));
  });
}

export function checkFlow(setup: Setup, parse: () => Flow): Promise<CheckedPlanJson> {
  return query(setup, async (workspace, display) => {
    const { env } = workspace;
    const flow = parse();
    const { plan } = await prepareRun(workspace, { flow, env, stop: new Stop(), onlyLooks: true });
    // What may not run is not shown either.
    setup.guard?.checkPlan(plan, workspace.commands);
    const asJson = (error: unknown): ErrorJson => errorJson(asTicatError(error), env.secrets, display);
    const error = await requireRunnable(plan, workspace, flow).then(() => undefined, asJson);
    return { ...planJson(plan, env, display), warnings: plan.warnings.map(asJson), ...(error && { error }) };
  });
}
