// Node starts a child by forking itself, which costs more than a short script takes to run. For a long flow,
// one small sh does the forking. It reads each request as data, a word to a line, and evaluates none of it.
import { spawn, type ChildProcess } from 'node:child_process';
import type { Duplex } from 'node:stream';
import { failure } from '../errors.js';
import { MARK_VARIABLE } from './family.js';

/** In place of an exit code: the spawner has left, and did not start the module. */
export const DECLINED = -1;

// A request is a count, and then that many words: the folder, the mark, the two pipes and the command.
// After a signal it leaves, since ticat may have sent the next request before it knew.
const LOOP = `
trap '_ticat_signalled=1' INT TERM HUP QUIT
_ticat_had=$1 _ticat_oldpwd=$2
while read -r _ticat_left <&3; do
  set --
  while [ "$_ticat_left" -gt 0 ] && IFS= read -r _ticat_word; do
    set -- "$@" "$_ticat_word"
    _ticat_left=$((_ticat_left - 1))
  done <&3
  [ "$_ticat_left$_ticat_signalled" = 0 ] || break
  (
    exec 3>&- >"$3" 2>"$4"
    cd -- "$1" || exit
    if [ "$_ticat_had" ]; then OLDPWD=$_ticat_oldpwd; else unset OLDPWD; fi
    export PWD ${MARK_VARIABLE}="$2"
    shift 4
    exec "$@"
  )
  echo $? >&3
done
echo ${DECLINED} >&3`;

/** Longer ones go quicker the plain way: sh reads a byte at a time. */
const LONGEST_WORD = 2000;

type Stdin = 'inherit' | 'ignore' | number;

export interface SpawnRequest {
  argv: string[];
  cwd: string;
  mark: string;
  /** The named pipes for stdout and stderr. */
  pipes: string[];
}

const wordsOf = ({ cwd, mark, pipes, argv }: SpawnRequest): string[] => [cwd, mark, ...pipes, ...argv];

export class Spawner {
  private readonly child: ChildProcess;
  private readonly channel: Duplex;
  private onAnswer: ((code: number | undefined) => void) | undefined;
  private isAlive = true;

  private constructor(env: NodeJS.ProcessEnv, stdin: Stdin, detached: boolean) {
    // cd changes OLDPWD, so the loop is told what to put back.
    const oldFolder = env.OLDPWD === undefined ? ['', ''] : ['1', env.OLDPWD];
    this.child = spawn('/bin/sh', ['-c', LOOP, 'sh', ...oldFolder], {
      stdio: [stdin, 'ignore', 'ignore', 'pipe'],
      env,
      detached,
    });
    this.channel = this.child.stdio[3] as Duplex;
    this.child.on('error', () => this.answer(DECLINED)).on('close', () => this.answer(undefined));
    this.channel
      .on('error', () => undefined)
      .on('data', (lines: Buffer) => {
        for (const line of lines.toString().trim().split('\n')) this.answer(Number(line));
      });
  }

  /** Undefined if sh would drop one of the variables, or take orders from it. */
  static start(env: NodeJS.ProcessEnv, stdin: Stdin, detached: boolean): Spawner | undefined {
    const isSafe = (name: string): boolean => /^[a-z_]\w*$/i.test(name) && !/^(SHELLOPTS|IFS|_ticat_.*)$/.test(name);
    return Object.keys(env).every(isSafe) ? new Spawner(env, stdin, detached) : undefined;
  }

  get pid(): number | undefined {
    return this.child.pid;
  }

  accepts(request: SpawnRequest): boolean {
    return (
      this.isAlive &&
      wordsOf(request).every((word) => word.length <= LONGEST_WORD && !word.includes('\n') && !word.includes('\0'))
    );
  }

  /** The module's exit code, or DECLINED. */
  async run(request: SpawnRequest): Promise<number> {
    const words = wordsOf(request);
    this.channel.write(`${words.length}\n${words.join('\n')}\n`);
    const code = await new Promise<number | undefined>((resolve) => (this.onAnswer = resolve));
    if (code === undefined)
      throw failure('cannot-start', 'the process that starts modules was killed', {
        hints: ['see whether the module is still running before you retry'],
      });
    return code;
  }

  close(): void {
    this.channel.destroy();
    this.child.unref();
  }

  private answer(code: number | undefined): void {
    if (code === undefined || code === DECLINED) this.isAlive = false;
    this.onAnswer?.(code);
    this.onAnswer = undefined;
  }
}
