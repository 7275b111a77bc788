// What the executor gets to work with.
import fs from 'node:fs';
import type { TicatError } from '../base/errors.js';
import { makePrivateFolder } from '../base/files.js';
import { quickHash } from '../base/hash.js';
import { nestedMark } from '../base/process/run.js';
import type { StepCache } from '../cache/step-cache.js';
import { FETCHED_KEYS } from '../env/keys.js';
import { RunSecrets } from '../features/secrets/run-secrets.js';
import { CALLER_VARIABLE } from '../project/caller.js';
import type { RunServices } from '../run/action.js';
import type { AskAtPause } from '../run/breakpoints.js';
import type { Listener } from '../run/events.js';
import { LocalTransport } from '../run/local-transport.js';
import { Journal } from '../sessions/journal.js';
import { processMark } from '../sessions/records.js';
import { outputOf } from '../view/reporter.js';
import { countModules, requireRunnable } from './check.js';
import { callerVariable, moduleVariables } from './module-variables.js';
import type { CheckedRun } from './prepare-run.js';
import { Confirmations } from './confirm.js';
import { Targets } from './targets.js';
import type { Workspace } from './workspace.js';

/** The parts of a run that are there before its first step. */
export interface RunParts {
  journal: Journal | undefined;
  secrets: RunSecrets;
  /** Tells the terminal and any listener. */
  announce: Listener;
  confirmations: Confirmations;
  targets: Targets;
}

function localTransport(
  workspace: Workspace,
  run: CheckedRun,
  journal: Journal | undefined,
  markOf: (stepId: string) => string,
): LocalTransport {
  const {
    data,
    setup: { terminal },
  } = workspace;
  const expected = countModules(run.plan);
  if (expected > 0)
    for (const shared of [data.shared, data.cache]) if (!fs.existsSync(shared)) makePrivateFolder(shared);
  const isOpen = workspace.project !== undefined && !workspace.opened.isOutOfReach;
  return new LocalTransport({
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
}

export function servicesFor(workspace: Workspace, run: CheckedRun, parts: RunParts): RunServices {
  const { data, commands, rules, setup, project } = workspace;
  const { journal, secrets, announce, confirmations, targets } = parts;
  const markPrefix = run.callerFolder === undefined ? run.id : nestedMark();
  const markOf = (stepId: string): string => processMark(markPrefix, stepId);
  const record = journal && secrets.maskingLogs((event) => journal.record(event));
  const warn = (problem: TicatError): void => announce({ kind: 'warning', problem });
  const ask: AskAtPause = async (pause) =>
    (await import('../view/prompt.js')).askAtPause(pause, commands, outputOf(setup.terminal, pause.env));
  let cache: StepCache | undefined;
  return {
    transport: targets.transportWith(localTransport(workspace, run, journal, markOf)),
    rules,
    secrets,
    emit(event) {
      record?.(event);
      cache?.hear(event);
      announce(event);
    },
    async requireRunnable(plan) {
      await requireRunnable(plan, workspace);
      await targets.requireReady(plan, run.stop);
      await confirmations.require(plan);
    },
    jobs: () => setup.jobs ?? process.getBuiltinModule('node:os').availableParallelism(),
    keepGoing: setup.keepGoing,
    locks: { folder: () => `${data.root}/locks/${quickHash(project?.root ?? '').toString(36)}`, markOf },
    skipping: async () => (cache = (await import('./skipping.js')).openSkipping(workspace, run, warn)),
    metNeeds: run.retry?.metNeeds,
    ask: setup.terminal.canPrompt ? ask : undefined,
  };
}
