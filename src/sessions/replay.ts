// What a retry must not do again.
import type { DoneStep, Replay } from '../plan/plan.js';
import type { PastStep } from './session.js';

function parentId(id: string): string {
  return id.slice(0, Math.max(0, id.lastIndexOf('.')));
}

function placeInFlow({ id }: PastStep): number[] {
  return id
    .slice(id.lastIndexOf('.') + 1)
    .split('_')
    .map(Number);
}

function comesAfter(a: PastStep, b: PastStep): boolean {
  const [[indexA = 0, roundA = 0], [indexB = 0, roundB = 0]] = [placeInFlow(a), placeInFlow(b)];
  return indexA === indexB ? roundA > roundB : indexA > indexB;
}

/** A failure is over and done with if a flow above it let it pass. A background step's may not have reached that flow. */
function isSettled({ end, background }: PastStep, ancestors: PastStep[]): boolean {
  if (end?.result !== 'failed') return end !== undefined;
  return ancestors.some(
    (flow) => flow.end?.result === 'tolerated' && (flow.background === background || flow.end.error === end.error),
  );
}

/** Hooks are left out: they run at the end of every attempt. */
export function replayOf(steps: readonly PastStep[]): Replay {
  const byId = new Map(steps.map((step) => [step.id, step]));
  const ancestorsOf = (id: string): PastStep[] => {
    const parent = byId.get(parentId(id));
    return parent ? [parent, ...ancestorsOf(parent.id)] : [];
  };
  const settled = steps.filter((step) => !step.id.startsWith('hook') && isSettled(step, ancestorsOf(step.id)));
  const lastChildren = new Map<string, PastStep>();
  for (const step of settled) {
    const last = lastChildren.get(parentId(step.id));
    if (!last || comesAfter(step, last)) lastChildren.set(parentId(step.id), step);
  }

  const replay = new Map<string, DoneStep>();
  const settledIds = new Set(settled.map(({ id }) => id));
  const add = ({ id, signature, shown, changes, end }: PastStep, state: DoneStep['state'], endsFlow = false): void => {
    replay.set(id, {
      signature,
      shown,
      state,
      entry: changes,
      exit: state === 'begun' ? [] : (end?.changes ?? []),
      endsFlow,
    });
  };
  for (const step of settled) {
    const ancestors = ancestorsOf(step.id);
    const [parent] = ancestors;
    const isParentCutShort = parent !== undefined && settledIds.has(parent.id) && parent.end?.result !== 'ok';
    const hasSteps = step.isFlow && (step.end?.result === 'ok' || lastChildren.has(step.id));
    add(step, hasSteps ? 'flow' : 'whole', isParentCutShort && lastChildren.get(parent.id) === step);
    for (const ancestor of ancestors) if (!replay.has(ancestor.id)) add(ancestor, 'begun');
  }
  return replay;
}
