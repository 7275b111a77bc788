import { refusal } from '../../../base/errors.js';
import { readShellCode, type ShellCode } from './shell-code.js';
import type { Templates } from './templates.js';
import { readWord, type RuleWord } from './words.js';

/** The value is a word if it can be worked out with no shell. */
export interface EnvAssignment {
  name: string;
  value: RuleWord | ShellCode;
}

const NEEDS_SHELL = /`|\$(?![A-Za-z_]|\{[A-Za-z_]\w*\})|^~[^/]|:~|^#/;

/** The `NAME=VALUE ...` of an ENV line. */
export function readAssignments(text: string, templates: Templates | undefined): EnvAssignment[] {
  const assignments: EnvAssignment[] = [];
  let rest = text.trim().replace(/^export\s+/, '');
  do {
    const name = /^([A-Za-z_]\w*)=/.exec(rest)?.[1];
    if (name === undefined) {
      const hint =
        assignments.length > 0
          ? 'quote a value that has spaces or shell signs: ENV NAME="two words"'
          : 'write it with no spaces around the =: ENV NAME=VALUE';
      throw refusal(
        'syntax',
        rest === '' ? 'ENV needs NAME=VALUE' : `ENV needs NAME=VALUE, not "${rest.split(/\s/)[0]}"`,
        {
          hints: [hint],
        },
      );
    }
    const shell = readShellCode(rest.slice(name.length + 1), templates, true);
    assignments.push({
      name,
      value: NEEDS_SHELL.test(shell.written) ? shell : (readWord(shell.written, 0, templates)?.word ?? []),
    });
    rest = rest.slice(name.length + 1 + shell.written.length).trimStart();
  } while (rest !== '' && !rest.startsWith('#'));
  return assignments;
}
