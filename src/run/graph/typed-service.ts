// A service that is a step of a flow, and not a need.
import { unlessStopped } from '../../base/stop.js';
import { stepsOf } from '../../plan/nodes.js';
import { acts, type Plan, type PlanAction } from '../../plan/plan.js';
import type { WorkDone } from '../attempts.js';
import type { RunFrame } from '../frame.js';
import type { GraphContext } from './context.js';
import type { Service } from './service.js';
import type { ReachedWork } from './work.js';

/** If not, or in the background, it is an ordinary step that runs until it is interrupted. */
export function hasStepsAfter({ step }: PlanAction, { root }: Plan): boolean {
  let last = stepsOf(root).at(-1);
  while (last?.kind === 'action' && last.step.id !== step.id && !acts(last.step)) last = stepsOf(last.subflow).at(-1);
  return last?.origin.item.id !== step.id && step.options.delayMs === undefined;
}

/** The step is done once the service is ready. That stays up to the end of the run, or under `--watch` beyond it. */
export async function startTypedService(
  context: GraphContext,
  work: ReachedWork,
  key: string,
  uses: Service[],
): Promise<WorkDone> {
  const { node, step, frame, reached, met } = work;
  const { runner, pool, kept, onLateFailure } = context;
  const { path } = step.command;
  const firstOwnChange = step.env.changes.length;
  const env = step.env.fork();
  const run = (inner: RunFrame): Promise<unknown> =>
    runner.runStep({ ...node, needs: undefined, cleanup: undefined }, env, inner, met);
  const service = await context.holdService(key, uses, {
    runner,
    reached,
    env,
    frame,
    outputName: path,
    run,
    onLateFailure,
  });
  try {
    step.env.apply(await unlessStopped(service.ready, frame.stop), path);
  } finally {
    if (kept) await pool.release(service);
  }
  if (!kept) service.guard('the run', context.stop);
  return { firstOwnChange };
}
