import { spawn, type StdioOptions } from 'node:child_process';
import { errorCode, errorMessage, EXIT, failure, type TicatError } from '../base/errors.js';
import { after, pause, type Stop } from '../base/stop.js';
import type { Stream } from '../plan/command.js';
import { OutputPipe } from './output-pipe.js';
import { takePipes } from './pipe-pool.js';
import { DECLINED, Spawner } from './spawner.js';
import {
  endProcesses,
  GRACE_MS,
  hasTerminal,
  isInForeground,
  MARK_VARIABLE,
  signalGroup,
  signalStep,
} from './step-processes.js';

export interface Launch {
  argv: string[];
  cwd: string;
  /** Tells this step's processes from all others. */
  mark: string;
  /** A private folder that exists. */
  folder: string;
  mode: 'logged' | 'interactive' | 'background';
  stop: Stop;
  onOutput: (stream: Stream, data: Uint8Array) => void;
  /** Where output goes that comes after the step has ended. */
  logFile: () => string | undefined;
}

const STREAMS = ['stdout', 'stderr'] as const;
const WORTH_A_SPAWNER = 32;

// A shell's background jobs ignore these two.
const isFromKeyboard = (signal: string): boolean => signal === 'SIGINT' || signal === 'SIGQUIT';

function cannotStart(program: string, error: unknown): TicatError {
  if (errorCode(error) === 'E2BIG')
    return failure('the args are too long for this system to pass on', {
      hints: ['hand large values over in the env, or in a file'],
    });
  if (errorCode(error) === 'ENOENT')
    return failure(`cannot start ${program}`, {
      hints: ['check that it exists, and so does the program in its #! line'],
    });
  return failure(`cannot start ${program}: ${errorMessage(error)}`);
}

/** A module that has been started. */
interface Started {
  exit: Promise<number>;
  /** False if there was nobody to send it to yet. */
  signal(name: NodeJS.Signals): boolean;
  /** A Ctrl-C at the terminal reaches it by itself. */
  sharesTerminal: boolean;
}

export interface LauncherOptions {
  variables: NodeJS.ProcessEnv;
  /** Stdout and stderr go to one place, so one pipe keeps their order. */
  mergesOutput: boolean;
  /** How many modules the plan has. */
  modules: number;
}

/** Starts modules, carries their output, and passes signals on to them exactly once. */
export class Launcher {
  private readonly idle: OutputPipe[] = [];
  private inherited: NodeJS.ProcessEnv | undefined;
  private inTerminal: boolean | undefined;
  private spawner: Spawner | undefined;

  constructor(private readonly options: LauncherOptions) {}

  /** Returns the exit code, which is 128+N after signal N. */
  async run(launch: Launch): Promise<number> {
    // A Ctrl-C from just now will not reach a module that starts after it, so it must be heard first.
    if (this.sharesTerminal) await new Promise(setImmediate);
    launch.stop.throwIfRequested();
    const pipes = launch.mode === 'interactive' ? [] : this.openPipes(launch);
    try {
      const started = this.startThroughSpawner(launch, pipes) ?? this.start(launch, pipes);
      for (const pipe of pipes) pipe.listen();
      const code = await supervise(started, launch);
      if (code !== DECLINED) return code;
      launch.stop.throwIfRequested();
      return await supervise(this.start(launch, pipes), launch);
    } finally {
      const held = pipes.filter((pipe) => !pipe.finish());
      this.idle.push(...pipes.filter((pipe) => !held.includes(pipe)));
      if (held.length > 0) await Promise.all(held.map((pipe) => pipe.retire(launch.logFile)));
    }
  }

  close(): void {
    for (const pipe of this.idle.splice(0)) pipe.close();
    this.spawner?.close();
  }

  // Reading process.env is slow, and a flow may start thousands of modules.
  private get variables(): NodeJS.ProcessEnv {
    return (this.inherited ??= { ...process.env, ...this.options.variables });
  }

  // In a terminal a module stays in ticat's process group, or ssh and sudo could not prompt, nor Ctrl-Z stop it.
  // Otherwise it leaves, so that a signal to ticat's group does not reach it twice.
  private get sharesTerminal(): boolean {
    return (this.inTerminal ??= hasTerminal());
  }

  private openPipes({ folder, onOutput }: Launch): OutputPipe[] {
    const streams = STREAMS.slice(0, this.options.mergesOutput ? 1 : 2);
    if (this.idle.length < streams.length)
      this.idle.push(...takePipes(streams.length - this.idle.length, folder).map((path) => new OutputPipe(path)));
    return streams.map((stream) =>
      Object.assign(this.idle.pop()!, { onData: (data: Uint8Array) => onOutput(stream, data) }),
    );
  }

  private start({ argv: [program = '', ...args], cwd, mark, mode }: Launch, [out, err = out]: OutputPipe[]): Started {
    const sharesTerminal = mode !== 'background' && this.sharesTerminal;
    const stdio: StdioOptions = [
      mode === 'background' ? 'ignore' : 'inherit',
      out?.writeFd ?? 'inherit',
      err?.writeFd ?? 'inherit',
    ];
    let pid: number | undefined;
    const exit = new Promise<number>((resolve, reject) => {
      const child = spawn(program, args, {
        cwd,
        stdio,
        detached: !sharesTerminal,
        env: { ...this.variables, [MARK_VARIABLE]: mark },
      });
      ({ pid } = child);
      child.on('error', reject);
      child.on('exit', (code, signal) =>
        resolve(code ?? EXIT.signalBase + process.getBuiltinModule('node:os').constants.signals[signal ?? 'SIGKILL']),
      );
    });
    return {
      exit: exit.catch((error: unknown) => Promise.reject(cannotStart(program, error))),
      sharesTerminal,
      signal: (name) =>
        sharesTerminal || pid === undefined ? signalStep(mark, name, { root: pid }) : signalGroup(mark, name, pid),
    };
  }

  private startThroughSpawner({ argv, cwd, mark, mode }: Launch, [out, err = out]: OutputPipe[]): Started | undefined {
    // The spawner does not say which process a module is, and only on Linux can that be found by its mark.
    if (this.options.modules < WORTH_A_SPAWNER || mode !== 'logged' || process.platform !== 'linux') return undefined;
    const spawner = (this.spawner ??= Spawner.start(this.variables, !this.sharesTerminal));
    const request = { argv, cwd, mark, pipes: [out!.path, err!.path] };
    if (!spawner?.accepts(request)) return undefined;
    return {
      exit: spawner.run(request),
      sharesTerminal: this.sharesTerminal,
      signal: (name) => signalStep(mark, name, { root: spawner.pid, spareRoot: true }),
    };
  }
}

async function supervise(started: Started, { mark, stop }: Launch): Promise<number> {
  const cleanups: (() => void)[] = [];
  let killed = false;
  const signal = (name: NodeJS.Signals): void => {
    killed ||= name === 'SIGKILL';
    if (!started.signal(name)) cleanups.push(after(10, () => signal(name)));
  };
  cleanups.push(
    stop.onRequest((request) => {
      if (isFromKeyboard(request.signal) && started.sharesTerminal && isInForeground()) return;
      // Python and Node ignore SIGPIPE, and would write on for ever.
      signal(request.signal === 'SIGPIPE' ? 'SIGTERM' : request.signal);
      if (request.kind !== 'interrupt' || request.signal === 'SIGPIPE')
        cleanups.push(after(GRACE_MS, () => signal('SIGKILL')));
    }),
  );
  try {
    const code = await started.exit;
    // A module that Ctrl-C has ended may be heard of before the Ctrl-C itself.
    if (code > 0 && started.sharesTerminal) await pause(code > EXIT.signalBase ? 200 : 20, stop);
    return code;
  } catch (error) {
    throw stop.reason ?? error;
  } finally {
    for (const cleanup of cleanups) cleanup();
    if (stop.reason)
      await endProcesses(mark, { ask: isFromKeyboard(stop.reason.signal), patienceMs: killed ? 0 : GRACE_MS });
  }
}
