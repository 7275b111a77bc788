import { failure, type TicatError } from '../../base/errors.js';
import { sendSignal } from '../../base/process/identity.js';
import type { Stop } from '../../base/stop.js';
import { which } from '../../base/which.js';
import { Lacking } from './plan.js';

type Write = (stream: 'stdout' | 'stderr', data: Uint8Array) => void;

export interface Supervision {
  stop: Stop;
  /** Takes the output of programs. */
  write: Write;
  /** A process and all that it has started: a request to stop is for each of them. */
  familyOf?: (pid: number) => number[];
}

export interface Captured {
  ok: boolean;
  stdout: string;
  stderr: string;
}

// A service that a program leaves running keeps its pipes open for good.
const DRAIN_MS = 300;

/** Starts the child processes of one rule: in the rules file's folder, with its variables, and never through a shell line. */
export class Programs {
  constructor(
    readonly folder: string,
    private readonly environment: () => NodeJS.ProcessEnv,
    private readonly supervision: Supervision,
  ) {}

  get searchPath(): string {
    return this.environment().PATH ?? '';
  }

  /** The program's output goes to the user, who can answer its questions. */
  async run(argv: string[], values: Record<string, string> = {}): Promise<void> {
    const { exitCode, signal } = await this.start(argv, values, 'inherit', this.supervision.write);
    if (exitCode !== 0) throw ended(argv, exitCode, signal);
  }

  async capture(argv: string[], values: Record<string, string> = {}, timeout?: number): Promise<Captured> {
    const chunks = { stdout: [] as Uint8Array[], stderr: [] as Uint8Array[] };
    const { exitCode } = await this.start(argv, values, 'ignore', (stream, data) => chunks[stream].push(data), timeout);
    return {
      ok: exitCode === 0,
      stdout: Buffer.concat(chunks.stdout).toString(),
      stderr: Buffer.concat(chunks.stderr).toString(),
    };
  }

  private async start(
    [name = '', ...args]: string[],
    values: Record<string, string>,
    stdin: 'inherit' | 'ignore',
    write: Write,
    timeout?: number,
  ): Promise<{ exitCode?: number; signal?: string }> {
    // ENV PATH=... must not take the shell away from the lines after it.
    const program = name === 'sh' ? '/bin/sh' : which(name, this.searchPath);
    if (!program) throw new Lacking(`${name} is not on PATH`, { hints: [`install ${name}, then run this again`] });
    const { stop, familyOf = (pid) => [pid] } = this.supervision;
    const { execa } = await import('execa');
    stop.throwIfRequested();
    const child = execa(program, args, {
      cwd: this.folder,
      env: { ...this.environment(), ...values },
      extendEnv: false,
      stdin,
      buffer: false,
      reject: false,
      timeout,
    });
    for (const stream of ['stdout', 'stderr'] as const) child[stream].on('data', (data: Buffer) => write(stream, data));
    const unlisten = stop.onRequest(({ signal }) =>
      (child.pid === undefined ? [] : familyOf(child.pid)).forEach((pid) => sendSignal(pid, signal)),
    );
    let drain: NodeJS.Timeout | undefined;
    child.once(
      'exit',
      () => (drain = setTimeout(() => [child.stdout, child.stderr].forEach((pipe) => pipe.destroy()), DRAIN_MS)),
    );
    const result = await child;
    clearTimeout(drain);
    unlisten();
    stop.throwIfRequested();
    return result;
  }
}

function ended(argv: string[], exitCode: number | undefined, signal: string | undefined): TicatError {
  const name = argv.find((word) => !/^(sudo|env)$|=/.test(word));
  const how = signal
    ? `was ended by ${signal}`
    : exitCode === undefined
      ? 'could not be started'
      : `exited with ${exitCode}`;
  return failure('program-failed', `${argv[0] === 'sudo' ? 'sudo ' : ''}${name} ${how}`);
}
