// What a step is expected to do to the env.
import { attempt, TicatError } from '../base/errors.js';
import type { Builtin } from '../command/builtin.js';
import type { Command } from '../command/command.js';
import { DELETE, type Change, type Env } from '../env/env.js';
import { isPending, pendingValue } from '../flow/pending.js';
import type { BoundStep } from './bind.js';
import type { KeyWrite } from './plan.js';
import type { Requirements } from './requirements.js';

export function writesOf(changes: readonly Change[]): KeyWrite[] {
  return changes.map(([key, value]) => ({ key, optional: false, value: value ?? DELETE }));
}

export function promiseTimerKeys(command: Command, env: Env, moments: (keyof Command['timerKeys'])[]): KeyWrite[] {
  const keys = moments.flatMap((moment) => command.timerKeys[moment] ?? []);
  for (const key of keys) env.set(key, pendingValue(key), { writer: command.path, byModule: true });
  return keys.map((key) => ({ key, optional: false }));
}

/** The steps of a flow-typed arg can be planned while its values are still to come. */
export function hasLateArgs({ bound }: BoundStep): boolean {
  return bound.some(({ spec, value }) => spec.type !== 'flow' && isPending(value));
}

/** Plays through what a builtin does to the env. */
export function rehearse(builtin: Builtin, step: BoundStep, env: Env, requirements: Requirements): KeyWrite[] {
  const inputs = { args: step.args, env };
  const firstChange = env.changes.length;
  if (hasLateArgs(step)) {
    // An effect may then fail, or write the wrong key; the run will know better.
    const hasFailed = attempt(() => builtin.effect?.(inputs)) instanceof TicatError;
    if (hasFailed || env.changes.slice(firstChange).some(([key]) => isPending(key))) requirements.undecided = true;
  } else {
    builtin.check?.(inputs);
    (builtin.rehearse ?? builtin.effect)?.(inputs);
  }
  return writesOf(env.changes.slice(firstChange));
}
