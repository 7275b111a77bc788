// What a retry must not do again.
import { attempt, TicatError } from '../base/errors.js';
import { MASK } from '../base/secrets.js';
import { parseFlowText } from '../flow/parse.js';
import { printStep } from '../flow/print.js';
import { plainStep, type Step } from '../flow/step.js';
import type { DoneStep } from '../plan/replay.js';
import { isCleanupId, isNeedId, parentId } from '../plan/step-ids.js';
import type { PastStep } from './session.js';

function placeInFlow({ id }: PastStep): number[] {
  return id
    .slice(id.lastIndexOf('.') + 1)
    .split('_')
    .map(Number);
}

function comesAfter(a: PastStep, b: PastStep): boolean {
  const [placeA, placeB] = [placeInFlow(a), placeInFlow(b)];
  const differences = [0, 1, 2].map((depth) => (placeA[depth] ?? 0) - (placeB[depth] ?? 0));
  return (differences.find((difference) => difference !== 0) ?? 0) > 0;
}

/** A failure is over and done with if a flow above it let it pass. A background step's may not have reached that flow. */
function isSettled({ end, background }: PastStep, ancestors: PastStep[]): boolean {
  if (end?.result !== 'failed') return end !== undefined;
  return ancestors.some(
    (flow) => flow.end?.result === 'tolerated' && (flow.background === background || flow.end.error === end.error),
  );
}

/** Version 1 of the journal has a step as flow text. */
function stepOfSignature({ path, signature = path }: PastStep): Step {
  const flow = signature === path ? undefined : attempt(() => parseFlowText(signature));
  if (!flow || flow instanceof TicatError || !flow.steps[0]) return plainStep(path);
  return { ...flow.steps[0], path, env: [...flow.env, ...flow.steps[0].env] };
}

function shownOf({ path, args }: PastStep): string {
  const given = args
    .filter((arg) => arg.given)
    .map(({ name, value, secret }) => ({ name, value: secret ? MASK : value }));
  return printStep(plainStep(path, given));
}

/** Whether a retry has to know what happened here. */
function stillCounts(step: PastStep, ancestors: PastStep[], isDone: (step: PastStep) => boolean): boolean {
  if (isCleanupId(step.id) || step.isService) return false;
  const holds = (other: PastStep): boolean => isDone(other) && !other.isUndone;
  // Inside a flow that has finished, a step and its undoing are both over.
  if (step.isUndone && !ancestors.some(holds)) return false;
  // A step that has finished has what its needs wrote in its own record.
  const isCovered = (outer: PastStep, inner: PastStep): boolean =>
    outer.end?.result === 'skipped' ||
    (isNeedId(inner.id) && (holds(outer) || (isDone(outer) && ancestors.some(holds))));
  return !ancestors.some((outer, depth) => isCovered(outer, ancestors[depth - 1] ?? step));
}

/** Hooks, deferred flows and services are left out: every attempt has its own. */
export function replayOf(steps: readonly PastStep[]): Map<string, DoneStep> {
  const byId = new Map(steps.map((step) => [step.id, step]));
  const ancestorsOf = (id: string): PastStep[] => {
    const parent = byId.get(parentId(id));
    return parent ? [parent, ...ancestorsOf(parent.id)] : [];
  };
  const isDone = (step: PastStep): boolean => isSettled(step, ancestorsOf(step.id));
  const settled = steps.filter((step) => isDone(step) && stillCounts(step, ancestorsOf(step.id), isDone));
  const lastChildren = new Map<string, PastStep>();
  for (const step of settled.filter(({ id }) => !isNeedId(id))) {
    const last = lastChildren.get(parentId(step.id));
    if (!last || comesAfter(step, last)) lastChildren.set(parentId(step.id), step);
  }

  const replay = new Map<string, DoneStep>();
  const settledIds = new Set(settled.map(({ id }) => id));
  const add = (step: PastStep, state: DoneStep['state'], endsFlow = false): void => {
    const { id, changes, work, end, needKey } = step;
    replay.set(id, {
      identity: step.identity ?? stepOfSignature(step),
      shown: shownOf(step),
      state,
      entry: state === 'begun' ? changes : [...changes, ...(work?.changes ?? [])],
      exit: state === 'begun' ? [] : (end?.changes ?? []),
      endsFlow,
      hasFailed: state !== 'begun' && end?.error !== undefined,
      needKey: state === 'begun' ? undefined : needKey,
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
