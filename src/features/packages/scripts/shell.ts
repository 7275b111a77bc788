import { spawn } from 'node:child_process';
import fs from 'node:fs';
import { sendSignal } from '../../../base/process/identity.js';
import { after } from '../../../base/stop.js';
import { shellQuote } from '../../../base/text.js';
import type { Script } from '../format/packing.js';
import type { Transaction } from '../store/transaction.js';
import type { Task } from '../task.js';
import type { ScriptFailure, ScriptVariables } from './phase.js';

const GRACE_MS = 2000;
const LAST_OUTPUT_MS = 200;

/**
 * Runs scripts merged into one shell, so that a later one sees what an earlier one set.
 * Still each must succeed, and one that ends with `exit 0` does not cancel those after it.
 */
export async function runShell(
  scripts: Script[],
  variables: ScriptVariables,
  transaction: Transaction,
  task: Task,
): Promise<ScriptFailure | undefined> {
  for (let first = 0; first < scripts.length;) {
    const [merged, progress] = [transaction.scratch(), transaction.scratch()];
    const parts = scripts
      .slice(first)
      .map(
        ({ text }, index) =>
          `echo ${first + index} >| ${shellQuote(progress)}\neval ${shellQuote(text)}\ncase $? in 0) ;; *) exit ;; esac\n`,
      );
    fs.writeFileSync(progress, String(first));
    // It waits for a line on stdin, so that it does nothing before the journal knows of it.
    fs.writeFileSync(merged, `read _ || exit 1\n${parts.join('')}`);
    const why = await runFile(merged, variables, transaction, task);
    const reached = Math.max(first, Number(fs.readFileSync(progress, 'utf8')));
    if (why) return { script: scripts[reached]!, why };
    first = reached + 1;
  }
  return undefined;
}

/** Returns how it failed, if it did. */
async function runFile(
  file: string,
  variables: ScriptVariables,
  transaction: Transaction,
  task: Task,
): Promise<string | undefined> {
  const child = spawn('/bin/sh', ['-c', `. ${shellQuote(file)}`, variables.PKG_NAMEBASE], {
    cwd: transaction.root,
    env: { ...process.env, ...variables },
    detached: true,
  });
  const ended = new Promise<string | undefined>((resolve, reject) => {
    child
      .on('error', reject)
      .on('close', (code, signal) =>
        resolve(signal ? `was ended by ${signal}` : code === 0 ? undefined : `exited with ${code}`),
      );
  });
  const { pid } = child;
  if (pid === undefined) return ended;

  const cancels: (() => void)[] = [];
  for (const stream of ['stdout', 'stderr'] as const) {
    child[stream].on('data', (data: Buffer) => task.write(stream, data));
    // A program that the script left running holds the pipe open for ever.
    child.on('exit', () => cancels.push(after(LAST_OUTPUT_MS, () => setImmediate(() => child[stream].destroy()))));
  }
  cancels.push(
    task.stop.onRequest(({ signal }) => {
      sendSignal(-pid, signal);
      cancels.push(after(GRACE_MS, () => sendSignal(-pid, 'SIGKILL')));
    }),
  );
  try {
    transaction.scriptStarted(pid);
    child.stdin.on('error', () => undefined).end('\n');
    const why = await ended;
    // Nothing of a failed script may write to the tree after the tree is put back.
    if (why || task.stop.reason) sendSignal(-pid, 'SIGKILL');
    task.stop.throwIfRequested();
    return why;
  } finally {
    child.stdin.destroy();
    for (const cancel of cancels) cancel();
  }
}
