import { patternsOf, StreamMask } from '../../base/stream-mask.js';
import type { Stream } from '../../base/stream.js';
import type { Listener, RunningStep } from '../../run/events.js';

/** The secrets to hide in one stream of a step, as they are known by now. */
export type HiddenIn = (step: RunningStep, stream: Stream) => readonly string[];

/** Every secret of the run, whether typed, saved or fetched. */
export const allSecrets: HiddenIn = ({ env }) => env.secrets.allValues;

/** The values of the keys that have a command, whether that has printed them or another layer has given them. */
export const fetchedSecrets: HiddenIn = ({ env: { secrets } }) => [
  ...secrets.fetched.map(({ value }) => value),
  ...secrets.overrides,
];

/** A listener that gets the same events, with secrets masked in what steps print, even where a write splits one. */
export function maskOutput(listener: Listener, hiddenIn: HiddenIn): Listener {
  const masks = new Map<string, Partial<Record<Stream, StreamMask>>>();
  const pass = (step: RunningStep, stream: Stream, data: Uint8Array | undefined): void => {
    if (data?.length) listener({ kind: 'output', step, stream, data });
  };
  const finish = (step: RunningStep): void => {
    const own = masks.get(step.id);
    if (!own) return;
    masks.delete(step.id);
    for (const stream of ['stdout', 'stderr'] as const)
      pass(step, stream, own[stream]?.end(patternsOf(hiddenIn(step, stream))));
  };
  return (event) => {
    if (event.kind === 'step-end' || event.kind === 'step-retry') finish(event.step);
    if (event.kind !== 'output') return listener(event);
    const { step, stream, data } = event;
    const hidden = hiddenIn(step, stream);
    if (hidden.length === 0 && !masks.has(step.id)) return listener(event);
    const own = masks.get(step.id) ?? {};
    masks.set(step.id, own);
    pass(step, stream, (own[stream] ??= new StreamMask()).push(data, patternsOf(hidden)));
  };
}
