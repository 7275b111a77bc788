// Puts needs in an order in which each comes after all that it waits for.
import { refusal, type TicatError } from '../../base/errors.js';
import { showPending } from '../../flow/pending.js';
import { printStep } from '../../flow/print.js';
import { maskedStep } from '../masked.js';
import type { Need } from './discover.js';

/** Why a need waits for another. */
export interface Edge {
  /** The key or file. Absent if its `needs` line names the other. */
  through?: string;
  /** The files may not be the same ones, so this gives way where it would close a circle. */
  isWeak?: boolean;
}

export type Edges = Map<Need, Map<Need, Edge>>;

export function shownNeed({ trial, env }: Need): string {
  const { step } = trial;
  const asItIs = { resolve: () => step.command, realKey: (key: string) => key, providersOf: () => [] };
  return showPending(printStep({ ...maskedStep(step, env, asItIs), path: step.command.path, options: [] }));
}

function circleError(circle: Need[], edges: Edges): TicatError {
  const next = (index: number): Need => circle[(index + 1) % circle.length]!;
  const details = circle.map((need, index) => {
    const { through } = edges.get(need)!.get(next(index))!;
    const [name, other] = [shownNeed(need), shownNeed(next(index))];
    return through === undefined ? `${name} needs ${other}` : `${name} reads ${through}, which ${other} writes`;
  });
  return refusal('cycle', `needs wait for each other: ${[...circle, circle[0]!].map(shownNeed).join(' -> ')}`, {
    at: circle[0]!.written.at,
    details,
    hints: ["name the one that goes first in the other's needs, or leave its files out of the inputs with !"],
  });
}

/** `start` is not placed, and so waits for another that is not. */
function circleFrom(start: Need, edges: Edges, placed: ReadonlySet<Need>): Need[] {
  const trail = new Set<Need>();
  let need = start;
  while (!trail.has(need)) {
    trail.add(need);
    for (const other of edges.get(need)!.keys()) {
      if (placed.has(other)) continue;
      need = other;
      break;
    }
  }
  const path = [...trail];
  return path.slice(path.indexOf(need));
}

/** Needs keep their written order where they can. Weak edges that close a circle are taken out of `edges`. */
export function ordered(needs: readonly Need[], edges: Edges): Need[] {
  const written = new Map(needs.map((need, index) => [need, index]));
  const placed = new Set<Need>();
  const dependants = new Map<Need, Need[]>(needs.map((need) => [need, []]));
  const waits = new Map(needs.map((need) => [need, edges.get(need)!.size]));
  for (const need of needs) for (const other of edges.get(need)!.keys()) dependants.get(other)!.push(need);

  let reached = 0;
  const place = (first: Need): void => {
    const ready = [first];
    for (const need of ready) {
      placed.add(need);
      for (const other of dependants.get(need)!) {
        if (!edges.get(other)!.has(need)) continue;
        waits.set(other, waits.get(other)! - 1);
        if (waits.get(other) === 0 && written.get(other)! < reached) ready.push(other);
      }
    }
  };
  for (const need of needs) {
    if (waits.get(need) === 0) place(need);
    reached++;
  }
  for (const stuck of needs) {
    while (!placed.has(stuck)) {
      const circle = circleFrom(stuck, edges, placed);
      const links = circle.map((need, index) => [need, circle[(index + 1) % circle.length]!] as const);
      const weak = links.filter(([need, other]) => edges.get(need)!.get(other)!.isWeak);
      const [need, other] = weak.find(([a, b]) => written.get(a)! < written.get(b)!) ?? weak[0] ?? [];
      if (!need || !other) throw circleError(circle, edges);
      edges.get(need)!.delete(other);
      waits.set(need, waits.get(need)! - 1);
      if (waits.get(need) === 0) place(need);
    }
  }
  return [...placed];
}

/** Answers whether one need comes after another, by these edges. */
export function reachability(before: (need: Need) => Iterable<Need>): (later: Need, earlier: Need) => boolean {
  const known = new Map<Need, Set<Need>>();
  return (later, earlier) => {
    let all = known.get(later);
    if (!all) {
      known.set(later, (all = new Set(before(later))));
      for (const need of all) for (const other of before(need)) all.add(other);
    }
    return all.has(earlier);
  };
}

/** The needs that have all others of `busy` either before them or after them. */
export function loneNeeds(order: readonly Need[], edges: Edges, isBusy: (need: Need) => boolean): Set<Need> {
  const dependants = new Map<Need, Need[]>(order.map((need) => [need, []]));
  for (const need of order) for (const other of edges.get(need)!.keys()) dependants.get(other)!.push(need);
  const followingAll = (needs: readonly Need[], before: (need: Need) => Iterable<Need>): Set<Need> => {
    const [found, last, passed] = [new Set<Need>(), new Set<Need>(), new Set<Need>()];
    for (const need of needs.filter(isBusy)) {
      const earlier = [...before(need)];
      for (const other of earlier) {
        if (isBusy(other)) last.delete(other);
        else if (passed.size < passed.add(other).size) for (const further of before(other)) earlier.push(further);
      }
      if (last.size === 0) found.add(need);
      last.add(need);
    }
    return found;
  };
  const afterAll = followingAll(order, (need) => edges.get(need)!.keys());
  const beforeAll = followingAll(order.toReversed(), (need) => dependants.get(need)!);
  return new Set([...afterAll].filter((need) => beforeAll.has(need)));
}
