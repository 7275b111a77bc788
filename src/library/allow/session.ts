// Whether an untrusted caller could have started a session, and so may look at it and retry it.
import { prepareRun } from '../../app/prepare-run.js';
import type { Workspace } from '../../app/workspace.js';
import { TicatError } from '../../base/errors.js';
import { Stop } from '../../base/stop.js';
import type { Assignment } from '../../flow/step.js';
import type { Session } from '../../sessions/session.js';
import { foreignSession } from './refusals.js';

/** What sets a session apart from those that start in this workspace, with these keys before their steps. */
function differenceOf({ beginning, overrides }: Session, workspace: Workspace, keys: Assignment[]): string | undefined {
  const { setup, configuration, project, opened } = workspace;
  const { flow, hubFolders = [] } = beginning;
  if (beginning.project !== project?.root) return 'it is in another project';
  if (beginning.domain !== configuration.domain) return 'it is in another domain';
  if (beginning.configFile !== configuration.file) return 'it has another configuration';
  if (beginning.workDir !== setup.terminal.screen.workDir) return 'it was started in another folder';
  if (hubFolders.join('\0') !== opened.hubFolders.join('\0')) return 'it has other hubs';

  const hasSameKeys =
    flow.env.length === keys.length &&
    flow.env.every(({ key, value }) => keys.some((own) => own.key === key && own.value === value));
  const hasOwnKeys =
    overrides.length + beginning.env.session.length > 0 || flow.steps.some(({ env }) => env.length > 0);
  if (!hasSameKeys || hasOwnKeys) return 'it was given other keys';
  return flow.steps.some(({ options }) => options.length > 0) ? 'its steps have options' : undefined;
}

/** Plans the session's flow from its start, so the workspace's guard also sees the steps that a retry passes. */
export async function requireStartable(session: Session, workspace: Workspace, keys: Assignment[]): Promise<void> {
  const { id, beginning } = session;
  const difference = differenceOf(session, workspace, keys);
  if (difference !== undefined) throw foreignSession(id, difference);

  const { env, setup, commands } = workspace;
  try {
    const { plan } = await prepareRun(workspace, { flow: beginning.flow, env, stop: new Stop(), onlyLooks: true });
    setup.guard?.checkPlan(plan, commands);
  } catch (error) {
    throw error instanceof TicatError && error.code === 'unsafe' ? foreignSession(id, error.message) : error;
  }
  // A retry takes these from the journal.
  const isCurrent = ([key, value]: readonly [string, string]): boolean => env.base.variable?.get(key) === value;
  if (!(beginning.projectEnv?.variable ?? []).every(isCurrent))
    throw foreignSession(id, 'it took other values from process variables');
}
