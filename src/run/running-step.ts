import type { Commands } from '../command/command.js';
import { printStep } from '../flow/print.js';
import { maskedStep, signatureOf } from '../plan/describe.js';
import { isSecretArg, type Entered } from '../plan/enter.js';
import type { DoneStep } from '../plan/plan.js';
import type { RunningStep } from './events.js';

export function describeRunning(
  entered: Entered,
  chain: string[],
  background: string | undefined,
  commands: Commands,
): RunningStep {
  const { id, command, step, bound, env } = entered;
  return {
    id,
    command,
    signature: signatureOf(step, command.path),
    shown: printStep({ ...maskedStep(entered, commands), path: command.path }),
    args: bound
      .filter(({ outranked }) => !outranked)
      .map((arg) => ({ name: arg.spec.name, value: arg.value, given: arg.given, secret: isSecretArg(arg, entered) })),
    chain,
    fold: step.fold,
    background,
    env,
  };
}

const seconds = (ms: number): string => String(Math.floor(ms / 1000));

/** Writes the begin key. The returned function writes the end and duration keys. */
export function startTimerKeys({ command, env }: Entered, done: DoneStep | undefined): () => void {
  const firstBegan = done?.entry.findLast(([key]) => key === command.timerKeys.begin)?.[1];
  const began = Number(firstBegan) * 1000 || Date.now();
  const write = (key: string | undefined, value: string): void => {
    if (key !== undefined) env.set(key, value, { writer: command.path, byModule: true });
  };
  write(command.timerKeys.begin, seconds(began));
  return () => {
    write(command.timerKeys.end, seconds(Date.now()));
    write(command.timerKeys.duration, seconds(Date.now() - began));
  };
}
