import { spawn, type ChildProcess, type StdioOptions } from 'node:child_process';
import { errorCode, errorMessage, EXIT, failure, type TicatError } from '../base/errors.js';
import { sendSignal } from '../base/process-identity.js';
import { after, type Stop, type Stopped } from '../base/stop.js';
import type { Stream } from '../plan/command.js';
import { OutputPipe } from './output-pipe.js';
import { takePipes } from './pipe-pool.js';
import { endProcesses, GRACE_MS, hasTerminal, isInForeground, MARK_VARIABLE, processesOf } from './step-processes.js';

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

function cannotStart(program: string, error: unknown): TicatError {
  if (errorCode(error) === 'E2BIG') return failure('the args are too long for this system to pass on', { hints: ['hand large values over in the env, or in a file'] });
  if (errorCode(error) === 'ENOENT') return failure(`cannot start ${program}`, { hints: ['check that it exists, and so does the program in its #! line'] });
  return failure(`cannot start ${program}: ${errorMessage(error)}`);
}

function exitOf(child: ChildProcess): Promise<number> {
  return new Promise((resolve, reject) => {
    child.on('error', reject);
    child.on('exit', (code, signal) => resolve(code ?? EXIT.signalBase + process.getBuiltinModule('node:os').constants.signals[signal ?? 'SIGKILL']));
  });
}

/** Starts modules, carries their output, and passes signals on to them exactly once. */
export class Launcher {
  private readonly idle: OutputPipe[] = [];
  private variables: NodeJS.ProcessEnv | undefined;
  private inTerminal: boolean | undefined;

  /** With `mergesOutput`, stdout and stderr go to one place, and one pipe keeps their order. */
  constructor(
    private readonly extraVariables: NodeJS.ProcessEnv,
    private readonly mergesOutput: boolean,
  ) {}

  /** Returns the exit code, which is 128+N after signal N. */
  async run(launch: Launch): Promise<number> {
    const pipes = launch.mode === 'interactive' ? [] : this.openPipes(launch);
    const [out, err = out] = pipes.map((pipe) => pipe.writeFd);
    try {
      const exit = this.supervise(launch, [launch.mode === 'background' ? 'ignore' : 'inherit', out ?? 'inherit', err ?? 'inherit']);
      for (const pipe of pipes) pipe.listen();
      return await exit;
    } finally {
      const held = pipes.filter((pipe) => !pipe.finish());
      this.idle.push(...pipes.filter((pipe) => !held.includes(pipe)));
      if (held.length > 0) await Promise.all(held.map((pipe) => pipe.retire(launch.logFile)));
    }
  }

  close(): void {
    for (const pipe of this.idle.splice(0)) pipe.close();
  }

  private openPipes({ folder, onOutput }: Launch): OutputPipe[] {
    const streams = STREAMS.slice(0, this.mergesOutput ? 1 : 2);
    if (this.idle.length < streams.length) this.idle.push(...takePipes(streams.length - this.idle.length, folder).map((path) => new OutputPipe(path)));
    return streams.map((stream) => Object.assign(this.idle.pop()!, { onData: (data: Uint8Array) => onOutput(stream, data) }));
  }

  private async supervise({ argv: [program = '', ...args], cwd, mark, mode, stop }: Launch, stdio: StdioOptions): Promise<number> {
    // Reading process.env is slow, and a flow may start thousands of modules.
    this.variables ??= { ...process.env, ...this.extraVariables };
    this.variables[MARK_VARIABLE] = mark;
    // In a terminal a module stays in ticat's process group, or ssh and sudo could not prompt, nor Ctrl-Z stop it.
    // Otherwise it gets its own, so that a signal to ticat's group does not reach it twice.
    const detached = mode === 'background' || !(this.inTerminal ??= hasTerminal());

    const cleanups: (() => void)[] = [];
    let killed = false;
    try {
      const child = spawn(program, args, { cwd, stdio, detached, env: this.variables });
      const signal = (name: NodeJS.Signals): void => {
        killed ||= name === 'SIGKILL';
        if (detached && child.pid) sendSignal(-child.pid, name);
        if (!detached || killed) for (const pid of processesOf(mark, { root: child.pid, nested: killed })) sendSignal(pid, name);
      };
      const passOn = (request: Stopped): void => {
        if (request.signal === 'SIGINT' && !detached && isInForeground()) return;
        // Python and Node ignore SIGPIPE, and would write on for ever.
        signal(request.signal === 'SIGPIPE' ? 'SIGTERM' : request.signal);
        if (request.kind === 'timeout' || request.signal === 'SIGPIPE') cleanups.push(after(GRACE_MS, () => signal('SIGKILL')));
      };
      cleanups.push(stop.onRequest(passOn));
      return await exitOf(child);
    } catch (error) {
      throw cannotStart(program, error);
    } finally {
      for (const cleanup of cleanups) cleanup();
      if (stop.reason) await endProcesses(mark, { ask: stop.reason.signal === 'SIGINT', patienceMs: killed ? 0 : GRACE_MS });
    }
  }
}
