import { attempt, TicatError } from '../base/errors.js';
import type { KeyValues } from '../base/key-values.js';
import { compareText } from '../base/text.js';
import type { Command } from '../command/command.js';
import type { Assignment, Step } from '../flow/step.js';
import type { ArgSpec } from '../meta/spec.js';
import { blocksAndArgs, matchArgs, type GivenValue } from './match-args.js';
import { prefixedKey } from './template-values.js';

/** What makes a step the same step in a retry, however it is spelt. Options are left out, so that one may be added. */
export interface StepIdentity {
  path: string;
  /** Those that the step gives, by their real names and in the order of those. */
  args: KeyValues;
  blocks: KeyValues;
}

export function identityOf(
  { path }: Command,
  given: ReadonlyMap<ArgSpec, GivenValue>,
  blocks: readonly Assignment[],
): StepIdentity {
  const args = [...given].map(([{ name }, { value, words }]) => [name, words ? JSON.stringify(words) : value] as const);
  return {
    path,
    args: args.sort(([a], [b]) => compareText(a, b)),
    blocks: blocks.map((pair) => [prefixedKey(pair, path), pair.value]),
  };
}

/** Undefined if the step's args do not fit the command. */
export function identityOfStep(step: Step, command: Command): StepIdentity | undefined {
  const { blocks, written } = blocksAndArgs(step, command);
  const given = attempt(() => matchArgs(command, written, () => undefined));
  return given instanceof TicatError ? undefined : identityOf(command, given, blocks);
}

export function isSameStep(a: StepIdentity, b: StepIdentity): boolean {
  return JSON.stringify([a.path, a.args, a.blocks]) === JSON.stringify([b.path, b.args, b.blocks]);
}
