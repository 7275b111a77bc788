// Which program runs a script.
import path from 'node:path';
import { attempt, TicatError } from '../base/errors.js';
import { readStart } from '../base/files.js';
import type { KeyValues } from '../base/key-values.js';
import { isExecutable, which } from '../base/which.js';
import { Env, workDirOf } from '../env/env.js';
import { isPending } from '../flow/pending.js';
import { splitFlowText } from '../flow/split.js';
import { JS_RUNNER } from '../runtime/javascript.js';

export interface Runner {
  /** What goes before the script's path: nothing if it runs by itself. */
  words: string[];
  /** Nothing names a runner, so bash gets it for want of a better one. */
  isGuess?: boolean;
  /** The program that its `#!` line names, and that is not there. */
  inPlaceOf?: string;
}

export function runnerKeyOf(script: string): string {
  const name = script.slice(script.lastIndexOf('/') + 1);
  const dot = name.lastIndexOf('.');
  return `sys.ext.exec.${dot > 0 ? name.slice(dot + 1).toLowerCase() : ''}`;
}

/** Where a shell in the run's working folder would find a program. */
export function findProgram(program: string, env: Env): string | undefined {
  return which(program, process.env.PATH, workDirOf(env));
}

/** Whether a step's process would find a program. */
export type ProgramTest = (program: string) => boolean;

export function onOwnPath(env: Env): ProgramTest {
  return (program) => findProgram(program, env) !== undefined;
}

/** Undefined if the step is exported no `PATH`, and so has ticat's own. One that is still to come may have anything. */
export function onExportedPath(exports: KeyValues, workDir: () => string): ProgramTest | undefined {
  const searchPath = exports.findLast(([name]) => name === 'PATH')?.[1];
  if (searchPath === undefined) return undefined;
  const from = workDir();
  return (program) => isPending(searchPath) || isPending(from) || which(program, searchPath, from) !== undefined;
}

/** The words of a `#!` line, and the program among them that will read the script. */
export function readShebang(text: string): { words: string[]; program: string } | undefined {
  if (!text.startsWith('#!') && !text.startsWith('\ufeff#!')) return undefined;
  const [first, ...rest] = /#!(.*)/.exec(text)![1]!.trim().split(/\s+/);
  if (!first) return undefined;
  if (path.basename(first) !== 'env') return { words: [first, ...rest], program: first };
  const line = rest.join(' ').replace(/^(-S|--split-string=?) ?/, '');
  const split = attempt(() => splitFlowText(line, false).map((word) => word.text));
  const words = split instanceof TicatError ? rest : split;
  const index = words.findIndex((word, at) => !/^-|=/.test(word) && !/^-[uC]$/.test(words[at - 1] ?? ''));
  // Going without env spares a process, and a host that keeps it elsewhere.
  return index < 0 ? undefined : { words: index === 0 ? words : ['env', ...words], program: words[index]! };
}

/** `go run` is two words, and a path with a space in it is one. A relative path starts where the run was typed. */
function wordsOfSetting(setting: string, env: Env): string[] {
  if (setting === JS_RUNNER.join(' ')) return JS_RUNNER;
  const [program = '', ...flags] =
    setting.includes(' ') && !findProgram(setting, env) ? setting.split(/\s+/) : [setting];
  return [program.includes('/') ? path.resolve(workDirOf(env), program) : program, ...flags];
}

/** For the code of a `run`. */
export function inlineRunner(code: string, env: Env, isFound = onOwnPath(env)): Runner {
  const shebang = readShebang(code);
  if (!shebang) return { words: ['bash', '-eo', 'pipefail'] };
  return { words: isFound(shebang.program) ? shebang.words : [shebang.program] };
}

/** The runner that the user has set for the extension; else the `#!` line; else the extension's default. */
export function runnerOf(script: string, env: Env, isFound = onOwnPath(env)): Runner {
  const key = runnerKeyOf(script);
  const setting = env.setting(key);
  const named = setting?.value.trim();
  if (named && setting?.layer !== 'defaults') return { words: wordsOfSetting(named, env) };

  const head = readStart(script, 512);
  const shebang = readShebang(head.toString());
  const suits = shebang && (!key.endsWith('.bash') || path.basename(shebang.program).startsWith('bash'));
  if (suits && isFound(shebang.program)) return { words: shebang.words };
  // A shell that lies elsewhere on this host is still the shell that the script was written for.
  const shell = suits && path.basename(shebang.program);
  if (shell && /^[a-z]*sh$/.test(shell) && isFound(shell))
    return { words: shebang.words.map((word) => (word === shebang.program ? shell : word)) };
  if (named) return { words: wordsOfSetting(named, env), inPlaceOf: suits ? shebang.program : undefined };
  // The checks will say that its program is missing. Handing such a script to bash could do anything.
  if (shebang) return { words: [shebang.program] };
  return head.includes(0) && isExecutable(script) ? { words: [] } : { words: ['bash'], isGuess: true };
}
