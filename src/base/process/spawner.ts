// Node starts a child by forking itself, which costs more than a short script takes to run. For a long flow,
// a small sh does the forking. It reads each request as data, and evaluates none of it.
import type { ChildProcess } from 'node:child_process';
import type { Duplex } from 'node:stream';
import { failure } from '../errors.js';
import { MARK_VARIABLE } from './family.js';
import { DECLINED } from './supervise.js';

// A request is a list of words: the folder, the mark, the two pipes, the variables (NAME=value to set one, NAME to
// take it away), `--` and the command. A word's last line starts with a dot and its others with a plus, and an
// empty line ends the request. After a signal it leaves, since ticat may have sent the next request before it knew.
const LOOP = `
trap '_ticat_signalled=1' INT TERM HUP QUIT
_ticat_had=$1 _ticat_oldpwd=$2
while :; do
  set --
  _ticat_word= _ticat_whole=
  while IFS= read -r _ticat_line; do
    case $_ticat_line in
      .*) set -- "$@" "$_ticat_word\${_ticat_line#.}"; _ticat_word= ;;
      +*) _ticat_word="$_ticat_word\${_ticat_line#+}
" ;;
      *) _ticat_whole=1; break ;;
    esac
  done <&3
  [ "$_ticat_whole,$_ticat_signalled" = 1, ] || break
  (
    exec 3>&- >"$3" 2>"$4"
    cd -- "$1" || exit
    if [ "$_ticat_had" ]; then OLDPWD=$_ticat_oldpwd; else unset OLDPWD; fi
    export PWD ${MARK_VARIABLE}="$2"
    shift 4
    while [ "$1" != -- ]; do
      case $1 in *=*) export "$1" ;; *) unset "$1" ;; esac
      shift
    done
    shift
    exec "$@"
  )
  echo $? >&3
done
echo ${DECLINED} >&3`;

/** Longer ones go quicker the plain way: sh reads a byte at a time. */
const LONGEST_REQUEST = 8000;

/** sh would drop such a variable, or take orders from it. */
const UNFIT_TO_INHERIT = /^(?![a-zA-Z_]\w*$)|^(SHELLOPTS|IFS|_ticat_.*)$/;
/** Some sh keeps these for itself, or finds the program or reads text by them. */
const UNFIT_TO_SET = new RegExp(
  `^(PATH|PWD|OLDPWD|${MARK_VARIABLE}|LANG|LC_.*|BASH.*|E?UID|PPID|GROUPS|OPTIND|LINENO|S?RANDOM|(EPOCH)?SECONDS|EPOCHREALTIME|FUNCNAME|HISTCMD|DIRSTACK|PIPESTATUS|SHLVL|_)$`,
);

export type Stdin = 'inherit' | 'ignore' | number;

export interface SpawnRequest {
  argv: string[];
  cwd: string;
  mark: string;
  /** The named pipes for stdout and stderr. */
  pipes: string[];
  /** Laid over the spawner's variables; undefined takes one away. */
  ownVariables?: NodeJS.ProcessEnv;
}

/** The text that a spawner reads. Undefined if it could not pass the request on exactly, or not quickly. */
export function encodeRequest({ cwd, mark, pipes, ownVariables = {}, argv }: SpawnRequest): string | undefined {
  const own = Object.entries(ownVariables);
  if (own.some(([name]) => UNFIT_TO_INHERIT.test(name) || UNFIT_TO_SET.test(name))) return undefined;
  const variables = own.map(([name, value]) => (value === undefined ? name : `${name}=${value}`));
  const words = [cwd, mark, ...pipes, ...variables, '--', ...argv];
  const text = `${words.map(encodeWord).join('')}\n`;
  return text.length <= LONGEST_REQUEST && !text.includes('\0') ? text : undefined;
}

function encodeWord(word: string): string {
  const end = word.lastIndexOf('\n');
  const firstLines = end < 0 ? '' : `+${word.slice(0, end).replaceAll('\n', '\n+')}\n`;
  return `${firstLines}.${word.slice(end + 1)}\n`;
}

export function suitsSpawner(variables: NodeJS.ProcessEnv): boolean {
  return !Object.keys(variables).some((name) => UNFIT_TO_INHERIT.test(name));
}

/** Runs one process at a time. */
export class Spawner {
  private readonly child: ChildProcess;
  private readonly channel: Duplex | undefined;
  private onAnswer: ((code: number | undefined) => void) | undefined;
  private isAlive: boolean;

  constructor(env: NodeJS.ProcessEnv, stdin: Stdin, detached: boolean) {
    // cd changes OLDPWD, so the loop is told what to put back.
    const oldFolder = env.OLDPWD === undefined ? ['', ''] : ['1', env.OLDPWD];
    this.child = process.getBuiltinModule('node:child_process').spawn('/bin/sh', ['-c', LOOP, 'sh', ...oldFolder], {
      stdio: [stdin, 'ignore', 'ignore', 'pipe'],
      env,
      detached,
    });
    this.isAlive = this.child.pid !== undefined;
    this.channel = this.isAlive ? (this.child.stdio[3] as Duplex) : undefined;
    this.child.on('error', () => this.answer(DECLINED)).on('close', () => this.answer(undefined));
    this.channel
      ?.on('error', () => undefined)
      .on('data', (lines: Buffer) => {
        for (const line of lines.toString().trim().split('\n')) this.answer(Number(line));
      });
  }

  get pid(): number | undefined {
    return this.child.pid;
  }

  get isFree(): boolean {
    return this.isAlive && this.onAnswer === undefined;
  }

  /** The module's exit code, or DECLINED. */
  async run(encodedRequest: string): Promise<number> {
    this.channel?.write(encodedRequest);
    const code = await new Promise<number | undefined>((resolve) => (this.onAnswer = resolve));
    if (code === undefined)
      throw failure('cannot-start', 'the process that starts modules was killed', {
        hints: ['see whether the module is still running before you retry'],
      });
    return code;
  }

  close(): void {
    this.channel?.destroy();
    this.child.unref();
  }

  private answer(code: number | undefined): void {
    if (code === undefined || code === DECLINED) this.isAlive = false;
    this.onAnswer?.(code);
    this.onAnswer = undefined;
  }
}
