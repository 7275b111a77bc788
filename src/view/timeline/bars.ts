// A session's steps as spans of time, and the chain of them that decided how long it took.
import { cleanupId, isNeedId, parentId } from '../../plan/step-ids.js';
import type { PastStep, Session } from '../../sessions/session.js';
import { nearest } from '../nearest.js';

/** The most that it should take from one step's end to the start of the next. */
const HANDOVER_MS = 100;

/** A step that did work of its own, or was skipped. Times are in Unix milliseconds. */
export interface Bar {
  step: PastStep;
  start: number;
  end: number;
  /** When the steps that wait for it could go on: for a service, once it was ready. */
  freeAt: number;
}

function lastTimeOf({ at, work, actionAt = at, readyAt = at, end }: PastStep): number {
  return Math.max(work?.at ?? at, actionAt, readyAt, end?.at ?? at);
}

/** Undefined for a step that has only waited, for its needs or for the steps of its flow. */
function startOf({ at, isFlow, work, actionAt, end }: PastStep, hasNeeds: boolean): number | undefined {
  if (end?.result === 'skipped') return end.at;
  if (isFlow) return actionAt;
  return hasNeeds ? work?.at : (work?.at ?? at);
}

export function barsOf({ steps, status }: Session, now: number): Bar[] {
  const lastKnown = status === 'running' ? now : steps.reduce((last, step) => Math.max(last, lastTimeOf(step)), 0);
  const readyTimes = new Map(steps.flatMap(({ id, readyAt }) => (readyAt === undefined ? [] : [[id, readyAt]])));
  const withNeeds = new Set(steps.filter(({ id }) => isNeedId(id)).map(({ id }) => parentId(id)));
  return steps.flatMap((step) => {
    const start = startOf(step, withNeeds.has(step.id));
    if (start === undefined) return [];
    const end = Math.max(start, step.end?.at ?? lastKnown);
    return [{ step, start, end, freeAt: Math.max(start, Math.min(end, nearest(readyTimes, step.id) ?? end)) }];
  });
}

/** A deferred flow follows the flow around its step, not the step. */
function flowAround(id: string): string {
  const outer = parentId(id);
  return id === cleanupId(outer) ? parentId(outer) : outer;
}

/** Finds what each bar had to wait for last. */
class Predecessors {
  private readonly steps: Map<string, PastStep>;
  /** By id, with '' for the run: the bars of a step and of all inside it, by `freeAt`. */
  private readonly inside = new Map<string, Bar[]>();
  private readonly taken = new Set<Bar>();

  constructor(steps: PastStep[], bars: Bar[]) {
    this.steps = new Map(steps.map((step) => [step.id, step]));
    // A step ends after those inside it, also within one millisecond.
    const isAround = (outer: Bar, inner: Bar): number => Number(inner.step.id.startsWith(`${outer.step.id}.`));
    for (const bar of bars.toSorted((a, b) => a.freeAt - b.freeAt || isAround(a, b) - isAround(b, a))) {
      for (let id = bar.step.id; ; id = parentId(id)) {
        const list = this.inside.get(id) ?? [];
        this.inside.set(id, list).get(id)!.push(bar);
        if (id === '') break;
      }
    }
  }

  last(): Bar | undefined {
    return this.take(this.lastInside('', Infinity));
  }

  /** A step that began long after all it needed, and just as another ended, has waited for that one's job or lock. */
  of(bar: Bar): Bar | undefined {
    const needed = this.neededBy(bar);
    const latest = this.lastInside('', bar.start);
    if (!needed || !latest) return this.take(needed);
    const hasWaited = latest.freeAt - needed.freeAt > HANDOVER_MS && bar.start - latest.freeAt < HANDOVER_MS;
    return this.take(hasWaited ? latest : needed);
  }

  /** What is inside the step or is needed by it; failing that, the same for the flows around it. */
  private neededBy({ step, start }: Bar): Bar | undefined {
    let until = start;
    for (let id = step.id; ; id = flowAround(id)) {
      const { work, at = until } = this.steps.get(id) ?? {};
      const candidates = [...(work?.waitedFor ?? []), id].flatMap((each) => this.lastInside(each, until) ?? []);
      if (candidates.length > 0) return candidates.reduce((last, bar) => (bar.freeAt >= last.freeAt ? bar : last));
      if (id === '') return undefined;
      until = at;
    }
  }

  private take(bar: Bar | undefined): Bar | undefined {
    if (bar) this.taken.add(bar);
    return bar;
  }

  private lastInside(id: string, until: number): Bar | undefined {
    const bars = this.inside.get(id) ?? [];
    let [low, high] = [0, bars.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (bars[middle]!.freeAt <= until) low = middle + 1;
      else high = middle;
    }
    while (low > 0 && this.taken.has(bars[low - 1]!)) low--;
    return bars[low - 1];
  }
}

/** From the first step to the last: each is what the next one had to wait for longest. */
export function criticalPath(steps: PastStep[], bars: Bar[]): Bar[] {
  const predecessors = new Predecessors(steps, bars);
  const path: Bar[] = [];
  for (let bar = predecessors.last(); bar; bar = predecessors.of(bar)) path.push(bar);
  return path.reverse();
}

/** Turns a time into milliseconds since the start. After a retry, the pauses in which no step ran are left out. */
export function clockOf({ startedAt, attempts }: Session, bars: Bar[]): (bar: Bar) => number {
  const offsets = new Map<Bar, number>();
  let [reached, paused] = [startedAt, 0];
  for (const bar of bars.toSorted((a, b) => a.start - b.start)) {
    if (attempts > 1) paused += Math.max(0, bar.start - reached);
    reached = Math.max(reached, bar.end);
    offsets.set(bar, Math.max(0, bar.start - startedAt - paused));
  }
  return (bar) => offsets.get(bar) ?? 0;
}
