// One run, from its checks to its last word.
import { asTicatError, type TicatError } from '../base/errors.js';
import { removeTree } from '../base/files.js';
import { workDirOf } from '../env/env.js';
import { fetchedSecrets, maskOutput } from '../features/secrets/mask-output.js';
import { RunSecrets } from '../features/secrets/run-secrets.js';
import { isAnsweredByCaller } from '../project/caller.js';
import type { RunEvent } from '../run/events.js';
import { Executor } from '../run/executor.js';
import { logFileOf } from '../sessions/records.js';
import { Retention } from '../sessions/retention.js';
import { obeyStopFile } from '../sessions/stop-file.js';
import { Progress } from '../view/progress.js';
import { Reporter } from '../view/reporter.js';
import { requireRunnable } from './check.js';
import { moduleVariables } from './module-variables.js';
import { openJournal, lastRecord } from './open-journal.js';
import type { CheckedRun } from './prepare-run.js';
import { servicesFor } from './run-services.js';
import { Confirmations } from './confirm.js';
import { Targets } from './targets.js';
import type { Workspace } from './workspace.js';

function secretsOf(workspace: Workspace, run: CheckedRun): RunSecrets {
  const { setup, data, project } = workspace;
  return new RunSecrets(run.env, {
    terminal: setup.terminal,
    variables: () => moduleVariables(workspace, run),
    workDir: workDirOf(run.env),
    projectRoot: project?.root,
    sessions: data.sessions,
    folder: run.folder.path,
    callerFolder: run.callerFolder,
  });
}

/** Throws if the checks refuse the run. Once it has started, its failure is reported here and returned. */
export async function executeRun(
  workspace: Workspace,
  run: CheckedRun,
  onStart?: () => void,
): Promise<TicatError | undefined> {
  const { data, configuration, setup } = workspace;
  const { flow, env, stop, id, planner, plan, folder, callerFolder } = run;
  const isNested = callerFolder !== undefined;
  const reporter = new Reporter(
    setup.terminal,
    env,
    isNested ? undefined : new Progress(plan, configuration.domain),
    setup.output,
  );
  const secrets = secretsOf(workspace, run);
  const show = secrets.maskingTerminal((event) => reporter.show(event));
  const tellLibrary = setup.extra && maskOutput(setup.extra.listener, fetchedSecrets);
  const announce = (event: RunEvent): void => {
    show(event);
    tellLibrary?.(event);
    run.listener?.(event);
  };
  for (const problem of plan.warnings) announce({ kind: 'warning', problem });
  await requireRunnable(plan, workspace, flow);
  const confirmations = new Confirmations({ ...setup, yes: setup.yes || isAnsweredByCaller(data.root) }, stop);
  const warn = (problem: TicatError): void => announce({ kind: 'warning', problem });
  const targets = new Targets(workspace, { sessionId: id, workDir: workDirOf(env), warn });
  try {
    await targets.requireReady(plan, stop);
    await confirmations.require(plan);
  } catch (error) {
    await targets.close();
    throw error;
  }

  const journal = run.hasSession ? openJournal(workspace, run, secrets, announce) : undefined;
  onStart?.();
  const endStopWatch = journal && setup.extra && obeyStopFile(folder.path, stop);
  if (journal) setup.onSession?.(id);
  const services = servicesFor(workspace, run, { journal, secrets, announce, confirmations, targets });
  const errors = await new Executor(planner, services, plan, stop, run.kept)
    .run(env, folder)
    .finally(() => services.transport.close())
    .finally(() => targets.close());
  endStopWatch?.();
  await secrets.settle({ hasSession: run.hasSession, isDone: errors.length === 0 }, announce);
  try {
    journal?.close(lastRecord(errors[0]));
    if (isNested) folder.rejoin();
    else if (!journal) removeTree(folder.path);
  } catch (error) {
    errors.push(asTicatError(error));
  }
  reporter.finish(errors, journal && { id, logFileOf: (stepId) => logFileOf(folder.path, stepId) });
  const problem = journal && new Retention(data.sessions).clearSome();
  if (problem) announce({ kind: 'warning', problem });
  return errors[0];
}
