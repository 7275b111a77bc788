// Node starts a child by forking itself, which costs more than a short script takes to run. For a long flow,
// a small sh does the forking. It reads each request as data, and evaluates none of it.
import type { ChildProcess } from 'node:child_process';
import type { Duplex } from 'node:stream';
import { failure } from '../errors.js';
import { MARK_VARIABLE } from './family.js';
import { DECLINED } from './supervise.js';

/** The code of a `run` starts with as many line breaks as there are lines above it. */
const MANY_BREAKS = '\n'.repeat(32);
const MANY_EMPTY_LINES = new RegExp(`(\\n\\+){${MANY_BREAKS.length}}(?=\\n)`, 'g');

// A request is a list of words: the folder, the mark, the two pipes and the command. Before them come the variables
// that differ from the last request's: NAME=value to set one, NAME to take it away. A word's last line starts with a
// dot, a variable's with a colon, and their other lines with a plus. A star stands for many empty lines, `=` for the
// word that the last request had in this place, and an empty line ends the request. All this is to save bytes, since
// sh reads one at a time.
const READ_REQUEST = `
  _ticat_old=$# _ticat_word= _ticat_whole=
  while IFS= read -r _ticat_line; do
    case $_ticat_line in
      =) set -- "$@" "$1" ;;
      .*) set -- "$@" "$_ticat_word\${_ticat_line#.}"; _ticat_word= ;;
      :*) _ticat_word=$_ticat_word\${_ticat_line#:}
        case $_ticat_word in *=*) export "$_ticat_word" ;; *) unset "$_ticat_word" ;; esac
        _ticat_word=; continue ;;
      +*) _ticat_word="$_ticat_word\${_ticat_line#+}
"; continue ;;
      '*') _ticat_word=$_ticat_word$_ticat_breaks; continue ;;
      *) _ticat_whole=1; break ;;
    esac
    [ "$_ticat_old" = 0 ] || { shift; _ticat_old=$((_ticat_old - 1)); }
  done <&3
  shift "$_ticat_old"`;

const TAKEN = 'taken';

// sh forks while ticat is still busy between two steps, and its child waits for the request. Once that has taken it,
// ticat sends it again for sh itself, whose next child starts from there. A signal ends both, and since ticat may have
// sent a request before it knew, only an exit code after TAKEN is a module's.
const LOOP = `
trap '_ticat_signalled=1' INT TERM HUP QUIT USR1 USR2 ALRM
_ticat_had=$1 _ticat_oldpwd=$2 _ticat_breaks=$3
while [ -z "$_ticat_signalled" ]; do
  (
    ${READ_REQUEST}
    [ "$_ticat_whole" ] && echo ${TAKEN} >&3 || exit
    exec 3>&- >"$3" 2>"$4"
    cd -- "$1" || exit
    if [ "$_ticat_had" ]; then OLDPWD=$_ticat_oldpwd; else unset OLDPWD; fi
    export PWD ${MARK_VARIABLE}="$2"
    shift 4
    exec "$@"
  )
  echo $? >&3
  ${READ_REQUEST}
  [ "$_ticat_whole" ] || break
done
echo ${DECLINED} >&3`;

/** Longer ones go quicker the plain way. */
const LONGEST_REQUEST = 4000;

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

const variableWord = (name: string, value: string | undefined): string =>
  value === undefined ? name : `${name}=${value}`;

/** False if a spawner could not pass it on exactly, or not quickly. */
export function fitsSpawner({ ownVariables = {}, argv }: SpawnRequest): boolean {
  const own = Object.entries(ownVariables);
  if (own.some(([name]) => UNFIT_TO_INHERIT.test(name) || UNFIT_TO_SET.test(name))) return false;
  const text = [...own.map(([name, value]) => variableWord(name, value)), ...argv].join(' ');
  return text.replaceAll(MANY_BREAKS, '*').length <= LONGEST_REQUEST && !text.includes('\0');
}

function encodeWord(word: string, lastLead: '.' | ':'): string {
  if (!word.includes('\n')) return `${lastLead}${word}\n`;
  const lines = word.split('\n');
  const last = lines.pop()!;
  const firstLines = lines.map((line) => `\n+${line}`).join('');
  return `${`${firstLines}\n`.replace(MANY_EMPTY_LINES, '\n*').slice(1)}${lastLead}${last}\n`;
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
  /** Those of the last request, which sh still has. */
  private ownVariables: NodeJS.ProcessEnv = {};
  private words: string[] = [];
  /** The last one, as it was sent. */
  private request = '';
  private isTaken = false;

  constructor(
    private readonly env: NodeJS.ProcessEnv,
    stdin: Stdin,
    detached: boolean,
  ) {
    // cd changes OLDPWD, so the loop is told what to put back.
    const oldFolder = env.OLDPWD === undefined ? ['', ''] : ['1', env.OLDPWD];
    this.child = process
      .getBuiltinModule('node:child_process')
      .spawn('/bin/sh', ['-c', LOOP, 'sh', ...oldFolder, MANY_BREAKS], {
        stdio: [stdin, 'ignore', 'ignore', 'pipe'],
        env,
        detached,
      });
    this.isAlive = this.child.pid !== undefined;
    this.channel = this.isAlive ? (this.child.stdio[3] as Duplex) : undefined;
    this.child
      .on('error', () => this.answer(DECLINED))
      .on('close', () => this.answer(this.isTaken ? undefined : DECLINED));
    // A killed sh leaves its waiting child, which would keep the channel open.
    this.child.on('exit', () => this.isFree && this.answer(DECLINED));
    this.channel
      ?.on('error', () => undefined)
      .on('data', (lines: Buffer) => {
        for (const line of lines.toString().trim().split('\n')) this.hear(line);
      });
  }

  get pid(): number | undefined {
    return this.child.pid;
  }

  get isFree(): boolean {
    return this.isAlive && this.onAnswer === undefined;
  }

  /** The module's exit code, or DECLINED. */
  async run({ ownVariables = {}, cwd, mark, pipes, argv }: SpawnRequest): Promise<number> {
    const words = [cwd, mark, ...pipes, ...argv];
    const lines = [
      ...this.changeVariables(ownVariables).map((word) => encodeWord(word, ':')),
      ...words.map((word, place) => (word === this.words[place] ? '=\n' : encodeWord(word, '.'))),
    ];
    this.words = words;
    this.request = `${lines.join('')}\n`;
    this.channel?.write(this.request);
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

  /** The words that turn the last request's variables into these. */
  private changeVariables(wanted: NodeJS.ProcessEnv): string[] {
    const earlier = this.ownVariables;
    const valueIn = (own: NodeJS.ProcessEnv, name: string): string | undefined =>
      [own, this.env].find((variables) => Object.hasOwn(variables, name))?.[name];
    this.ownVariables = wanted;
    return Object.keys({ ...earlier, ...wanted })
      .filter((name) => valueIn(earlier, name) !== valueIn(wanted, name))
      .map((name) => variableWord(name, valueIn(wanted, name)));
  }

  private hear(line: string): void {
    if (line === TAKEN) this.channel?.write(this.request);
    else this.answer(this.isTaken ? Number(line) : DECLINED);
    this.isTaken = line === TAKEN;
  }

  private answer(code: number | undefined): void {
    if (code === undefined || code === DECLINED) {
      this.isAlive = false;
      this.channel?.destroy();
    }
    this.onAnswer?.(code);
    this.onAnswer = undefined;
  }
}
