// Starting a process, with the same result on both runtimes.
import { IS_EXECUTABLE } from './build.js';
import { bun } from './bun.js';

export interface SpawnOptions {
  cwd: string;
  /** One that is undefined is left out. */
  env: NodeJS.ProcessEnv;
  /** By the number that the child knows each by. With `pipe` for stdin, it is given `Child.feed`'s text. */
  stdio: (number | 'inherit' | 'ignore' | 'pipe')[];
  /** It leads a session, and so a process group, of its own. */
  detached: boolean;
}

export interface Child {
  /** Undefined if it could not start. */
  pid: number | undefined;
  /** The exit code, which is 128+N after signal N. Rejects with the system's error if it could not start. */
  exit: Promise<number>;
  /** Writes all of its stdin. It may end without reading that. */
  feed(input: string): void;
  kill(signal: NodeJS.Signals): void;
  /** Lets this process end before it does. */
  unref(): void;
}

/** Node copies its whole address space to start a child. Bun does not. */
export const SPAWN_IS_COSTLY = !IS_EXECUTABLE;

const SIGNAL_BASE = 128;
const nothing = (): void => undefined;

function spawnOnNode([program = '', ...args]: string[], options: SpawnOptions): Child {
  const child = process.getBuiltinModule('node:child_process').spawn(program, args, options);
  const numberOf = (signal: NodeJS.Signals): number => process.getBuiltinModule('node:os').constants.signals[signal];
  return {
    pid: child.pid,
    exit: new Promise((resolve, reject) => {
      child.on('error', reject);
      child.on('exit', (code, signal) => resolve(code ?? SIGNAL_BASE + numberOf(signal ?? 'SIGKILL')));
    }),
    feed: (input) => void child.stdin?.on('error', nothing).end(input),
    kill: (signal) => void child.kill(signal),
    unref: () => child.unref(),
  };
}

function spawnOnBun(argv: string[], options: SpawnOptions): Child {
  const child = bun().spawn(argv, options);
  const write = async (input: string): Promise<void> => {
    await Promise.all([child.stdin?.write(input), child.stdin?.end()]);
  };
  return {
    pid: child.pid,
    exit: child.exited,
    feed: (input) => void write(input).catch(nothing),
    kill: (signal) => child.kill(signal),
    unref: () => child.unref(),
  };
}

/** Never throws. */
export function spawnProcess(argv: string[], options: SpawnOptions): Child {
  try {
    return IS_EXECUTABLE ? spawnOnBun(argv, options) : spawnOnNode(argv, options);
  } catch (error) {
    return { pid: undefined, exit: Promise.reject(error as Error), feed: nothing, kill: nothing, unref: nothing };
  }
}

export interface Finished {
  ok: boolean;
  stdout: string;
  /** Why it could not start. */
  error?: unknown;
}

/** Runs a small system tool to its end, and blocks meanwhile. */
export function runTool(argv: string[], env: NodeJS.ProcessEnv): Finished {
  const stdio: ['ignore', 'pipe', 'ignore'] = ['ignore', 'pipe', 'ignore'];
  try {
    if (IS_EXECUTABLE) {
      const { success, stdout } = bun().spawnSync(argv, { env, stdio });
      return { ok: success, stdout: stdout.toString() };
    }
    const [program = '', ...args] = argv;
    const { spawnSync } = process.getBuiltinModule('node:child_process');
    const { status, stdout, error } = spawnSync(program, args, { env, stdio, encoding: 'utf8' });
    return { ok: status === 0, stdout: stdout ?? '', error };
  } catch (error) {
    return { ok: false, stdout: '', error };
  }
}
