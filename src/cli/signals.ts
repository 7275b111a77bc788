import { isInForeground } from '../base/process/family.js';
import { isUnderNohup } from '../base/process/inheritance.js';
import { isFromKeyboard } from '../base/process/supervise.js';
import { interruptedBy, type Stop } from '../base/stop.js';

/** Wrappers such as npm and timeout pass on a signal that has reached ticat already. */
const ECHO_MS = 50;
const PATIENCE_MS = 1000;

/** The first signal asks the run to stop. A further Ctrl-C kills. */
export function stopOnSignals(stop: Stop, onSlowToStop: () => void): void {
  let lastAt = 0;
  // Left alone, Node opens a debugger's port on this one.
  process.on('SIGUSR1', () => undefined);
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT'] as const) {
    process.on(signal, () => {
      if (signal === 'SIGHUP' && isUnderNohup()) return;
      if (stop.keyboard.onSignal && isFromKeyboard(signal) && isInForeground()) return stop.keyboard.onSignal(signal);
      if (!stop.reason) {
        const request = interruptedBy(signal);
        stop.request(request);
        if (signal === 'SIGINT') setTimeout(() => stop.reason === request && onSlowToStop(), PATIENCE_MS).unref();
      } else if (signal === 'SIGINT' && Date.now() - lastAt > ECHO_MS) {
        stop.request(interruptedBy('SIGKILL'));
      }
      lastAt = Date.now();
    });
  }
}

/** A shell leaves a loop only if its command has died of the Ctrl-C. It reports that as 130 all the same. */
export function dieOfInterrupt(stop: Stop, exitCode: number): void {
  if (stop.reason?.signal !== 'SIGINT' || exitCode === 0) return;
  process.removeAllListeners('SIGINT');
  process.kill(process.pid, 'SIGINT');
}
