// A need runs once in a run, whichever step asks for it first.
import { createHash } from 'node:crypto';
import type { TicatError } from '../../base/errors.js';
import { callOf, mayReadUnseen, readsOf } from '../../plan/graph/key-reads.js';
import type { Planner } from '../../plan/planner.js';
import { isPartOf } from '../../plan/step-ids.js';
import type { MetNeed } from '../events.js';
import type { LockScope } from '../frame.js';
import type { ReachedStep } from '../skipping.js';

/** Equal for two steps that would do the same work. `needKeys` are those of the needs that it names. */
export function needKeyOf({ node, env }: ReachedStep, needKeys: readonly string[], planner: Planner): string {
  const { step, origin } = node;
  const keys = [...readsOf(node, env, planner.commandsAt(node))].sort();
  const parts = [
    callOf(step),
    [step.target?.text, step.options.on],
    mayReadUnseen(node) ? step.blocks : [],
    origin.exporters.flatMap((flow) =>
      flow.command.exports.map(({ key, value }) => [key, planner.fill(flow, value, env)]),
    ),
    keys.map((key) => [key, env.get(key) ?? env.referenceOf(key)?.command]),
    needKeys,
  ];
  return createHash('sha256').update(JSON.stringify(parts)).digest('base64url').slice(0, 22);
}

export type SharedOutcome = MetNeed | { id: string; error: TicatError };

export interface SharedRun {
  id: string;
  /** Undefined if it came to nothing that counts, so that the next to ask must run it. */
  outcome: Promise<SharedOutcome | undefined>;
  error?: TicatError;
  /** Whoever waits for it lends it their locks. */
  locks: LockScope;
}

export class SharedRuns {
  private readonly byKey = new Map<string, SharedRun>();

  constructor(earlier: ReadonlyMap<string, MetNeed> = new Map()) {
    for (const [key, met] of earlier)
      this.byKey.set(key, { id: met.id, outcome: Promise.resolve(met), locks: { outer: [] } });
  }

  get(key: string): SharedRun | undefined {
    return this.byKey.get(key);
  }

  /** The step `id` runs it now, and must then call `settle`. */
  claim(
    key: string,
    id: string,
    outer: LockScope | undefined,
  ): { locks: LockScope; settle: (outcome?: SharedOutcome) => void } {
    let resolve: (outcome?: SharedOutcome) => void;
    const run: SharedRun = {
      id,
      outcome: new Promise((done) => (resolve = done)),
      locks: { outer: outer ? [outer] : [] },
    };
    this.byKey.set(key, run);
    const settle = (outcome?: SharedOutcome): void => {
      if (!outcome) this.drop(key, run);
      if (outcome && 'error' in outcome) run.error = outcome.error;
      resolve(outcome);
    };
    return { locks: run.locks, settle };
  }

  drop(key: string, run: SharedRun): void {
    if (this.byKey.get(key) === run) this.byKey.delete(key);
  }

  /** The step's work has been undone. */
  forget(stepId: string): void {
    for (const [key, { id }] of this.byKey) if (isPartOf(id, stepId)) this.byKey.delete(key);
  }

  /** For another try of the step: its own failed needs, and those of other steps that it has failed with. */
  forgetFailures(stepId: string, errors: readonly TicatError[]): void {
    for (const [key, { id, error }] of this.byKey)
      if (error && (id.startsWith(`${stepId}.`) || errors.includes(error))) this.byKey.delete(key);
  }
}
