import type { Stop } from '../stop.js';

export interface Query {
  argv: string[];
  cwd?: string;
  /** All the variables that it gets; by default this process's own. */
  variables?: NodeJS.ProcessEnv;
  stop: Stop;
}

export interface QueryResult {
  /** It started, and exited with 0. */
  ok: boolean;
  /** Absent if it could not start, or a signal ended it. */
  exitCode?: number;
  stdout: string;
  stderr: string;
}

/** Asks a known program a short question, with no stdin. Whatever a user wrote is for `runProgram`. */
export async function queryProgram({ argv, cwd, variables = process.env, stop }: Query): Promise<QueryResult> {
  const { execa } = await import('execa');
  stop.throwIfRequested();
  const [program = '', ...args] = argv;
  const child = execa(program, args, {
    cwd,
    env: variables,
    extendEnv: false,
    stdin: 'ignore',
    stripFinalNewline: false,
    reject: false,
  });
  // A question changes nothing, so there is nothing to finish. Its children may still hold the pipes.
  const unlisten = stop.onRequest(() => {
    child.kill('SIGKILL');
    child.stdout.destroy();
    child.stderr.destroy();
  });
  const { failed, exitCode, stdout, stderr } = await child;
  unlisten();
  stop.throwIfRequested();
  return { ok: !failed, exitCode, stdout: stdout ?? '', stderr: stderr ?? '' };
}
