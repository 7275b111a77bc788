// A step between its first event and its last, under `%retry`, `%timeout` and `%err=ok`.
import { formatDuration } from '../base/duration.js';
import { asTicatError, TicatError } from '../base/errors.js';
import { after, pause, Stopped, type Stop } from '../base/stop.js';
import type { StepOptions } from '../plan/options.js';
import type { Listener, RunningStep } from './events.js';
import { NotStarted } from './failures.js';

/** Whether a step's own options may still deal with its failure. They may not once the run, or a flow above it, is being stopped. */
function mayRecover(error: TicatError, outer: Stop): boolean {
  return !outer.reason && !(error instanceof NotStarted) && !(error instanceof Stopped && error.kind === 'interrupt');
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

export interface WorkDone {
  /** The point in the env's changes from which no step inside it has recorded them. */
  firstOwnChange: number;
  /** Set if it was skipped. */
  note?: string;
}

export interface StepAttempts {
  step: RunningStep;
  options: StepOptions;
  /** The point in the env's changes where the step began. */
  firstChange: number;
  stop: Stop;
  work: (stop: Stop, isRetry: boolean) => Promise<WorkDone>;
  /** Whether another try could do better. */
  isOwnFailure: (error: TicatError) => boolean;
  /** Called before the pause between two tries. */
  onWait: () => void;
}

/** Returns a failure that `%err=ok` has let pass. */
export async function runAttempts(
  { step, options, firstChange, stop, work, isOwnFailure, onWait }: StepAttempts,
  emit: Listener,
): Promise<TicatError | undefined> {
  const { retries = 0, retryDelayMs = 0, timeoutMs, tolerant = false } = options;
  const { changes } = step.env;
  const began = Date.now();
  emit({ kind: 'step-start', step, changes: changes.slice(firstChange) });
  const tryOnce = async (isRetry: boolean): Promise<WorkDone> => {
    if (isRetry && retryDelayMs > 0) {
      onWait();
      await pause(retryDelayMs, stop);
    }
    if (timeoutMs === undefined) return work(stop, isRetry);
    return withTimeout(step.command.path, timeoutMs, stop, (own) => work(own, isRetry));
  };
  for (let attempt = 1; ; attempt++) {
    const attemptStart = changes.length;
    const outcome = await tryOnce(attempt > 1).catch(asTicatError);
    const ms = Date.now() - began;
    if (!(outcome instanceof TicatError)) {
      const { note, firstOwnChange } = outcome;
      const result = note === undefined ? 'ok' : 'skipped';
      return void emit({ kind: 'step-end', step, result, ms, changes: changes.slice(firstOwnChange), note });
    }
    // This is how a service ends well.
    if (outcome instanceof Stopped && outcome.kind === 'release')
      return void emit({ kind: 'step-end', step, result: 'ok', ms, changes: [] });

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
    return error;
  }
}
