import path from 'node:path';
import { attempt, refusal, TicatError } from '../base/errors.js';
import { asFileName, isFolder } from '../base/files.js';
import type { Hint } from '../base/hints.js';
import type { KeyValues } from '../base/key-values.js';
import { descriptorsNamedIn } from '../base/process/inheritance.js';
import { Launcher, type Launch, type LauncherOptions } from '../base/process/launcher.js';
import { fileOf } from '../command/command.js';
import { BLOCK_KEYS } from '../env/keys.js';
import { flowHint } from '../flow/hints.js';
import { plainStep } from '../flow/step.js';
import { locate, variableName } from '../meta/spec.js';
import { windowsLineEnds } from '../plan/diagnostics.js';
import { inlineRunner, onExportedPath, runnerKeyOf, runnerOf, type Runner } from '../plan/runner.js';
import { isStepVariable } from '../plan/variables.js';
import type { RunningStep } from './events.js';
import { inlineCommand, LONGEST_WORD } from './inline-script.js';
import type { ModuleFolder } from './module-folder.js';
import type { ModuleResult, ModuleRun, PlainInputs, Transport } from './transport.js';

export interface LocalOptions extends LauncherOptions {
  /** False if the run's output goes elsewhere than this process's own, so that no module can write there itself. */
  ownsOutput: boolean;
  /** Further variables for one step. */
  variablesFor?: (step: RunningStep) => KeyValues;
  markOf: (stepId: string) => string;
  logFileOf: (step: RunningStep) => string | undefined;
}

function hintsFor({ command }: RunningStep, runner: Runner | undefined): Hint[] {
  const file = fileOf(command);
  if (!runner?.isGuess || file === undefined || path.extname(file) === '') return windowsLineEnds(command)?.hints ?? [];
  const label = `${path.basename(file)} has no #! line, so bash ran it; to name its runner`;
  return [flowHint(label, { env: [{ key: runnerKeyOf(file), value: 'PROGRAM' }], steps: [plainStep('env.save')] })];
}

function requireWorkDir({ step: { command }, workDir }: ModuleRun): void {
  if (!command.dir || isFolder(workDir)) return;
  throw refusal('not-found', `the working folder of ${command.path} is missing: ${workDir}`, {
    at: locate(command, command.dir.line),
    hints: ['make it, or fix the dir line: it takes root, typed, script, or a path from the root'],
  });
}

function commandLineOf(
  { program, step, exports, workDir }: ModuleRun,
  session: string,
): { argv: string[]; runner?: Runner } {
  const isFound = onExportedPath(exports, () => workDir);
  switch (program.kind) {
    case 'program':
      return { argv: [...program.argv, session] };
    case 'script':
    case 'plain': {
      const runner = runnerOf(program.file, step.env, isFound);
      const args = program.kind === 'script' ? [session, ...program.args] : program.args;
      return { argv: [...runner.words, program.file, ...args], runner };
    }
    case 'inline': {
      const { code, metaFile, args } = program;
      const file = `${session}/.run-${asFileName(step.command.path).replaceAll('.', '-').slice(0, 100)}`;
      return {
        argv: [...inlineCommand(code, metaFile, inlineRunner(code.text, step.env, isFound).words, file), ...args],
      };
    }
  }
}

/** Writes the env file, and returns the keys that the module is shown. */
function handOverEnv({ step: { env }, program, folder }: ModuleRun): Map<string, string> {
  const values = env.values().set('session', folder.path);
  const blockKeys = env.blockKeys();
  if (blockKeys.length > 0) values.set(BLOCK_KEYS, blockKeys.join(' '));
  if (!('keys' in program)) {
    folder.envFile.write(values);
    return values;
  }
  // The declared keys come last, so that none of ticat's own takes the variable of one.
  const ownKeys = [...values.keys()].filter((key) => key.startsWith('sys.'));
  const keys = [...ownKeys, ...program.keys.filter((key) => values.has(key))];
  const shown = new Map(keys.map((key) => [key, values.get(key)!]));
  folder.envFile.write(shown, new Map([...values].filter(([key]) => !shown.has(key))));
  return shown;
}

function plainVariables({ named }: PlainInputs, shown: Map<string, string>, folder: ModuleFolder): KeyValues {
  return [
    ...named.map(([name, value]) => [variableName('arg', name), value] as const),
    ...[...shown].map(([key, value]) => [variableName('key', key), value] as const),
    ['TICAT_ENV', folder.envFile.file],
    ['TICAT_SESSION', folder.path],
  ];
}

function requireShortVariables(variables: KeyValues): void {
  const [name] = variables.find((pair) => Buffer.byteLength(pair.join('=')) > LONGEST_WORD) ?? [];
  if (name === undefined) return;
  throw refusal('limit', `$${name} would be over the limit of 128 KiB for a variable`, {
    hints: ['keep the value in a file, and pass on its path'],
  });
}

/** Runs modules as child processes, and hands them the env in a file. */
export class LocalTransport implements Transport {
  private readonly launcher: Launcher;
  private inheritedStepVariables: string[] | undefined;

  constructor(private readonly options: LocalOptions) {
    this.launcher = new Launcher(options);
  }

  async run(module: ModuleRun): Promise<ModuleResult> {
    const { step, folder, workDir, stop, onOutput } = module;
    requireWorkDir(module);
    const session = folder.open();
    const values = handOverEnv(module);
    const { argv, runner } = commandLineOf(module, session);
    const exitCode = await this.launcher.run({
      argv,
      cwd: workDir,
      ownVariables: this.variablesOf(module, values),
      mark: this.options.markOf(step.id),
      folder: session,
      mode: this.modeOf(step),
      descriptors: descriptorsNamedIn([...argv, ...values.values()]),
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

  /** Undefined if it needs none of its own, which lets it start the quick way. */
  private variablesOf(
    { step, program, folder, exports }: ModuleRun,
    shown: Map<string, string>,
  ): NodeJS.ProcessEnv | undefined {
    const isPlain = 'keys' in program;
    const own = [
      ...exports,
      ...(this.options.variablesFor?.(step) ?? []),
      ...(isPlain ? plainVariables(program, shown, folder) : []),
    ];
    requireShortVariables(own);
    // What a plain script that called ticat was given is not meant for the steps of that call.
    const stale =
      isPlain || process.env.TICAT_ENV !== undefined
        ? (this.inheritedStepVariables ??= Object.keys(this.options.variables()).filter(isStepVariable))
        : [];
    if (own.length + stale.length === 0) return undefined;
    return { ...Object.fromEntries(stale.map((name) => [name, undefined])), ...Object.fromEntries(own) };
  }

  private modeOf({ outputName, interactive }: RunningStep): Launch['mode'] {
    if (outputName !== undefined) return 'background';
    return interactive && this.options.ownsOutput ? 'interactive' : 'foreground';
  }
}
