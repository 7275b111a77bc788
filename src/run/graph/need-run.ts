// One need whose turn has come: it is met already, or waited for, or run.
import { asTicatError, type TicatError } from '../../base/errors.js';
import { unlessStopped } from '../../base/stop.js';
import type { Change, Env } from '../../env/env.js';
import type { PlanAction } from '../../plan/plan.js';
import { NotStarted } from '../failures.js';
import type { MetNeeds, RunFrame } from '../frame.js';
import type { ReachedStep } from '../skipping.js';
import type { GraphContext } from './context.js';
import { isFinished } from './service-users.js';
import type { SharedOutcome, SharedRun } from './shared-runs.js';

export interface NeedRun {
  node: PlanAction;
  /** Its own. */
  env: Env;
  frame: RunFrame;
  reached: ReachedStep;
  key: string;
  met: MetNeeds;
}

/** The outcome of another step with the same key, if that still counts. */
async function sharedOutcome(
  context: GraphContext,
  { key, frame, reached, met }: NeedRun,
  other: SharedRun,
): Promise<SharedOutcome | undefined> {
  frame.job?.give();
  if (frame.locks) other.locks.outer.push(frame.locks);
  const outcome = await unlessStopped(other.outcome, frame.stop);
  if (outcome && ('error' in outcome || (await context.isStillMet(outcome, reached, frame.stop)))) return outcome;
  context.runs.drop(key, other);
  await met.awaitTurn?.();
  return undefined;
}

function share({ runner }: GraphContext, { node, env, frame }: NeedRun, outcome: SharedOutcome): void {
  const { id, command, options, entry, blocks } = node.step;
  if ('error' in outcome && !options.tolerant) throw outcome.error;
  const changes: Change[] = [...entry, ...('error' in outcome ? [] : outcome.changes)];
  env.apply(changes, command.path);
  runner.services.emit({ kind: 'need-met', id, by: outcome.id });
  if (node.cleanup && !('error' in outcome))
    frame.cleanups.addOnce({ stepId: outcome.id, flow: node.cleanup, env: env.scoped('command', blocks), changes });
}

async function runItself(context: GraphContext, run: NeedRun): Promise<void> {
  const { node, env, reached, key, met } = run;
  const { runner } = context;
  const { id, entry } = node.step;
  const { locks, settle } = context.runs.claim(key, id, run.frame.locks);
  const frame = { ...run.frame, locks };
  const firstWork = env.changes.length + entry.length;
  let tolerated: TicatError | undefined;
  try {
    const error = await runner.toTheEnd(frame, async () => (tolerated = await runner.runStep(node, env, frame, met)));
    if (error) throw error;
    settle(
      tolerated
        ? { id, error: tolerated }
        : await context.recordMet(key, reached, env.changes.slice(firstWork), frame.stop),
    );
  } catch (thrown) {
    const error = asTicatError(thrown);
    // If the step that asked for it was stopped, nothing is known of the need itself.
    settle(frame.stop.reason || error instanceof NotStarted ? undefined : { id, error });
    throw error;
  }
}

/** Returns the id of the step that did the work. What the need wrote is then in its env. */
export async function runNeed(context: GraphContext, run: NeedRun): Promise<string> {
  const { node, env, frame, key, met } = run;
  const { runner, runs } = context;
  if (isFinished(node.step)) {
    context.passed.checkNeeds(run.reached);
    const error = await runner.toTheEnd(frame, () => runner.runStep(node, env, frame, met));
    if (error) throw error;
    return node.step.id;
  }
  for (let other = runs.get(key); other; other = runs.get(key)) {
    const outcome = await sharedOutcome(context, run, other);
    if (!outcome) continue;
    // The fingerprint of one with inputs has covered its needs.
    if (outcome === runner.services.metNeeds?.get(key) && !node.step.command.inputs)
      context.passed.checkNeeds(run.reached);
    share(context, run, outcome);
    return outcome.id;
  }
  await runItself(context, run);
  return node.step.id;
}
