import { SPAWN_IS_COSTLY, spawnProcess, type SpawnOptions } from '../../runtime/spawn.js';
import { errnoOf, errorMessage, failure, type TicatError } from '../errors.js';
import { isFolder } from '../files.js';
import type { Stop } from '../stop.js';
import type { Stream } from '../stream.js';
import { isExecutable } from '../which.js';
import { hasTerminal, MARK_VARIABLE, signalGroup, signalStep } from './family.js';
import { asTheShellNamesIt, descriptorsNamedIn, isUnderNohup, restoringVariables } from './inheritance.js';
import { loadSpawners } from './on-demand.js';
import { OutputPipe } from './output-pipe.js';
import { takePipes } from './pipe-pool.js';
import type { SpawnerPool } from './spawner-pool.js';
import { DECLINED, lendingKeyboard, supervise, type Started } from './supervise.js';

export interface Launch {
  argv: string[];
  cwd: string;
  /** Laid over the launcher's variables; undefined takes one away. */
  ownVariables?: NodeJS.ProcessEnv;
  /** Tells its processes from all others. */
  mark: string;
  /** A private folder that exists, for its pipes if the temporary folder cannot be used. */
  folder?: string;
  /**
   * `foreground` has stdin and can prompt at the terminal. `interactive` also writes there itself.
   * `background` has neither, and leads a process group of its own.
   */
  mode: 'foreground' | 'interactive' | 'background';
  /** This process's descriptors past stderr that it gets too. */
  descriptors?: number[];
  /** Its stdin, in any mode. It is written after `onStart`. */
  input?: string;
  stop: Stop;
  /** `data` is valid only during the call. */
  onOutput: (stream: Stream, data: Uint8Array) => void;
  onStart?: (pid: number) => void;
  /** Where the output goes of what it leaves running. */
  logFile?: () => string | undefined;
}

const STREAMS = ['stdout', 'stderr'] as const;
const WORTH_A_SPAWNER = 32;
const SHORT_SCRIPT_MS = 5;

function cannotStart(program: string, cwd: string, error: unknown): TicatError {
  if (errnoOf(error) === 'E2BIG')
    return failure('limit', 'the args are too long for this system to pass on', {
      hints: ['hand large values over in the env, or in a file'],
    });
  if (!isFolder(cwd))
    return failure('cannot-start', `cannot start ${program}, since its working folder is gone`, {
      at: { file: cwd },
      hints: ['change to a folder that exists'],
    });
  if (errnoOf(error) === 'ENOEXEC')
    return failure('cannot-start', `cannot start ${program}: it is no program for this system`, {
      hints: ['build it for this system; if it is a script, start it with a #! line'],
    });
  if (errnoOf(error) === 'ENOENT')
    return failure('cannot-start', `cannot start ${program}`, {
      hints: ['check that it exists, and so does the program in its #! line'],
    });
  return failure('cannot-start', `cannot start ${program}: ${errorMessage(error)}`);
}

export interface LauncherOptions {
  /** All the variables that its processes get. */
  variables: () => NodeJS.ProcessEnv;
  /** What foreground processes read: this process's stdin unless given. */
  stdin?: 'ignore' | number;
  /** Stdout and stderr go to one place, so one pipe keeps their order. */
  mergesOutput?: boolean;
  /** About how many processes it will start. */
  expected?: number;
}

/** The one way to run a child process: it carries the output, and passes signals on exactly once. */
export class Launcher {
  private readonly idle: OutputPipe[] = [];
  /** Only these go through the spawner, so that a program that cannot start always gets the same error. */
  private readonly startedPrograms = new Set<string>();
  private inherited: NodeJS.ProcessEnv | undefined;
  private shared: { descriptors: number[]; lead: string[] } | undefined;
  private inTerminal: boolean | undefined;
  private spawners: SpawnerPool | undefined;

  constructor(private readonly options: LauncherOptions) {}

  /** Returns the exit code, which is 128+N after signal N. */
  async run(request: Launch): Promise<number> {
    const launch = { ...request, cwd: asTheShellNamesIt(request.cwd, this.variables.PWD) };
    // A Ctrl-C from just now will not reach a module that starts after it, so it must be heard first.
    if (this.sharesTerminal) await new Promise(setImmediate);
    launch.stop.throwIfRequested();
    const pipes = launch.mode === 'interactive' ? [] : this.openPipes(launch);
    let listening: NodeJS.Timeout | undefined;
    try {
      if (launch.mode === 'interactive' && this.sharesTerminal)
        return await lendingKeyboard(this.start(launch, pipes), launch);
      const started = this.startThroughSpawner(launch, pipes) ?? this.start(launch, pipes);
      listening = this.listenSoon(pipes);
      const code = await supervise(started, launch);
      if (code !== DECLINED) return code;
      launch.stop.throwIfRequested();
      return await supervise(this.start(launch, pipes), launch);
    } finally {
      clearTimeout(listening);
      const held = pipes.filter((pipe) => !pipe.finish());
      this.idle.push(...pipes.filter((pipe) => !held.includes(pipe)));
      if (held.length > 0) await Promise.all(held.map((pipe) => pipe.retire(() => launch.logFile?.())));
    }
  }

  close(): void {
    for (const pipe of this.idle.splice(0)) pipe.close();
    this.spawners?.close();
  }

  // Reading process.env is slow, and a flow may start thousands of modules.
  private get variables(): NodeJS.ProcessEnv {
    return (this.inherited ??= this.options.variables());
  }

  /** What every process needs for its variables to mean what they did. */
  private get inheritance(): { descriptors: number[]; lead: string[] } {
    const { MAKEFLAGS = '', CARGO_MAKEFLAGS = '' } = this.variables;
    return (this.shared ??= {
      descriptors: descriptorsNamedIn([MAKEFLAGS, CARGO_MAKEFLAGS]),
      lead: restoringVariables(this.variables),
    });
  }

  // In a terminal a module stays in ticat's process group, or ssh and sudo could not prompt, nor Ctrl-Z stop it.
  // Otherwise it leaves, so that a signal to ticat's group does not reach it twice.
  private get sharesTerminal(): boolean {
    return (this.inTerminal ??= hasTerminal() && !isUnderNohup());
  }

  /** Setting readers up takes longer than a short script does, whose output can as well be read when it has ended. */
  private listenSoon(pipes: OutputPipe[]): NodeJS.Timeout | undefined {
    const listen = (): void => pipes.forEach((pipe) => pipe.listen());
    if (this.options.expected === 1) return setTimeout(listen, SHORT_SCRIPT_MS);
    listen();
    return undefined;
  }

  private openPipes({ folder, onOutput }: Launch): OutputPipe[] {
    const streams = STREAMS.slice(0, this.options.mergesOutput ? 1 : 2);
    if (this.idle.length < streams.length)
      this.idle.push(...takePipes(streams.length - this.idle.length, folder).map((path) => new OutputPipe(path)));
    return this.idle
      .splice(-streams.length)
      .map((pipe, index) => Object.assign(pipe, { onData: (data: Uint8Array) => onOutput(streams[index]!, data) }));
  }

  private start(launch: Launch, [out, err = out]: OutputPipe[]): Started {
    const { cwd, mark, mode, input, descriptors = [] } = launch;
    const argv = [...this.inheritance.lead, ...launch.argv];
    const [program = ''] = argv;
    const sharesTerminal = mode !== 'background' && this.sharesTerminal;
    const stdin = mode === 'background' ? 'ignore' : (this.options.stdin ?? 'inherit');
    const stdio: SpawnOptions['stdio'] = [
      input === undefined ? stdin : 'pipe',
      out?.writeFd ?? 'inherit',
      err?.writeFd ?? 'inherit',
    ];
    for (const fd of [...descriptors, ...this.inheritance.descriptors]) {
      while (stdio.length < fd) stdio.push('ignore');
      stdio[fd] = fd;
    }
    const env = { ...this.variables, ...launch.ownVariables, PWD: cwd, [MARK_VARIABLE]: mark };
    const child = spawnProcess(argv, { cwd, stdio, detached: !sharesTerminal, env });
    const { pid, exit } = child;
    if (pid !== undefined) {
      this.startedPrograms.add(program);
      try {
        launch.onStart?.(pid);
      } catch (error) {
        child.kill('SIGKILL');
        throw error;
      }
      if (input !== undefined) child.feed(input);
    }
    return {
      exit: exit.catch((error: unknown) => Promise.reject(cannotStart(program, cwd, error))),
      sharesTerminal,
      signal: (name) =>
        sharesTerminal || pid === undefined ? signalStep(mark, name, { root: pid }) : signalGroup(mark, name, pid),
    };
  }

  private startThroughSpawner(launch: Launch, [out, err = out]: OutputPipe[]): Started | undefined {
    const { argv, cwd, mark, mode, ownVariables } = launch;
    const { expected = 1, stdin = 'inherit' } = this.options;
    // A spawner does not say which process it has started, and only on Linux can that be found by its mark.
    const isWorthIt = SPAWN_IS_COSTLY && expected >= WORTH_A_SPAWNER && process.platform === 'linux';
    if (!isWorthIt || !out || !err || launch.input !== undefined || launch.onStart) return undefined;
    const { descriptors, lead } = this.inheritance;
    if (launch.descriptors?.length || descriptors.length + lead.length > 0) return undefined;
    const [program = ''] = argv;
    const hasGone = program.startsWith('/') && !isExecutable(program);
    if (!this.startedPrograms.has(program) || hasGone || !isFolder(cwd)) return undefined;
    const spawners = (this.spawners ??= new (loadSpawners().SpawnerPool)(this.variables, stdin));
    const request = { argv, cwd, mark, ownVariables, pipes: [out.path, err.path] };
    return mode === 'background'
      ? spawners.startInBackground(request)
      : spawners.startInForeground(request, this.sharesTerminal);
  }
}
