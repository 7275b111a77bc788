// A step between its first event and its last, under `%retry`, `%timeout` and `%err=ok`.
import { formatDuration } from '../base/duration.js';
import { asTicatError, type TicatError } from '../base/errors.js';
import { after, Stopped, type Stop } from '../base/stop.js';
import type { StepOptions } from '../plan/options.js';
import type { Listener, RunningStep } from './events.js';

/** Whether a step's own options may still deal with its failure. They may not once the run, or a flow above it, is being stopped. */
function mayRecover(error: TicatError, outer: Stop): boolean {
  return !outer.reason && !(error instanceof Stopped && error.kind === 'interrupt');
}

async function withTimeout<T>(
  path: string,
  timeoutMs: number,
  outer: Stop,
  work: (stop: Stop) => Promise<T>,
): Promise<T> {
  const stop = outer.child();
  const cancel = after(timeoutMs, () =>
    stop.request(new Stopped('timeout', 'SIGTERM', `${path} timed out after ${formatDuration(timeoutMs)}`)),
  );
  try {
    return await work(stop);
  } finally {
    cancel();
  }
}

export interface StepAttempts {
  step: RunningStep;
  options: StepOptions;
  /** The point in the env's changes where the step began. */
  firstChange: number;
  stop: Stop;
  /** Returns the point in the env's changes where the step's own action began. */
  work: (stop: Stop, isRetry: boolean) => Promise<number>;
  /** Whether another try could do better. */
  isOwnFailure: (error: TicatError) => boolean;
}

export async function runAttempts(
  { step, options, firstChange, stop, work, isOwnFailure }: StepAttempts,
  emit: Listener,
): Promise<void> {
  const { retries = 0, timeoutMs, tolerant = false } = options;
  const { changes } = step.env;
  const began = Date.now();
  emit({ kind: 'step-start', step, changes: changes.slice(firstChange) });
  for (let attempt = 1; ; attempt++) {
    const attemptStart = changes.length;
    const tryOnce = (own: Stop): Promise<number> => work(own, attempt > 1);
    const trying = timeoutMs === undefined ? tryOnce(stop) : withTimeout(step.command.path, timeoutMs, stop, tryOnce);
    const outcome = await trying.catch(asTicatError);
    const ms = Date.now() - began;
    if (typeof outcome === 'number')
      return emit({ kind: 'step-end', step, result: 'ok', ms, changes: changes.slice(outcome) });

    const error = outcome;
    if (attempt <= retries && isOwnFailure(error) && mayRecover(error, stop)) {
      emit({
        kind: 'step-retry',
        step,
        attempt: attempt + 1,
        attempts: retries + 1,
        error,
        changes: changes.slice(firstChange),
      });
      continue;
    }
    const result = tolerant && mayRecover(error, stop) ? 'tolerated' : 'failed';
    emit({ kind: 'step-end', step, result, ms, changes: changes.slice(attemptStart), error });
    if (result === 'failed') throw error;
    return;
  }
}
