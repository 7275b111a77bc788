// What a step does itself, after its subflow.
import { ExitStatus, failure } from '../base/errors.js';
import { pasteableWord } from '../base/hints.js';
import { Stop } from '../base/stop.js';
import type { Stream, Write } from '../base/stream.js';
import type { Builtin, Call } from '../command/builtin.js';
import type { RulesRunner } from '../command/command.js';
import { Env, workDirOf } from '../env/env.js';
import { locate, reads, requiresKey } from '../meta/spec.js';
import type { Plan, PlannedStep } from '../plan/plan.js';
import type { ProcessSettings } from '../plan/process-settings.js';
import type { AskAtPause } from './breakpoints.js';
import type { Listener, MetNeed, RunningStep } from './events.js';
import { ModuleFolder } from './module-folder.js';
import type { Skipping } from './skipping.js';
import type { ModuleProgram, PlainInputs, SecretLender, Transport } from './transport.js';

/** What a run works with. */
export interface RunServices {
  transport: Transport;
  rules: RulesRunner;
  secrets: SecretLender;
  emit: Listener;
  /** Throws if the checks refuse a node that was planned during the run. */
  requireRunnable: (plan: Plan) => Promise<void>;
  /** How many processes of needs and parallel nodes run at once. */
  jobs: () => number;
  /** After a failure, needs that do not depend on it still start. */
  keepGoing?: boolean;
  /** The folder of the locks that commands name, and the mark of a step's processes. */
  locks: { folder: () => string; markOf: (stepId: string) => string };
  skipping: () => Promise<Skipping>;
  /** In a retry: the needs that earlier attempts have met, by their keys. */
  metNeeds?: ReadonlyMap<string, MetNeed>;
  /** Absent when there is no terminal. */
  ask?: AskAtPause;
}

export interface ActionRun {
  planned: PlannedStep;
  step: RunningStep;
  /** Asked only if a process is started. */
  settings: () => ProcessSettings;
  folder: ModuleFolder;
  stop: Stop;
}

function requireReads({ keyUses, command }: PlannedStep, env: Env): void {
  const unset = keyUses.find((use) => requiresKey(use) && !env.sourceOf(use.key)?.value);
  if (!unset) return;
  const block = pasteableWord(`{${unset.key}=VALUE}`);
  throw failure('missing-key', `${command.path} reads ${unset.key}, and the steps before it did not write it`, {
    at: locate(command, unset.line),
    hints: [`fix the step that should write it, or give it yourself: ${block}`],
  });
}

function keysRead({ keyUses }: PlannedStep): string[] {
  return keyUses.filter(reads).map(({ key }) => key);
}

async function runModule(
  program: ModuleProgram,
  { planned, step, settings, folder, stop }: ActionRun,
  { transport, secrets, emit }: RunServices,
): Promise<void> {
  const { env, command } = step;
  const onOutput = (stream: Stream, data: Uint8Array): void => emit({ kind: 'output', step, stream, data });
  const module = { ...settings(), reads: keysRead(planned), step, program, folder, stop, onOutput };
  const { exitCode, writes, hints } = await secrets.runModule(module, module.reads, (lent) => transport.run(lent));
  for (const [key, value] of writes) env.secrets.learn(key, value);
  // A module may exit 0 on the signal that cut it short. A reader that has left, though, had all that it wanted.
  if (stop.reason && (exitCode !== 0 || stop.reason.signal !== 'SIGPIPE')) throw stop.reason;
  if (exitCode !== 0)
    throw new ExitStatus('step-failed', `${command.path} failed with exit code ${exitCode}`, exitCode, { hints });
  for (const [key, value] of writes)
    if (key !== 'session') env.set(key, value, { writer: command.path, byModule: true });
}

/** A function cannot be killed, but it can be left behind. */
function untilKilled(work: Promise<void>, stop: Stop): Promise<void> {
  return new Promise((resolve, reject) => {
    const unlisten = stop.onRequest((request) => request.signal === 'SIGKILL' && reject(stop.reason ?? request));
    work.then(resolve, reject).finally(unlisten);
  });
}

function callOf({ planned, step, stop }: ActionRun, { emit }: RunServices): Call {
  const { args, before = { env: [], steps: [] } } = planned;
  const write: Write = (stream, data) =>
    emit({ kind: 'output', step, stream, data: typeof data === 'string' ? Buffer.from(data) : data });
  return { args, env: step.env, workDir: workDirOf(step.env), stop, before, write };
}

async function runBuiltin(builtin: Builtin, run: ActionRun, services: RunServices): Promise<void> {
  const call = callOf(run, services);
  const keys = builtin.run ? keysRead(run.planned) : [];
  const { env } = keys.length > 0 ? await services.secrets.lend(run.step, keys, run.stop) : call;
  const work = builtin.run?.({ ...call, env });
  if (work) await untilKilled(work, run.stop);
  builtin.effect?.(call);
  if (builtin.spawn) await runModule({ kind: 'program', argv: builtin.spawn(call) }, run, services);
}

function argWords({ bound }: PlannedStep): string[] {
  // Args that were lifted from its flow come after a rest arg, and would be taken for more of its words.
  const end = bound.findIndex(({ words }) => words) + 1 || bound.length;
  return bound.slice(0, end).flatMap(({ value, words }) => words ?? [value]);
}

function plainInputs(planned: PlannedStep): PlainInputs {
  return {
    args: argWords(planned),
    named: planned.bound.map(({ spec, value }) => [spec.name, value]),
    keys: keysRead(planned),
  };
}

export async function runAction(run: ActionRun, services: RunServices): Promise<void> {
  const { command } = run.planned;
  const { action } = command;
  if (action.kind === 'none') return;
  requireReads(run.planned, run.step.env);
  switch (action.kind) {
    case 'script':
      return runModule({ kind: 'script', file: action.file, args: argWords(run.planned) }, run, services);
    case 'plain':
    case 'inline':
      return runModule({ ...action, ...plainInputs(run.planned) }, run, services);
    case 'rules':
      return untilKilled(services.rules.run(command, callOf(run, services)), run.stop);
    case 'builtin':
      return runBuiltin(action.builtin, run, services);
  }
}
