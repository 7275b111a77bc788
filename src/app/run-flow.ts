// One run, from its checks to its last word.
import fs from 'node:fs';
import { asTicatError, type TicatError } from '../base/errors.js';
import { makePrivateFolder, removeTree } from '../base/files.js';
import type { KeyValues } from '../base/key-values.js';
import { identify } from '../base/process/identity.js';
import { Launcher } from '../base/process/launcher.js';
import { nestedMark } from '../base/process/run.js';
import { Stopped, type Stop } from '../base/stop.js';
import type { Env } from '../env/env.js';
import type { Flow } from '../flow/step.js';
import { isPending } from '../plan/pending.js';
import type { Plan, Replay } from '../plan/plan.js';
import type { RunEvent } from '../run/events.js';
import { Executor } from '../run/executor.js';
import { ModuleFolder } from '../run/module-folder.js';
import { Journal } from '../sessions/journal.js';
import { logFileOf, processMark, type JournalRecord } from '../sessions/records.js';
import { Retention } from '../sessions/retention.js';
import { newSessionId } from '../sessions/store.js';
import { Progress } from '../view/progress.js';
import { outputOf, Reporter } from '../view/reporter.js';
import { countModules, isHiddenInLast, leavesSession, makePlan, requireRunnable, typedLine } from './check.js';
import type { Workspace } from './workspace.js';

export interface RunRequest {
  flow: Flow;
  env: Env;
  stop: Stop;
  /** A module's call from inside another run, whose session this folder is. */
  callerFolder?: string;
  retry?: { id: string; replay: Replay; overrides: KeyValues };
}

export interface CheckedRun extends RunRequest {
  id: string;
  plan: Plan;
  folder: ModuleFolder;
  hasSession: boolean;
}

function setDefaults(env: Env, values: Record<string, string>): void {
  env.base.defaults = new Map([...env.base.defaults, ...Object.entries(values)]);
}

/** Plans a flow, and settles where it would run. Nothing is written yet. */
export function prepareRun(workspace: Workspace, request: RunRequest): CheckedRun {
  const { flow, env, callerFolder, retry } = request;
  const { sessions } = workspace.data;
  const id = retry?.id ?? newSessionId();
  setDefaults(
    env,
    callerFolder === undefined ? { session: `${sessions}/${id}`, 'sys.session.id': id } : { session: callerFolder },
  );
  const plan = makePlan(flow, env, workspace, id, retry?.replay);
  const hasSession = callerFolder === undefined && (retry !== undefined || leavesSession(plan, env));
  const folder =
    callerFolder === undefined
      ? new ModuleFolder(`${sessions}/${hasSession ? '' : '~'}${id}`)
      : new ModuleFolder(callerFolder).branch();
  if (callerFolder === undefined) setDefaults(env, { session: folder.path });
  return { ...request, id, plan, folder, hasSession };
}

function firstRecord(
  { configuration, commands }: Workspace,
  { flow, env, plan, retry }: CheckedRun,
  workDir: string,
): JournalRecord & { type: 'start' | 'resume' } {
  const common = {
    at: Date.now(),
    owner: identify(process.pid),
    secrets: env.secrets.values.filter((value) => !isPending(value)),
  };
  if (retry) return { type: 'resume', ...common, overrides: retry.overrides };
  const layers = { saved: [...env.base.saved], config: [...env.base.config], session: [...env.sessionValues()] };
  const { domain, file: configFile } = configuration;
  return {
    type: 'start',
    ...common,
    flow,
    line: typedLine(flow, plan, env, commands),
    workDir,
    domain,
    configFile,
    env: layers,
    hidden: isHiddenInLast(plan),
  };
}

function lastRecord(error: TicatError | undefined): JournalRecord & { type: 'finish' } {
  const status = !error ? 'done' : error instanceof Stopped && error.kind === 'interrupt' ? 'interrupted' : 'failed';
  return { type: 'finish', at: Date.now(), status, exitCode: error?.exitCode ?? 0, error: error?.message };
}

/** So that a module which calls ticat stays in this data folder and this domain. */
function moduleVariables({ data, configuration }: Workspace): NodeJS.ProcessEnv {
  return { TICAT_HOME: data.root, TICAT_CONFIG: configuration.file, TICAT_DOMAIN: configuration.domain };
}

/** Throws if the checks refuse the run. Once it has started, its failure is reported here and returned. */
export async function executeRun(
  workspace: Workspace,
  run: CheckedRun,
  onStart?: () => void,
): Promise<TicatError | undefined> {
  const { data, commands, configuration, setup } = workspace;
  const { terminal } = setup;
  const { flow, env, stop, id, plan, folder, retry, callerFolder } = run;
  const isNested = callerFolder !== undefined;
  const wasDone = (stepId: string): boolean => (retry?.replay.get(stepId)?.state ?? 'begun') !== 'begun';
  const reporter = new Reporter(
    terminal,
    env,
    isNested ? undefined : new Progress(plan, configuration.domain, wasDone),
  );
  const announce = (event: RunEvent): void => {
    reporter.show(event);
    setup.extra?.listener(event);
  };
  for (const problem of plan.warnings) announce({ kind: 'warning', problem });
  await requireRunnable(flow, plan, env, workspace);

  const workDir = env.base.defaults.get('sys.paths.work-dir') ?? terminal.screen.workDir;
  const modules = countModules(plan);
  if (modules > 0)
    for (const shared of [data.shared, data.cache]) if (!fs.existsSync(shared)) makePrivateFolder(shared);
  const journal = run.hasSession
    ? new Journal(folder.path, firstRecord(workspace, run, workDir), (problem) =>
        announce({ kind: 'warning', problem }),
      )
    : undefined;
  onStart?.();
  const markPrefix = isNested ? nestedMark() : id;
  const launcher = new Launcher({
    variables: () => ({ ...process.env, ...moduleVariables(workspace) }),
    mergesOutput: terminal.mergesOutput,
    expected: modules,
  });
  const executor = new Executor({
    commands,
    plan,
    seed: id,
    replay: retry?.replay,
    workDir,
    launcher,
    rules: workspace.rules,
    emit(event) {
      journal?.record(event);
      announce(event);
    },
    markOf: (stepId) => processMark(markPrefix, stepId),
    logFileOf: (step) => journal?.logFile(step),
    ask: terminal.canPrompt
      ? async (pause) => (await import('../view/prompt.js')).askAtPause(pause, outputOf(terminal, pause.env))
      : undefined,
  });

  const errors = await executor.run(flow, env, folder, stop).finally(() => launcher.close());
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
