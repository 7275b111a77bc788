// Which programs could run a script on a target. The first that is there does, in the order of `runnerOf`.
import path from 'node:path';
import { readStart } from '../base/files.js';
import { isExecutable } from '../base/which.js';
import type { Action } from '../command/command.js';
import type { Env } from '../env/env.js';
import { inlineRunner, readShebang, runnerKeyOf } from '../plan/runner.js';

/** Each is the words that go before the script. None at all means that it runs by itself. */
export type Runners = string[][];

/** The defaults of this machine name its own Node, and the Python that it has. */
function defaultRunners(setting: string): Runners {
  if (/^python3?$/.test(setting)) return [['python3'], ['python']];
  return [setting.startsWith('/') ? ['node'] : setting.split(/\s+/)];
}

export function scriptRunners(script: string, env: Env): Runners {
  const key = runnerKeyOf(script);
  const setting = env.setting(key);
  const named = setting?.value.trim();
  if (named && setting?.layer !== 'defaults') return [named.split(/\s+/)];

  const head = readStart(script, 512);
  const shebang = readShebang(head.toString());
  const runners: Runners = [];
  if (shebang && (!key.endsWith('.bash') || path.basename(shebang.program).startsWith('bash'))) {
    const { words, program } = shebang;
    const shell = path.basename(program);
    runners.push(words);
    if (shell !== program && /^[a-z]*sh$/.test(shell))
      runners.push(words.map((word) => (word === program ? shell : word)));
  }
  if (named) runners.push(...defaultRunners(named));
  if (runners.length > 0 || (head.includes(0) && isExecutable(script))) return runners;
  return [['bash']];
}

export function codeRunners(code: string, env: Env): Runners {
  return [readShebang(code)?.words ?? inlineRunner(code, env).words];
}

export function runnersOf(action: Action, env: Env): Runners {
  if (action.kind === 'inline') return codeRunners(action.code.text, env);
  return action.kind === 'script' || action.kind === 'plain' ? scriptRunners(action.file, env) : [];
}

/** The program that must be there for a runner, which is not `env` but what that starts. */
export function programOf(runner: string[]): string {
  const [first = '', ...rest] = runner;
  return (first === 'env' ? readShebang(`#!env ${rest.join(' ')}`)?.program : undefined) ?? first;
}
