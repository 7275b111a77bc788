import { spawnSync } from 'node:child_process';
import path from 'node:path';
import { which } from '../../../base/which.js';
import { treePath } from '../format/paths.js';
import { runInTree, type ScriptSetting } from './program.js';

/**
 * Keywords are written for a system whose root is `/`, and name a program by its path there. So it is looked for in
 * the source tree, then on this machine, and last by its name alone.
 */
export function findProgram(written: string, root: string): string | undefined {
  if (!written.includes('/')) return which(written);
  const inTree = treePath(written);
  const places = inTree === undefined ? [] : [`${root}/${inTree}`];
  return [...places, path.resolve(root, written), path.basename(written)]
    .map((place) => which(place))
    .find((found) => found !== undefined);
}

/** The programs that one Lua script starts. Lua cannot wait, so it asks for one, yields, and then takes the exit code. */
export class ProgramRequests {
  exitCode = 0;
  private requested: string[] | undefined;

  constructor(private readonly setting: ScriptSetting) {}

  request(argv: string[]): void {
    this.requested = argv;
  }

  async runRequested(): Promise<void> {
    const argv = this.requested;
    this.requested = undefined;
    if (argv) this.exitCode = await runInTree(argv, this.setting);
  }

  /** For where Lua cannot yield to ticat: in a coroutine, or in a callback of `gsub` or `sort`. */
  runRequestedNow(): void {
    const [program = '', ...args] = this.requested ?? [];
    const { variables, task } = this.setting;
    this.requested = undefined;
    const { status, stdout, stderr } = spawnSync(program, args, {
      cwd: variables.PKG_ROOTDIR,
      env: { ...process.env, ...variables },
      stdio: ['ignore', 'pipe', 'pipe'],
      maxBuffer: Infinity,
    });
    task.write('stdout', stdout ?? '');
    task.write('stderr', stderr ?? '');
    this.exitCode = status ?? 1;
  }
}
