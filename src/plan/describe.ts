import { attempt, TicatError } from '../base/errors.js';
import { MASK } from '../base/secrets.js';
import type { Command, Commands } from '../command/command.js';
import type { Env } from '../env/env.js';
import { printFlow, printStep } from '../flow/print.js';
import { mapAssignments, mapStep, type Arg, type Assignment, type Flow, type Step, type Text } from '../flow/step.js';
import { renderText } from '../flow/word.js';
import { findArg } from '../meta/spec.js';
import { enterStep, isSecretArg, realKeyOf, resolveBlocks, type Entered } from './enter.js';
import { flowOf } from './flow-source.js';
import { pendingValue } from './pending.js';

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

/** Finds the secrets that are written into a flow's own text, so that it can be printed with them masked. */
export function learnSecretsOfFlow(command: Command, env: Env, commands: Commands): void {
  const walk = { commands, seed: '', onMissing: () => '', warn: () => undefined };
  const flow = attempt(() => flowOf(command));
  if (!flow || flow instanceof TicatError) return;
  const written = (text: Text): string => renderText(text, ({ key }) => pendingValue(key));
  attempt(() => env.scoped('flow', resolveBlocks(mapAssignments(flow.env, written), env, commands)));
  for (const step of flow.steps.map((template) => mapStep(template, written))) {
    attempt(() => enterStep(step, commands.resolve(step.path), '', env.fork(), walk));
  }
}
