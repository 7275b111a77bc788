// The first and the last record of a run's journal.
import type { TicatError } from '../base/errors.js';
import { identify } from '../base/process/identity.js';
import { Stopped } from '../base/stop.js';
import { workDirOf } from '../env/env.js';
import { RunSecrets } from '../features/secrets/run-secrets.js';
import { printFlow } from '../flow/print.js';
import { maskedFlow } from '../plan/masked.js';
import type { Listener } from '../run/events.js';
import { Journal, secretsToRecord } from '../sessions/journal.js';
import { JOURNAL_VERSION, type JournalRecord } from '../sessions/records.js';
import { SessionStore } from '../sessions/store.js';
import { isHiddenInLast } from './check.js';
import type { CheckedRun } from './prepare-run.js';
import type { Workspace } from './workspace.js';

function firstRecord(
  { configuration, commands, project, opened, setup }: Workspace,
  { flow, env, plan, retry }: CheckedRun,
  workDir: string,
): JournalRecord & { type: 'start' | 'resume' } {
  const common = {
    version: JOURNAL_VERSION,
    at: Date.now(),
    owner: identify(process.pid),
    isHosted: setup.extra && true,
    ...secretsToRecord(env.secrets),
  };
  if (retry) return { type: 'resume', ...common, overrides: retry.overrides };
  const layers = { saved: [...env.base.saved], config: [...env.base.config], session: [...env.sessionValues()] };
  const { domain, file: configFile } = configuration;
  const { projectLayers } = env;
  return {
    type: 'start',
    ...common,
    flow,
    line: printFlow(maskedFlow(flow, plan, commands)),
    workDir,
    domain,
    configFile,
    project: project?.root,
    hubFolders: opened.hubFolders.length > 0 ? opened.hubFolders : undefined,
    env: layers,
    projectEnv: projectLayers && { variable: [...projectLayers.variable], project: [...projectLayers.project] },
    hidden: isHiddenInLast(plan),
  };
}

export function lastRecord(error: TicatError | undefined): JournalRecord & { type: 'finish' } {
  const status = !error ? 'done' : error instanceof Stopped && error.kind === 'interrupt' ? 'interrupted' : 'failed';
  return { type: 'finish', at: Date.now(), status, exitCode: error?.exitCode ?? 0, error: error?.message };
}

export function openJournal(workspace: Workspace, run: CheckedRun, secrets: RunSecrets, emit: Listener): Journal {
  const { id, folder, env, retry } = run;
  const journal = new Journal(
    folder.path,
    firstRecord(workspace, run, workDirOf(env)),
    (problem) => emit({ kind: 'warning', problem }),
    (record) => secrets.conceal(record),
  );
  new SessionStore(workspace.data.sessions).markNewest(id, retry !== undefined);
  return journal;
}
