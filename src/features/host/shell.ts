import { refusal } from '../../base/errors.js';
import { shellArgv } from './directives/sh.js';
import { Lacking } from './plan.js';
import type { Programs } from './programs.js';
import type { EnvAssignment } from './syntax/assignments.js';
import type { Statement } from './syntax/parse.js';
import { expandWord } from './syntax/words.js';
import type { Variables } from './variables.js';

function complaints(stderr: string): string[] {
  return stderr
    .split('\n')
    .filter((line) => line !== '')
    .slice(-5)
    .map((line) => line.replace(/^\S*sh: (-c: )?(line )?(\d+: )?/, ''));
}

/** Has the shell read all the shell code of a file, and run none of it. */
export async function checkShellCode(statements: Statement[], programs: Programs): Promise<void> {
  for (const { at, shell, assignments = [] } of statements) {
    const codes = shell
      ? [shell.code]
      : assignments.flatMap(({ name, value }) => (Array.isArray(value) ? [] : [`${name}=${value.code}`]));
    for (const code of codes) {
      const { ok, stderr } = await programs.query(['sh', '-n', '-c', code]);
      if (!ok)
        throw refusal('syntax', 'the shell cannot read this line', {
          at,
          details: complaints(stderr),
          hints: ["it is run by /bin/sh; for bash's own syntax, write bash -c '...'"],
        });
    }
  }
}

export async function evaluate(
  { name, value }: EnvAssignment,
  variables: Variables,
  programs: Programs,
): Promise<string> {
  if (Array.isArray(value)) return expandWord(value, (read) => variables.get(read));
  const { ok, stdout, stderr } = await programs.capture(
    shellArgv(`${name}=${value.code} && printf %s "$${name}"`),
    value.values,
  );
  if (!ok) throw new Lacking(`the shell code for $${name} failed`, { details: complaints(stderr) });
  return stdout;
}
