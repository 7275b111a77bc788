// Runs the command that prints a secret. Nothing that it prints becomes an event, so nothing reaches a log.
import { isUtf8 } from 'node:buffer';
import { failure, type TicatError } from '../../base/errors.js';
import { commandHint } from '../../base/hints.js';
import { runProgram } from '../../base/process/run.js';
import type { FetchedSecret, SecretReference } from '../../base/secrets.js';
import { Stopped, type Stop } from '../../base/stop.js';
import { patternsOf, StreamMask } from '../../base/stream-mask.js';
import { ENV_LIMIT } from '../../env/env.js';
import type { Terminal } from '../../view/reporter.js';

/** Where and how the commands run. */
export interface FetchContext {
  terminal: Terminal;
  variables: () => NodeJS.ProcessEnv;
  workDir: string;
  projectRoot?: string;
}

function fetchFailed(key: string, { command }: SecretReference, what: string): TicatError {
  return failure('program-failed', `the command for the secret ${key} ${what}`, {
    details: [{ label: 'command', text: command }],
    hints: [commandHint('try that command by itself, or give the value for one run', `{${key}=VALUE}`, '...')],
  });
}

function faultOf(exitCode: number, bytes: Buffer, value: string): string | undefined {
  if (exitCode !== 0) return `failed with exit code ${exitCode}`;
  if (value === '') return 'printed nothing';
  return isUtf8(bytes) && !value.includes('\0') ? undefined : 'printed what is not UTF-8 text; pipe it through base64';
}

function masked(bytes: Buffer, value: string): Buffer {
  const [mask, patterns] = [new StreamMask(), patternsOf([value])];
  return Buffer.concat([mask.push(bytes, patterns), mask.end(patterns)]);
}

export async function fetchSecret(
  key: string,
  reference: SecretReference,
  { terminal, variables, workDir, projectRoot }: FetchContext,
  outerStop: Stop,
): Promise<FetchedSecret> {
  outerStop.throwIfRequested();
  const stop = outerStop.child();
  const output = { stdout: [] as Buffer[], stderr: [] as Buffer[] };
  let size = 0;
  try {
    const exitCode = await runProgram({
      argv: ['sh', '-c', reference.command],
      cwd: reference.isProjects ? (projectRoot ?? workDir) : workDir,
      variables: variables(),
      mode: 'foreground',
      input: terminal.stdin === undefined ? undefined : '',
      stop,
      onOutput(stream, data) {
        // A prompt cannot wait. Where nobody would answer one, stderr waits until the secret is known, and can be masked.
        if (stream === 'stderr' && terminal.screen.terminal.stderr) return terminal.write(stream, data);
        size += data.length;
        if (size <= ENV_LIMIT) output[stream].push(Buffer.from(data));
        else if (!stop.reason)
          stop.request(new Stopped('output', 'SIGTERM', `the command for the secret ${key} printed over 16 MiB`));
      },
    });
    const bytes = Buffer.concat(output.stdout);
    const value = bytes.toString().replace(/^\ufeff|\r?\n$/g, '');
    if (output.stderr.length > 0) terminal.write('stderr', masked(Buffer.concat(output.stderr), value));
    const fault = faultOf(exitCode, bytes, value);
    if (fault !== undefined) throw fetchFailed(key, reference, fault);
    return { key, ...reference, value };
  } finally {
    stop.release();
  }
}
