import { MASK } from '../base/secrets.js';
import { printFlow, printStep } from '../flow/print.js';
import { mapStep, type Arg, type Assignment, type Flow, type Step } from '../flow/step.js';
import { findArg } from '../meta/spec.js';
import type { Env } from '../env/env.js';
import type { Commands } from './command.js';
import { isSecretArg, realKeyOf, type Entered } from './enter.js';

/** What makes a step the same step in a retry. Options are left out, so that one may be added. */
export function signatureOf(step: Step, commandPath: string): string {
  return step.args.length + step.env.length === 0
    ? commandPath
    : printStep({ ...step, path: commandPath, options: [], fold: 0 });
}

function maskBlocks(pairs: Assignment[], env: Env, commands: Commands): Assignment[] {
  return pairs.map((pair) => ({
    ...pair,
    value: env.secrets.maskValue(`${pair.key} ${realKeyOf(pair.key, env, commands)}`, pair.value),
  }));
}

/** The step as it was written, with its secrets masked. */
export function maskedStep(entered: Entered, commands: Commands): Step {
  const { step, bound, env, command } = entered;
  const secret = bound.filter((arg) => isSecretArg(arg, entered));
  const isSecret = ({ name, value }: Pick<Arg, 'name' | 'value'>): boolean =>
    value !== '' &&
    secret.some((arg) => (name === undefined ? arg.value === value : arg.spec === findArg(command.args, name)));
  const args = step.args.map((arg) => (isSecret(arg) ? { name: arg.name, value: MASK } : arg));
  const blocks = maskBlocks(step.env, env, commands).map((pair) =>
    isSecret({ name: pair.key, value: pair.value }) ? { ...pair, value: MASK } : pair,
  );
  return { ...mapStep({ ...step, args, env: blocks }, (text) => env.secrets.maskKnown(text)), path: step.path };
}

/** A command line, fit to print. `steps` are its steps as `maskedStep` gives them. */
export function maskedLine(flow: Flow, steps: Step[], env: Env, commands: Commands): string {
  return printFlow({ env: maskBlocks(flow.env, env, commands), steps });
}
