// Watches a process until it ends, and passes requests to stop on to it.
import { EXIT } from '../errors.js';
import { after, interruptedBy, pause, Stop, Stopped } from '../stop.js';
import { endInTurn, endProcesses, GRACE_MS, isInForeground } from './family.js';

/** In place of an exit code: the spawner has left, and did not start the module. */
export const DECLINED = -1;

/** A process that has been started. */
export interface Started {
  exit: Promise<number>;
  /** False if there was nobody to send it to yet. */
  signal(name: NodeJS.Signals): boolean;
  /** A Ctrl-C at the terminal reaches it by itself. */
  sharesTerminal: boolean;
}

interface Supervised {
  mark: string;
  stop: Stop;
}

/** How long a service's script has to end its children in its own way. */
const HEAD_START_MS = 1000;

// A shell's background jobs ignore these two.
export const isFromKeyboard = (signal: string): boolean => signal === 'SIGINT' || signal === 'SIGQUIT';

export async function supervise(started: Started, { mark, stop }: Supervised): Promise<number> {
  const cleanups: (() => void)[] = [];
  let killed = false;
  let endChildren: (() => void) | undefined;
  const endChildrenOnce = (): void => {
    endChildren?.();
    endChildren = undefined;
  };
  const signal = (name: NodeJS.Signals): void => {
    killed ||= name === 'SIGKILL';
    if (!started.signal(name)) cleanups.push(after(10, () => signal(name)));
  };
  cleanups.push(
    stop.onRequest((request) => {
      if (isFromKeyboard(request.signal) && started.sharesTerminal && isInForeground()) return;
      endChildren = request.kind === 'release' ? endInTurn(mark) : undefined;
      if (endChildren) cleanups.push(after(HEAD_START_MS, endChildrenOnce));
      // Python and Node ignore SIGPIPE, and would write on for ever.
      else signal(request.signal === 'SIGPIPE' ? 'SIGTERM' : request.signal);
      if (request.kind !== 'interrupt' || request.signal === 'SIGPIPE')
        cleanups.push(after(GRACE_MS, () => signal('SIGKILL')));
    }),
  );
  try {
    const code = await started.exit;
    // A module that Ctrl-C has ended may be heard of before the Ctrl-C itself.
    if (code > 0 && started.sharesTerminal) await pause(code > EXIT.signalBase ? 200 : 20, stop);
    else if (started.sharesTerminal) await new Promise(setImmediate);
    return code;
  } catch (error) {
    throw stop.reason ?? error;
  } finally {
    for (const cleanup of cleanups) cleanup();
    endChildrenOnce();
    if (stop.reason)
      await endProcesses(mark, { ask: isFromKeyboard(stop.reason.signal), patienceMs: killed ? 0 : GRACE_MS });
  }
}

/** Like a shell, leaves Ctrl-C to a process that has the terminal, and counts it only if that process dies of it. */
export async function lendingKeyboard(started: Started, supervised: Supervised): Promise<number> {
  const { stop } = supervised;
  let heard: Stopped | undefined;
  stop.keyboard.onSignal = (signal) => (heard = interruptedBy(signal));
  const code = await supervise(started, supervised).finally(() => (stop.keyboard.onSignal = undefined));
  if (heard && code === heard.exitCode) stop.keyboard.interrupt(heard);
  return code;
}
