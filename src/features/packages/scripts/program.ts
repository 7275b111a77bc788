import { sendSignal } from '../../../base/process/identity.js';
import { runProgram } from '../../../base/process/run.js';
import type { PackageTask } from '../task.js';

/** Where a package's scripts run, and what they are told. */
export interface ScriptSetting {
  root: string;
  /** On top of this process's own. Undefined unsets one. */
  variables: NodeJS.ProcessEnv;
  task: PackageTask;
  /** Told of each program before it does anything. It leads a process group. */
  onStart?: (pid: number) => void;
}

// It waits for a line on stdin, so that nothing happens before the journal knows of the process.
const GATE = 'read _ && exec "$@"';

/** Runs a program in the source tree, with no input, and returns its exit code. */
export async function runInTree(argv: string[], { root, variables, task, onStart }: ScriptSetting): Promise<number> {
  let leader: number | undefined;
  let code: number | undefined;
  try {
    code = await runProgram({
      argv: ['/bin/sh', '-c', GATE, 'sh', ...argv],
      cwd: root,
      mode: 'background',
      input: '\n',
      variables: { ...process.env, ...variables },
      stop: task.stop,
      onStart: (pid) => onStart?.((leader = pid)),
      onOutput: (stream, data) => task.write(stream, Buffer.from(data)),
    });
    return code;
  } finally {
    // Nothing of a failed script may write to the tree after the tree is put back.
    if (code !== 0 && leader !== undefined) sendSignal(-leader, 'SIGKILL');
  }
}
