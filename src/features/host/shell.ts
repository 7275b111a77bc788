import { refusal } from '../../base/errors.js';
import { reportingCode, watchVariables, type VariableChanges } from './shell-variables.js';
import { namesAfterDollar } from './syntax/shell-code.js';
import type { ShellEffects } from './syntax/shell-effects.js';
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
  for (const read of value.reads) variables.requireWorkedOut(read);
  const { ok, stdout, stderr } = await programs.capture(
    shellArgv(`${name}=${value.code} && printf %s "$${name}"`),
    value.values,
  );
  if (!ok) throw new Lacking(`the shell code for $${name} failed`, { details: complaints(stderr) });
  return stdout;
}

/** Linux lets no longer value into a program's environment, and one that it refuses would stop every later program. */
const LONGEST_VALUE = 127 * 1024;

/** For an SH line that has not run, or has not said what it set. */
export function doubtAssigned({ assigns, assignsAny }: ShellEffects, variables: Variables, line: number): void {
  for (const name of assigns) variables.doubt(name, line);
  if (assignsAny) variables.allowAny(line);
}

/** Runs an SH line through `run`, and keeps what it assigns. After a failure, no rule goes on with those values. */
export function keepAssigned(
  { at: { line }, effects, manner }: Statement,
  variables: Variables,
  run: (values: Record<string, string>) => Promise<void>,
): Promise<void> {
  return watchVariables(run, (changes: VariableChanges | undefined, failed) => {
    if (!changes) return doubtAssigned(effects!, variables, line);
    for (const [name, value] of changes) {
      if ((failed && !manner.silent) || Buffer.byteLength(value ?? '') > LONGEST_VALUE) variables.promise(name, line);
      else variables.setFromShell(name, value);
    }
  });
}

/** In a dry run: works out a line that only tests and assigns, and returns true. What any other line sets stays open. */
export async function foreseeAssigned(
  statement: Statement,
  variables: Variables,
  programs: Programs,
  canWorkOut: boolean,
): Promise<boolean> {
  const effects = statement.effects!;
  const waits = namesAfterDollar(effects.code).some((name) => variables.awaitedLine(name) !== undefined);
  if (!canWorkOut || !effects.isPure || waits) {
    doubtAssigned(effects, variables, statement.at.line);
    return false;
  }
  await keepAssigned(statement, variables, async (values) => {
    await programs.query(shellArgv(reportingCode(effects)), { ...statement.shell!.values, ...values });
  });
  return true;
}
