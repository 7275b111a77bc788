import { blocked, toChange } from '../plan.js';
import { reportingCode } from '../shell-variables.js';
import type { ShellCode } from '../syntax/shell-code.js';
import type { ShellEffects } from '../syntax/shell-effects.js';
import type { Directive, Wish } from './directive.js';

interface ShWish extends Wish {
  shell: ShellCode;
  /** Absent if it sets no variable. */
  effects?: ShellEffects;
}

/** With -u, so that an unset variable is an error in shell code as it is in a rule. */
export function shellArgv(code: string): string[] {
  return ['sh', '-u', '-c', code];
}

export const sh: Directive<ShWish, ShWish> = {
  usage: 'COMMAND',
  least: 1,
  most: Infinity,
  through: 'shell',

  read: (_words, _folder, { shell, effects }) => ({ subject: shell!.written, shell: shell!, effects }),

  inspect: (want) => want,

  apply: ({ shell: { code, values }, effects }) =>
    toChange('', { kind: 'run', argv: shellArgv(effects ? reportingCode(effects) : code), values }),

  reverse: () => blocked('a shell command cannot be reversed', 'write the command that undoes it'),
};
