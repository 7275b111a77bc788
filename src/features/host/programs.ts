import { failure, TicatError } from '../../base/errors.js';
import { queryProgram, type QueryResult } from '../../base/process/query.js';
import { type ProgramRun, runProgram } from '../../base/process/run.js';
import { after, Stop, Stopped } from '../../base/stop.js';
import type { Write } from '../../base/stream.js';
import { which } from '../../base/which.js';
import { Lacking } from './plan.js';

export interface Supervision {
  stop: Stop;
  /** Takes the output of programs. */
  write: Write;
}

type Values = Record<string, string>;

/** Starts the child processes of one rule: in the rules file's folder, with its variables, and never through a shell line. */
export class Programs {
  constructor(
    readonly folder: string,
    readonly environment: () => NodeJS.ProcessEnv,
    private readonly supervision: Supervision,
  ) {}

  get searchPath(): string {
    return this.environment().PATH ?? '';
  }

  /** The program's output goes to the user, who can answer its questions. */
  async run(argv: string[], values: Values = {}): Promise<void> {
    const { stop, write } = this.supervision;
    const exitCode = await this.start(argv, values, {
      mode: 'foreground',
      stop,
      onOutput: (stream, data) => write(stream, Buffer.from(data)),
    });
    if (exitCode !== 0) throw exitError(argv, exitCode);
  }

  /** As `run`, but its stdout is the result, and a failure is left to the caller. */
  async capture(argv: string[], values: Values = {}): Promise<QueryResult> {
    const { stop, write } = this.supervision;
    const chunks = { stdout: [] as Buffer[], stderr: [] as Buffer[] };
    const exitCode = await this.start(argv, values, {
      mode: 'foreground',
      stop,
      onOutput(stream, data) {
        const copy = Buffer.from(data);
        chunks[stream].push(copy);
        if (stream === 'stderr') write(stream, copy);
      },
    });
    return {
      ok: exitCode === 0,
      exitCode,
      stdout: Buffer.concat(chunks.stdout).toString(),
      stderr: Buffer.concat(chunks.stderr).toString(),
    };
  }

  /** Whether a test command exits with 0 in time. Its output is dropped. */
  async passes(argv: string[], limitMs: number): Promise<boolean> {
    const outer = this.supervision.stop;
    outer.throwIfRequested();
    const stop = new Stop();
    const unlisten = outer.onRequest((request) => stop.request(request));
    const cancel = after(limitMs, () => stop.request(new Stopped('timeout', 'SIGTERM', 'timed out')));
    try {
      return (await this.start(argv, {}, { mode: 'background', stop, onOutput: () => undefined })) === 0;
    } catch (error) {
      outer.throwIfRequested();
      if (error instanceof TicatError) return false;
      throw error;
    } finally {
      cancel();
      unlisten();
    }
  }

  /** A short question of ticat's own, such as what is installed. */
  query(argv: string[], values: Values = {}): Promise<QueryResult> {
    return queryProgram({ ...this.launchOf(argv, values), stop: this.supervision.stop });
  }

  private async start(
    argv: string[],
    values: Values,
    how: Pick<ProgramRun, 'mode' | 'stop' | 'onOutput'>,
  ): Promise<number> {
    return runProgram({ ...this.launchOf(argv, values), ...how });
  }

  private launchOf([name = '', ...args]: string[], values: Values): Pick<ProgramRun, 'argv' | 'cwd' | 'variables'> {
    // ENV PATH=... must not take the shell away from the lines after it.
    const program = name === 'sh' ? '/bin/sh' : which(name, this.searchPath);
    if (!program) throw new Lacking(`${name} is not on PATH`, { hints: [`install ${name}, then run this again`] });
    return { argv: [program, ...args], cwd: this.folder, variables: { ...this.environment(), ...values } };
  }
}

function exitError(argv: string[], exitCode: number): TicatError {
  const name = argv.find((word) => !/^(sudo|env)$|=/.test(word));
  return failure('program-failed', `${argv[0] === 'sudo' ? 'sudo ' : ''}${name} exited with ${exitCode}`);
}
