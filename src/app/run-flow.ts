// One run, from its checks to its last word.
import fs from 'node:fs';
import { asTicatError, type TicatError } from '../base/errors.js';
import { makePrivateFolder, removeTree } from '../base/files.js';
import { quickHash } from '../base/hash.js';
import type { KeyValues } from '../base/key-values.js';
import { identify } from '../base/process/identity.js';
import { absoluteSearchPath } from '../base/process/inheritance.js';
import { nestedMark } from '../base/process/run.js';
import { Stopped, type Stop } from '../base/stop.js';
import { workDirOf, type Env, type ProjectLayers } from '../env/env.js';
import { FETCHED_KEYS, YES_KEY } from '../env/keys.js';
import { fetchedSecrets, maskOutput } from '../features/secrets/mask-output.js';
import { RunSecrets } from '../features/secrets/run-secrets.js';
import { printFlow } from '../flow/print.js';
import type { Flow } from '../flow/step.js';
import { maskedFlow } from '../plan/masked.js';
import type { DoneStep } from '../plan/replay.js';
import { CALLER_VARIABLE, isAnsweredByCaller, readCallerContext, type CallerContext } from '../project/caller.js';
import type { ProjectInputs } from '../project/variables.js';
import type { RunServices } from '../run/action.js';
import type { AskAtPause } from '../run/breakpoints.js';
import type { Listener, MetNeed, RunEvent } from '../run/events.js';
import { Executor } from '../run/executor.js';
import type { KeptServices } from '../run/graph/service-pool.js';
import { LocalTransport } from '../run/local-transport.js';
import { ModuleFolder } from '../run/module-folder.js';
import { Journal, secretsToRecord } from '../sessions/journal.js';
import { JOURNAL_VERSION, logFileOf, processMark, type JournalRecord } from '../sessions/records.js';
import { Retention } from '../sessions/retention.js';
import { obeyStopFile } from '../sessions/stop-file.js';
import { newSessionId, SessionStore } from '../sessions/store.js';
import { Progress } from '../view/progress.js';
import { outputOf, Reporter } from '../view/reporter.js';
import { countModules, isHiddenInLast, leavesSession, makePlan, requireRunnable, type PlannedRun } from './check.js';
import { planWithProject } from './project-call.js';
import { planWithRepos } from './project-repos.js';
import { Confirmations } from './confirm.js';
import { Targets } from './targets.js';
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
  const hasSession = callerFolder === undefined && (retry !== undefined || leavesSession(plan));
  const folder =
    callerFolder === undefined
      ? new ModuleFolder(`${sessions}/${hasSession ? '' : '~'}${id}`)
      : new ModuleFolder(callerFolder).branch();
  if (callerFolder === undefined) setDefaults(env, { session: folder.path });
  return { ...request, id, planner, plan, folder, hasSession, projectInputs: inputs };
}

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

function lastRecord(error: TicatError | undefined): JournalRecord & { type: 'finish' } {
  const status = !error ? 'done' : error instanceof Stopped && error.kind === 'interrupt' ? 'interrupted' : 'failed';
  return { type: 'finish', at: Date.now(), status, exitCode: error?.exitCode ?? 0, error: error?.message };
}

function callerVariable({ data, project, opened, setup }: Workspace, run: CheckedRun, mayReach: boolean): string {
  const { hubFolders } = opened;
  const isCalled = run.projectInputs !== undefined;
  return JSON.stringify({
    home: data.root,
    project: project?.root,
    hubFolders,
    isCalled,
    depth: (opened.caller?.depth ?? 0) + (isCalled ? 1 : 0),
    mayReach,
    answeredBy: setup.yes ? identify(process.pid) : readCallerContext(data.root)?.answeredBy,
  } satisfies CallerContext);
}

function moduleVariables(workspace: Workspace, run: CheckedRun): NodeJS.ProcessEnv {
  const { data, configuration, project } = workspace;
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
    TICAT_HOME: data.root,
    TICAT_CONFIG: configuration.file,
    TICAT_DOMAIN: configuration.domain,
  };
}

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

function openJournal(workspace: Workspace, run: CheckedRun, secrets: RunSecrets, emit: Listener): Journal {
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

function servicesFor(
  workspace: Workspace,
  run: CheckedRun,
  journal: Journal | undefined,
  secrets: RunSecrets,
  announce: Listener,
  confirmations: Confirmations,
  targets: Targets,
): RunServices {
  const { data, commands, rules, setup } = workspace;
  const { terminal } = setup;
  const expected = countModules(run.plan);
  if (expected > 0)
    for (const shared of [data.shared, data.cache]) if (!fs.existsSync(shared)) makePrivateFolder(shared);
  const isOpen = workspace.project !== undefined && !workspace.opened.isOutOfReach;
  const markPrefix = run.callerFolder === undefined ? run.id : nestedMark();
  const markOf = (stepId: string): string => processMark(markPrefix, stepId);
  const transport = new LocalTransport({
    variables: () => moduleVariables(workspace, run),
    variablesFor: ({ reachesProject }) =>
      reachesProject && isOpen ? [[CALLER_VARIABLE, callerVariable(workspace, run, true)]] : [],
    stdin: terminal.stdin,
    mergesOutput: terminal.mergesOutput,
    ownsOutput: terminal.ownsOutput,
    expected,
    markOf,
    // What a daemon prints after its step cannot be masked.
    logFileOf: (step) => (step.env.get(FETCHED_KEYS) === undefined ? journal?.logFile(step) : undefined),
  });
  const record = journal && secrets.maskingLogs((event) => journal.record(event));
  const ask: AskAtPause = async (pause) =>
    (await import('../view/prompt.js')).askAtPause(pause, commands, outputOf(terminal, pause.env));
  return {
    transport: targets.transportWith(transport),
    rules,
    secrets,
    emit(event) {
      record?.(event);
      announce(event);
    },
    async requireRunnable(plan) {
      await requireRunnable(plan, workspace);
      await targets.requireReady(plan, run.stop);
      await confirmations.require(plan);
    },
    jobs: () => setup.jobs ?? process.getBuiltinModule('node:os').availableParallelism(),
    keepGoing: setup.keepGoing,
    locks: { folder: () => `${data.root}/locks/${quickHash(workspace.project?.root ?? '').toString(36)}`, markOf },
    skipping: async () =>
      (await import('./skipping.js')).openSkipping(workspace, run, (problem) => announce({ kind: 'warning', problem })),
    metNeeds: run.retry?.metNeeds,
    ask: terminal.canPrompt ? ask : undefined,
  };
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
  const services = servicesFor(workspace, run, journal, secrets, announce, confirmations, targets);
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
