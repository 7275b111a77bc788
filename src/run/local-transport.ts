import path from 'node:path';
import { attempt, TicatError } from '../base/errors.js';
import type { Hint } from '../base/hints.js';
import { descriptorsNamedIn } from '../base/process/inheritance.js';
import { Launcher, type Launch, type LauncherOptions } from '../base/process/launcher.js';
import { fileOf } from '../command/command.js';
import { workDirOf } from '../env/env.js';
import { BLOCK_KEYS } from '../env/keys.js';
import { flowHint } from '../flow/hints.js';
import { plainStep } from '../flow/step.js';
import { windowsLineEnds } from '../plan/diagnostics.js';
import { runnerKeyOf, runnerOf, type Runner } from '../plan/runner.js';
import type { RunningStep } from './events.js';
import type { ModuleResult, ModuleRun, Transport } from './transport.js';

export interface LocalOptions extends LauncherOptions {
  /** False if the run's output goes elsewhere than this process's own, so that no module can write there itself. */
  ownsOutput: boolean;
  markOf: (stepId: string) => string;
  logFileOf: (step: RunningStep) => string | undefined;
}

function hintsFor({ command }: RunningStep, runner: Runner | undefined): Hint[] {
  const file = fileOf(command);
  if (!runner?.isGuess || file === undefined || path.extname(file) === '') return windowsLineEnds(command)?.hints ?? [];
  const label = `${path.basename(file)} has no #! line, so bash ran it; to name its runner`;
  return [flowHint(label, { env: [{ key: runnerKeyOf(file), value: 'PROGRAM' }], steps: [plainStep('env.save')] })];
}

/** Runs modules as child processes, and hands them the env in a file. */
export class LocalTransport implements Transport {
  private readonly launcher: Launcher;

  constructor(private readonly options: LocalOptions) {
    this.launcher = new Launcher(options);
  }

  async run({ step, program, folder, stop, onOutput }: ModuleRun): Promise<ModuleResult> {
    const { env } = step;
    const session = folder.open();
    const values = env.values().set('session', session);
    const blockKeys = env.blockKeys();
    folder.envFile.write(blockKeys.length > 0 ? values.set(BLOCK_KEYS, blockKeys.join(' ')) : values);

    const runner = program.kind === 'script' ? runnerOf(program.file, env) : undefined;
    const start =
      program.kind === 'script'
        ? { argv: [...(runner?.words ?? []), program.file, session, ...program.args], cwd: path.dirname(program.file) }
        : { argv: [...program.argv, session], cwd: workDirOf(env) };
    const exitCode = await this.launcher.run({
      ...start,
      mark: this.options.markOf(step.id),
      folder: session,
      mode: this.modeOf(step),
      descriptors: descriptorsNamedIn([...start.argv, ...values.values()]),
      stop,
      onOutput,
      logFile: () => this.options.logFileOf(step),
    });
    if (exitCode === 0) return { exitCode, writes: folder.envFile.readChanges(), hints: [] };
    const writes = attempt(() => folder.envFile.readChanges());
    return { exitCode, writes: writes instanceof TicatError ? [] : writes, hints: hintsFor(step, runner) };
  }

  close(): void {
    this.launcher.close();
  }

  private modeOf({ background, interactive }: RunningStep): Launch['mode'] {
    if (background !== undefined) return 'background';
    return interactive && this.options.ownsOutput ? 'interactive' : 'foreground';
  }
}
