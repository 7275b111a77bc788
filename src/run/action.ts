// What a step does itself, after its subflow: a script, or a builtin.
import path from 'node:path';
import { ExitStatus, failure } from '../base/errors.js';
import type { Launcher } from '../base/process/launcher.js';
import type { Stop } from '../base/stop.js';
import type { Stream } from '../base/stream.js';
import type { Builtin, Call } from '../command/builtin.js';
import { builtinOf, fileOf, type RulesRunner } from '../command/command.js';
import { BLOCK_KEYS } from '../env/keys.js';
import type { Flow } from '../flow/step.js';
import { locate, requiresKey } from '../meta/spec.js';
import { windowsLineEnds } from '../plan/diagnostics.js';
import type { Entered } from '../plan/enter.js';
import { runnerOf } from '../plan/runner.js';
import type { Listener, RunningStep } from './events.js';
import type { ModuleFolder } from './module-folder.js';

export interface Surroundings {
  workDir: string;
  launcher: Launcher;
  rules: RulesRunner;
  emit: Listener;
  markOf(stepId: string): string;
  logFileOf(step: RunningStep): string | undefined;
}

export interface ActionRun {
  entered: Entered;
  step: RunningStep;
  before: Flow | undefined;
  folder: ModuleFolder;
  stop: Stop;
}

function requireReads({ keyUses, env, command }: Entered): void {
  const unset = keyUses.find((use) => requiresKey(use) && !env.get(use.key));
  if (!unset) return;
  throw failure('missing-key', `${command.path} reads ${unset.key}, and the steps before it did not write it`, {
    at: locate(command, unset.line),
    hints: [`mend the step that should write it, or give it yourself: {${unset.key}=VALUE}`],
  });
}

async function runProcess(
  argv: (folder: string) => string[],
  cwd: string,
  { entered, step, folder, stop }: ActionRun,
  around: Surroundings,
): Promise<void> {
  const { env, command } = entered;
  const session = folder.open();
  const values = env.values().set('session', session);
  const blockKeys = env.blockKeys();
  folder.envFile.write(blockKeys.length > 0 ? values.set(BLOCK_KEYS, blockKeys.join(' ')) : values);
  const code = await around.launcher.run({
    argv: argv(session),
    cwd,
    mark: around.markOf(step.id),
    folder: session,
    mode: step.background !== undefined ? 'background' : command.interactive ? 'interactive' : 'foreground',
    stop,
    onOutput: (stream, data) => around.emit({ kind: 'output', step, stream, data }),
    logFile: () => around.logFileOf(step),
  });
  if (code !== 0 || stop.reason?.kind === 'timeout')
    throw (
      stop.reason ??
      new ExitStatus('step-failed', `${command.path} failed with exit code ${code}`, code, {
        hints: windowsLineEnds(command)?.hints,
      })
    );
  for (const [key, value] of folder.envFile.readChanges())
    if (key !== 'session') env.set(key, value, { writer: command.path, byModule: true });
}

/** A builtin cannot be killed, but it can be left behind. */
function untilKilled(work: Promise<void>, stop: Stop): Promise<void> {
  return new Promise((resolve, reject) => {
    const unlisten = stop.onRequest((request) => request.signal === 'SIGKILL' && reject(stop.reason ?? request));
    work.then(resolve, reject).finally(unlisten);
  });
}

export async function runAction(action: ActionRun, around: Surroundings): Promise<void> {
  const { entered, step, before = { env: [], steps: [] }, stop } = action;
  const { command, args, bound, env } = entered;
  const builtin =
    command.action.kind === 'rules'
      ? ({ run: (call: Call) => around.rules.run(command, call) } as Builtin)
      : builtinOf(command);
  const script = fileOf(command);
  if (!builtin && script === undefined) return;
  requireReads(entered);
  if (builtin?.run) {
    const write = (stream: Stream, data: string | Uint8Array): void =>
      around.emit({ kind: 'output', step, stream, data: typeof data === 'string' ? Buffer.from(data) : data });
    const work = builtin.run({ args, env, workDir: around.workDir, stop, before, write });
    if (work) await untilKilled(work, stop);
  }
  builtin?.effect?.({ args, env });
  if (builtin?.spawn)
    await runProcess((folder) => [...builtin.spawn!({ args, env }), folder], around.workDir, action, around);
  if (!builtin && script !== undefined) {
    await runProcess(
      (folder) => [...runnerOf(script, env), script, folder, ...bound.map(({ value }) => value)],
      path.dirname(script),
      action,
      around,
    );
  }
}
