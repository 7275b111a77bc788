import { Env } from '../env/env.js';
import type { PlannedStep } from '../plan/plan.js';

const seconds = (ms: number): string => String(Math.floor(ms / 1000));

/** Writes a step's begin key. The returned function writes its end and duration keys. */
export function startTimerKeys({ command, done }: PlannedStep, env: Env): () => void {
  const { begin, end, duration } = command.timerKeys;
  const firstBegan = done?.entry.findLast(([key]) => key === begin)?.[1];
  const began = Number(firstBegan) * 1000 || Date.now();
  const write = (key: string | undefined, value: string): void => {
    if (key !== undefined) env.set(key, value, { writer: command.path, byModule: true });
  };
  write(begin, seconds(began));
  return () => {
    write(end, seconds(Date.now()));
    write(duration, seconds(Date.now() - began));
  };
}
