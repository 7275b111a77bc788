// `%retry` and `%timeout`.
import { formatDuration } from '../base/duration.js';
import { asTicatError, type TicatError } from '../base/errors.js';
import { after, Stopped, type Stop } from '../base/stop.js';
import type { StepOptions } from '../plan/options.js';

/** Whether a step's own options may still deal with its failure. They may not once the run, or a flow above it, is being stopped. */
export function mayRecover(error: TicatError, outer: Stop): boolean {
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

export interface Attempts<T> {
  path: string;
  options: StepOptions;
  stop: Stop;
  work: (stop: Stop) => Promise<T>;
  onRetry: (attempt: number, attempts: number, error: TicatError) => void;
}

export async function withAttempts<T>({ path, options, stop, work, onRetry }: Attempts<T>): Promise<T> {
  const { retries = 0, timeoutMs } = options;
  for (let attempt = 1; ; attempt++) {
    try {
      return await (timeoutMs === undefined ? work(stop) : withTimeout(path, timeoutMs, stop, work));
    } catch (thrown) {
      const error = asTicatError(thrown);
      if (attempt > retries || !mayRecover(error, stop)) throw error;
      onRetry(attempt + 1, retries + 1, error);
    }
  }
}
