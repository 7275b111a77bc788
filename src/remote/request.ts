// The shell code that starts one module on a target. Every value in it is a quoted word.
import path from 'node:path';
import { refusal } from '../base/errors.js';
import { isInside } from '../base/files.js';
import { MARK_VARIABLE } from '../base/process/family.js';
import { shellQuote } from '../base/text.js';
import type { Command } from '../command/command.js';
import { printLines } from '../env/module-env.js';
import { readShebang } from '../plan/runner.js';
import { atItsLine, LONGEST_WORD } from '../run/inline-script.js';
import type { ModuleRun } from '../run/transport.js';
import { FAR_SESSION_VARIABLE } from './call-back.js';
import { shownKeys, variablesOf } from './far-env.js';
import { shellWords, type FarShell } from './far-shell.js';
import { codeRunners, programOf, scriptRunners, type Runners } from './runners.js';
import type { Scratch } from './scratch.js';

/** Where a module's things are on the target. */
export interface Placement {
  shell: FarShell;
  /** Its session folder. */
  session: string;
  /** For a script file: the folder that travelled, here and there. */
  hub?: { root: string; farRoot: string };
  scratch?: Scratch;
}

export interface Request {
  /** The text of the env file. */
  env: string;
  /** Writes what the module needs, and defines the functions that the far program calls. */
  preparation: string;
  /** The body of `_t_module`. */
  start: string;
}

function inHub(file: string, { hub }: Placement): string | undefined {
  return hub && isInside(hub.root, file) ? path.join(hub.farRoot, path.relative(hub.root, file)) : undefined;
}

/** Its `dir` is a folder of the target's own. */
export function namesFarFolder({ dir }: Command): boolean {
  return /^(\/|~(\/|$))/.test(dir?.text ?? '');
}

/** A `dir` that is a path leads into the hub if that has travelled. If not, the target's home stands for the root. */
function farWorkDir({ step: { command }, program, workDir }: ModuleRun, placement: Placement): string {
  const { shell, scratch } = placement;
  const { home } = shell.folders;
  const dir = command.dir?.text ?? (program.kind === 'script' ? 'script' : 'typed');
  if (scratch && !namesFarFolder(command)) {
    const hasOwnFolder = (program.kind === 'script' || command.dir !== undefined) && isInside(scratch.anchor, workDir);
    return scratch.farPath(shell, hasOwnFolder ? workDir : scratch.files.root);
  }
  if (/^typed$/i.test(dir) || dir.startsWith('/')) return dir.startsWith('/') ? workDir : home;
  if (/^(root|script)$/i.test(dir)) return inHub(workDir, placement) ?? home;
  const from = /^~(\/|$)/.test(dir) ? process.env.HOME : command.root;
  if (from === undefined || !isInside(from, workDir)) return workDir;
  return (from === command.root && inHub(workDir, placement)) || path.join(home, path.relative(from, workDir));
}

interface CommandLine {
  runners: Runners;
  words: string[];
  /** To be written to the file `step.code`. */
  code?: string;
}

function commandLineOf({ program, step: { env } }: ModuleRun, placement: Placement): CommandLine {
  switch (program.kind) {
    case 'program':
      return { runners: [program.argv.slice(0, 1)], words: [...program.argv.slice(1), placement.session] };
    case 'script':
    case 'plain': {
      const args = program.kind === 'script' ? [placement.session, ...program.args] : program.args;
      return { runners: scriptRunners(program.file, env), words: [inHub(program.file, placement)!, ...args] };
    }
    case 'inline': {
      const code = atItsLine(program.code);
      const runners = codeRunners(code, env);
      if (!readShebang(code) && Buffer.byteLength(code) <= LONGEST_WORD)
        return { runners, words: ['-c', '--', code, program.metaFile, ...program.args] };
      return { runners, words: [`${placement.shell.folders.own}/step.code`, ...program.args], code };
    }
  }
}

function withFarArgs(module: ModuleRun, { shell, scratch }: Placement): ModuleRun {
  const { program } = module;
  if (!scratch || program.kind === 'program') return module;
  const far = (value: string): string => scratch.farValue(shell, value);
  const named = 'named' in program && { named: program.named.map(([name, value]) => [name, far(value)] as const) };
  return { ...module, program: { ...program, args: program.args.map(far), ...named } };
}

function exportLine([name, value]: readonly [string, string]): string {
  if (!/^[a-z_]\w*$/i.test(name))
    throw refusal('bad-value', `the sh of a target cannot export ${name}`, {
      hints: ['use only letters, digits and _ in its name'],
    });
  if (Buffer.byteLength(`${name}=${value}`) > LONGEST_WORD)
    throw refusal('limit', `$${name} would be over the limit of 128 KiB for a variable`, {
      hints: ['keep the value in a file, and declare that as an input'],
    });
  return `export ${name}=${shellQuote(value)}`;
}

const giveUp = (...frame: string[]): string => `{ _t_say ${shellWords(frame)}; exit 127; }`;

/** Sets the args to the words of the first runner that is there. */
function choiceOf(runners: Runners): string[] {
  if (runners.length === 0) return ['set --'];
  const tries = runners.map((words) => `{ _t_has ${shellQuote(programOf(words))} && set -- ${shellWords(words)}; }`);
  return [[...tries, giveUp('lacks', programOf(runners[0]!))].join(' || ')];
}

export function requestFor(original: ModuleRun, placement: Placement): Request {
  const module = withFarArgs(original, placement);
  const { shell, session, scratch } = placement;
  const { own } = shell.folders;
  const workDir = farWorkDir(module, placement);
  const shown = shownKeys(module, shell.folders, session, scratch ? workDir : shell.folders.home);
  const { runners, words, code } = commandLineOf(module, placement);
  const env = printLines(shown);
  const start = [
    `cd ${shellQuote(workDir)} 2>/dev/null || ${giveUp('no-folder', workDir)}`,
    // Python holds its output back when that goes to a pipe.
    'export PYTHONUNBUFFERED="${PYTHONUNBUFFERED-1}"',
    ...[...variablesOf(module, shown, session), [FAR_SESSION_VARIABLE, session] as const].map(exportLine),
    `export PATH="$PATH":${shellQuote(`${own}/bin`)}`,
    ...module.step.command.deps.map(({ program }) => `_t_has ${shellQuote(program)} || ${giveUp('lacks', program)}`),
    ...choiceOf(runners),
    // In a session of its own, a script's `kill 0` spares the shell that reports on it.
    `exec \${_t_setsid:+"$_t_setsid"} "$@" ${shellWords(words)}`,
  ].join('\n');
  const preparation = [
    scratch?.packingCode(shell) ?? '_t_packs=',
    `_t_enter ${shellWords([session, `${shell.nextNumber()}`, env])}`,
    ...(code === undefined ? [] : [`printf %s ${shellQuote(code)} > "$_t_own/step.code"`]),
  ].join(' &&\n');
  return { env, preparation, start };
}

function onceReady(preparation: string, next: string): string {
  return `if ${preparation}; then ${next}; else _t_clear 2>/dev/null; _t_finish 1; fi`;
}

export function runningCode({ preparation, start }: Request, mergesOutput: boolean): string {
  return `_t_module() {\n${start}\n}\n${onceReady(preparation, mergesOutput ? '_t_run merged' : '_t_run')}`;
}

/** Writes the file `step.start`, for another connection to run at a terminal, and waits for that. */
export function attendingCode({ preparation, start }: Request): string {
  const script = [
    'rm -f "$0"; echo $$ > "${0%/*}/pid"; trap : INT QUIT',
    '_t_has() { command -v "$1" >/dev/null 2>&1; }',
    '_t_say() { echo "$*" > "${0%/*}/step.obstacle"; }',
    `(\n${start}\n)`,
    'set -- $?; echo $1 > "${0%/*}/step.status"; exit $1',
  ].join('\n');
  const writing = `printf 'export ${MARK_VARIABLE}=%s\\n%s\\n' "$_t_mark" ${shellQuote(script)} > "$_t_own/step.start"`;
  return onceReady(`${preparation} &&\n${writing}`, '_t_attend');
}
