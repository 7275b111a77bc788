// The names under which a plain script gets its args and keys.
import { refusal, type TicatError } from '../base/errors.js';
import { isPlainScript, type Command } from '../command/command.js';
import { isPending } from '../flow/pending.js';
import { locate, reads, variableName, type KeyUse } from '../meta/spec.js';

/** Whether a plain script gets this variable from its own step, so that it must not inherit one. */
export function isStepVariable(name: string): boolean {
  return /^(arg_|key_|TICAT_(ENV|SESSION)$)/.test(name);
}

/** Two names that would be one variable. `keyUses` may have their templates filled in. */
export function variableClash(command: Command, keyUses: readonly KeyUse[] = command.keyUses): TicatError | undefined {
  if (!isPlainScript(command)) return undefined;
  const keys = keyUses.filter((use) => reads(use) && !isPending(use.key) && !use.key.includes('[['));
  const claims = [
    ...command.args.map(({ name, line }) => ({ variable: variableName('arg', name), what: `the arg ${name}`, line })),
    ...keys.map(({ key, line }) => ({ variable: variableName('key', key), what: `the key ${key}`, line })),
    ...command.exports.map(({ key, line }) => ({ variable: key, what: `the export ${key}`, line })),
  ];
  const owners = new Map<string, string>();
  for (const { variable, what, line } of claims) {
    const owner = owners.get(variable) ?? what;
    if (owner !== what)
      return refusal('conflict', `${owner} and ${what} of ${command.path} would both be $${variable}`, {
        at: locate(command, line),
        hints: ['rename one of them'],
      });
    owners.set(variable, what);
  }
  return undefined;
}
