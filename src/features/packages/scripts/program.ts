import { sendSignal } from '../../../base/process/identity.js';
import { runProgram } from '../../../base/process/run.js';
import type { Manifest } from '../format/manifest.js';
import type { PackageTask } from '../task.js';

/** What scripts get on top of this process's variables. Undefined unsets one. */
export interface ScriptVariables extends NodeJS.ProcessEnv {
  /** Also where they run. */
  PKG_ROOTDIR: string;
  PKG_PREFIX: string;
  PKG_NAMEBASE: string;
}

export interface ScriptSetting {
  variables: ScriptVariables;
  task: PackageTask;
  /** Told of each program before it does anything. It leads a process group. */
  onStart?: (pid: number) => void;
}

export function scriptVariables(root: string, manifest: Manifest, use: string[], isUpgrade: boolean): ScriptVariables {
  return {
    PKG_ROOTDIR: root,
    PKG_PREFIX: manifest.prefix,
    PKG_NAMEBASE: manifest.name,
    PKG_SUBPACKAGE: manifest.subpackage ?? '',
    PKG_VARIANT: manifest.variant ?? '',
    PKG_UPGRADE: isUpgrade ? 'TRUE' : undefined,
    PKG_OUTFILE: '/dev/stdout',
    USE: use.join(' '),
  };
}

// It waits for a line on stdin, so that nothing happens before the journal knows of the process.
const GATE = 'read _ && exec "$@"';

/** Runs a program in the source tree, with no input, and returns its exit code. */
export async function runInTree(argv: string[], { variables, task, onStart }: ScriptSetting): Promise<number> {
  let leader: number | undefined;
  let code: number | undefined;
  try {
    code = await runProgram({
      argv: ['/bin/sh', '-c', GATE, 'sh', ...argv],
      cwd: variables.PKG_ROOTDIR,
      mode: 'background',
      input: '\n',
      variables: { ...process.env, ...variables },
      stop: task.stop,
      onStart(pid) {
        leader = pid;
        onStart?.(pid);
      },
      onOutput: (stream, data) => task.write(stream, Buffer.from(data)),
    });
    return code;
  } finally {
    // Nothing of a failed script may write to the tree after the tree is put back.
    if (code !== 0 && leader !== undefined) sendSignal(-leader, 'SIGKILL');
  }
}
