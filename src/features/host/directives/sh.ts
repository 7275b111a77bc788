import { blocked, toChange } from '../plan.js';
import type { ShellCode } from '../syntax/shell-code.js';
import type { Directive, Wish } from './directive.js';

interface ShWish extends Wish {
  shell: ShellCode;
}

/** With -u, so that an unset variable is an error in shell code as it is in a rule. */
export function shellArgv(code: string): string[] {
  return ['sh', '-u', '-c', code];
}

export const sh: Directive<ShWish, ShellCode> = {
  usage: 'COMMAND',
  least: 1,
  most: Infinity,
  through: 'shell',

  read: (_words, _folder, { shell }) => ({ subject: shell!.written, shell: shell! }),

  inspect: ({ shell }) => shell,

  apply: ({ code, values }) => toChange('', { kind: 'run', argv: shellArgv(code), values }),

  reverse: () => blocked('a shell command cannot be reversed', 'write the command that undoes it'),
};
