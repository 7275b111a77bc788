import { EXIT, TicatError } from './errors.js';

export type StopSignal = 'SIGHUP' | 'SIGINT' | 'SIGKILL' | 'SIGPIPE' | 'SIGQUIT' | 'SIGTERM';

const SIGNAL_NUMBERS: Record<StopSignal, number> = {
  SIGHUP: 1,
  SIGINT: 2,
  SIGQUIT: 3,
  SIGKILL: 9,
  SIGPIPE: 13,
  SIGTERM: 15,
};

/**
 * `output`: ticat's own stdout or stderr cannot be written. `service`: a service that the step needs has died.
 * `release`: the step is a service, and nothing needs it any more.
 */
type StopKind = 'interrupt' | 'timeout' | 'output' | 'service' | 'release';

const CODES = {
  interrupt: 'interrupted',
  timeout: 'timeout',
  output: 'io',
  service: 'step-failed',
  release: 'interrupted',
} as const;

function exitCodeOf(kind: StopKind, signal: StopSignal): number {
  if (kind === 'interrupt') return EXIT.signalBase + SIGNAL_NUMBERS[signal];
  return kind === 'timeout' ? EXIT.timedOut : EXIT.failed;
}

/** Why work must end early. `signal` is what running modules are sent. */
export class Stopped extends TicatError {
  constructor(
    readonly kind: StopKind,
    readonly signal: StopSignal,
    message: string,
  ) {
    super(CODES[kind], message, exitCodeOf(kind, signal));
  }
}

export function interruptedBy(signal: StopSignal): Stopped {
  return new Stopped('interrupt', signal, `interrupted by ${signal}`);
}

/** Shared by a stop and all its children. */
interface Keyboard {
  /** Set while an interactive module has the terminal: a Ctrl-C then comes here, and stops nothing. */
  onSignal?: (signal: StopSignal) => void;
  /** Stops the whole run. */
  interrupt: (request: Stopped) => void;
}

/** A request to end early. Unlike an AbortSignal it can be repeated with more force, and costs nothing at start-up. */
export class Stop {
  /** The first request. */
  reason: Stopped | undefined;
  keyboard: Keyboard = { interrupt: (request) => this.request(request) };
  release: () => void = () => undefined;
  private readonly listeners = new Set<(request: Stopped) => void>();

  request(request: Stopped): void {
    this.reason ??= request;
    for (const listener of [...this.listeners]) listener(request);
  }

  /** Hears every later request, until the returned function is called. */
  onRequest(listener: (request: Stopped) => void): () => void {
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  }

  /** For a prompt, which goes on after Ctrl-C has ended the line that it was running. */
  reset(): void {
    this.reason = undefined;
  }

  /** A stop that hears this one's later requests until it is released, and can also be requested by itself. */
  child(): Stop {
    const child = new Stop();
    child.keyboard = this.keyboard;
    child.release = this.onRequest((request) => child.request(request));
    return child;
  }

  throwIfRequested(): void {
    if (this.reason) throw this.reason;
  }

  /** For libraries that take one. */
  abortSignal(): AbortSignal {
    if (this.reason) return AbortSignal.abort(this.reason);
    const controller = new AbortController();
    this.onRequest((request) => controller.abort(request));
    return controller.signal;
  }
}

const LONGEST_TIMER_MS = 2 ** 31 - 1;

/** Like setTimeout, for any length of time. Returns a function that cancels it. */
export function after(ms: number, action: () => void): () => void {
  let cancelRest = (): void => undefined;
  const timer =
    ms > LONGEST_TIMER_MS
      ? setTimeout(() => (cancelRest = after(ms - LONGEST_TIMER_MS, action)), LONGEST_TIMER_MS)
      : setTimeout(action, ms);
  return () => {
    clearTimeout(timer);
    cancelRest();
  };
}

/** Waits, and rejects at once when a stop is requested. */
export function pause(ms: number, stop?: Stop): Promise<void> {
  return new Promise((resolve, reject) => {
    stop?.throwIfRequested();
    const cancel = after(ms, () => {
      unlisten?.();
      resolve();
    });
    const unlisten = stop?.onRequest((request) => {
      cancel();
      reject(request);
    });
  });
}

/** Waits for `work`, and rejects at once when a stop is requested. The work itself goes on. */
export function unlessStopped<T>(work: Promise<T>, stop: Stop): Promise<T> {
  return new Promise((resolve, reject) => {
    stop.throwIfRequested();
    work.then(resolve, reject).finally(stop.onRequest(reject));
  });
}
