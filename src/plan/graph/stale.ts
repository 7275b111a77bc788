// A retry passes the needs that have finished. Some count as done only if the run finds them still met.
import type { Replay } from '../replay.js';
import type { Need } from './discover.js';
import type { Edges } from './order.js';

/** These are the needs with files, and those that have made keys from what a service wrote, since that starts anew. */
export function forgetDoubtful(order: readonly Need[], edges: Edges, replay: Replay): void {
  const fromServices = new Set<Need>();
  for (const need of order) {
    const { trial, changes, reads } = need;
    const { service, inputs, outputs } = trial.step.command;
    const makes = changes.length > trial.step.entry.length || outputs !== undefined;
    const isRead = (other: Need): boolean => fromServices.has(other) && other.changes.some(([key]) => reads.has(key));
    if (service || (makes && [...edges.get(need)!.keys()].some(isRead))) fromServices.add(need);
    if (fromServices.has(need) || ((inputs ?? outputs) && !trial.step.fansOut)) replay.forgetIfMet(need.id);
  }
}
