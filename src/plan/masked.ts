// Steps and flows as they may be printed.
import { attempt, TicatError } from '../base/errors.js';
import { MASK } from '../base/secrets.js';
import type { Command, Commands } from '../command/command.js';
import { Env } from '../env/env.js';
import { mapStep, type Arg, type Assignment, type Flow, type Step } from '../flow/step.js';
import { findArg } from '../meta/spec.js';
import { bindStep, secretNameOf, type BoundStep } from './bind.js';
import { knownSteps, stepsBelow, stepsOf } from './nodes.js';
import { outlineOf, outlineOfNeeds, type OutlineNode } from './outline.js';
import { isPassed, writtenStep, type Plan } from './plan.js';
import { realKeyOf } from './template-values.js';

function maskBlocks(pairs: Assignment[], env: Env, commands: Commands): Assignment[] {
  return pairs.map((pair) => {
    const key = realKeyOf(pair.key, env, commands);
    return { ...pair, value: env.secrets.maskValue(env.secrets.isSecretKey(key) ? key : pair.key, pair.value) };
  });
}

/** The step as it was written, with its secrets masked. */
export function maskedStep(step: BoundStep, env: Env, commands: Commands): Step {
  const { written, bound, command } = step;
  const secret = bound.filter((arg) => secretNameOf(arg, step) !== undefined);
  const isSecret = ({ name, value }: Pick<Arg, 'name' | 'value'>): boolean =>
    value !== '' &&
    secret.some((arg) =>
      name === undefined ? (arg.words ?? [arg.value]).includes(value) : arg.spec === findArg(command.args, name),
    );
  const maskArg = (arg: Arg): Arg =>
    isSecret(arg)
      ? { name: arg.name, value: MASK, verbatim: arg.verbatim }
      : { ...arg, orNext: arg.orNext && maskArg(arg.orNext) };
  const blocks = maskBlocks(written.env, env, commands).map((pair) =>
    isSecret({ name: pair.key, value: pair.value }) ? { ...pair, value: MASK } : pair,
  );
  const masked = { ...written, args: written.args.map(maskArg), env: blocks };
  return { ...mapStep(masked, (text) => env.secrets.maskKnown(text)), path: written.path };
}

/** The flow that a plan was made for, with its secrets masked. */
export function maskedFlow(typed: Flow, { root, env }: Plan, commands: Commands): Flow {
  const steps = stepsOf(root).map((node) =>
    node.kind === 'action' && !isPassed(node.step)
      ? maskedStep(node.step, env, commands)
      : { ...writtenStep(node), args: [], env: [] },
  );
  return { env: maskBlocks(typed.env, env, commands), steps };
}

/** Finds the secrets that are written into a command's flow and needs, so that these can be printed with them masked. */
export function learnSecretsOfFlow(owner: Command, env: Env, commands: Commands): void {
  for (const outlineOfPart of [outlineOf, outlineOfNeeds]) {
    const outline = attempt(() => outlineOfPart(owner, commands));
    if (!(outline instanceof TicatError)) learnSecretsIn(outline, env, commands);
  }
}

function learnSecretsIn(outline: OutlineNode, env: Env, commands: Commands): void {
  const context = { commands, seed: '', onMissing: () => '', warn: () => undefined };
  for (const [key, value] of ('scope' in outline && outline.scope?.blocks) || [])
    attempt(() => env.secrets.learn(realKeyOf(key, env, commands), value));
  for (const { written, command } of knownSteps(stepsBelow(outline)))
    if (command) attempt(() => bindStep(written, command, '', env.fork(), context));
}
