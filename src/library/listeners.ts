import { errorMessage } from '../base/errors.js';
import type { Listener, RunEvent } from '../run/events.js';
import { Masks } from '../view/masks.js';
import type { TicatEvent } from './types.js';

function publicEvent(event: RunEvent): TicatEvent | undefined {
  if (event.kind === 'warning') return { type: 'warning', message: event.problem.message };
  if (!('step' in event)) return undefined;
  const { id, command, args, chain, env } = event.step;
  const masks = new Masks(env.secrets, { sensitive: false });
  const step = {
    id,
    path: command.path,
    args: Object.fromEntries(args.map((arg) => [arg.name, masks.arg(arg)])),
    chain,
  };
  switch (event.kind) {
    case 'step-start':
      return { type: 'step-start', step };
    case 'output':
      return { type: 'output', step, stream: event.stream, data: Uint8Array.from(event.data) };
    case 'step-retry':
      return { type: 'step-retry', step, attempt: event.attempt };
    case 'step-end':
      return { type: 'step-end', step, result: event.result, ms: event.ms };
    default:
      return undefined;
  }
}

export type TicatListener = (event: TicatEvent) => unknown;

/** For one run. A listener only watches, so its fault is told once and changes nothing. */
export function tellListeners(listeners: ReadonlySet<TicatListener>, warn: (message: string) => void): Listener {
  const faulty = new Set<TicatListener>();
  const report = (listener: TicatListener, error: unknown): void => {
    if (!faulty.has(listener)) warn(`a listener threw: ${errorMessage(error)}`);
    faulty.add(listener);
  };
  return (event) => {
    const published = listeners.size > 0 && publicEvent(event);
    if (!published) return;
    for (const listener of listeners) {
      try {
        const result = listener(published);
        if (result instanceof Promise) result.catch((error: unknown) => report(listener, error));
      } catch (error) {
        report(listener, error);
      }
    }
  };
}
