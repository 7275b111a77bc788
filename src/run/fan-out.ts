// Runs a step on each of its targets.
import type { TicatError } from '../base/errors.js';
import { Semaphore } from '../base/semaphore.js';
import type { Change } from '../env/env.js';
import { changesFrom, envOnTarget } from '../plan/fan-out.js';
import { FlowEnv } from '../plan/flow-env.js';
import type { StepOptions } from '../plan/options.js';
import type { PlanAction, PlanFanOut } from '../plan/plan.js';
import type { RunningStep, TargetOutcome } from './events.js';
import { throwAll } from './failures.js';
import type { NodeRunner, RunFrame } from './frame.js';
import type { ReachedStep } from './skipping.js';
import { TaskGroup } from './task-group.js';

const MOST_AT_ONCE = 32;

interface FanOutRun {
  fanOut: PlanFanOut;
  step: RunningStep;
  options: StepOptions;
  frame: RunFrame;
  needs: readonly ReachedStep[];
}

interface TargetRun {
  changes: Change[];
  error?: TicatError;
  /** A failure that `%err=ok` has let pass. */
  tolerated?: TicatError;
}

async function runOnTarget(
  runner: NodeRunner,
  node: PlanAction,
  { step, frame: outer, needs }: FanOutRun,
): Promise<TargetRun> {
  const target = node.step.target!;
  const env = envOnTarget(step.env, target);
  const folder = target.isOneOfSeveral ? outer.tasks.folder.branch() : outer.tasks.folder;
  const frame = { ...outer, flowEnv: new FlowEnv(env), tasks: new TaskGroup(folder, outer.tasks.name) };
  if (target.isOneOfSeveral) {
    frame.outputName = outer.outputName === undefined ? target.label : `${outer.outputName} ${target.label}`;
    frame.job = undefined;
  }
  let tolerated: TicatError | undefined;
  const error = await runner.toTheEnd(frame, async () => {
    tolerated = await runner.placingErrors(node, runner.runStep(node, env, frame, { needs, waitedFor: [] }));
  });
  if (target.isOneOfSeveral) folder.rejoin();
  return { changes: changesFrom(target, env.changes), error, tolerated };
}

/** A batch starts when the one before it has ended. Targets that an earlier attempt has finished take no place in one. */
function batchesOf(nodes: readonly PlanAction[], { batch }: StepOptions): PlanAction[][] {
  const isDone = ({ step: { done } }: PlanAction): boolean => done !== undefined && done.state !== 'begun';
  const left = nodes.filter((node) => !isDone(node));
  const wanted = batch?.isPercent ? Math.floor((nodes.length * batch.size) / 100) : batch?.size;
  const size = Math.max(1, wanted ?? left.length);
  const batches = [nodes.filter(isDone)];
  for (let start = 0; start < left.length; start += size) batches.push(left.slice(start, start + size));
  return batches;
}

function outcomeOf({ step }: PlanAction, run: TargetRun | undefined): TargetOutcome {
  const [target, error] = [step.target!, run?.error ?? run?.tolerated];
  if (!error) return { target, result: run ? 'done' : 'not tried' };
  return { target, result: error.code === 'unreachable' ? 'unreachable' : 'failed', error };
}

export async function runFanOut(runner: NodeRunner, request: FanOutRun): Promise<void> {
  const { fanOut, step, options, frame } = request;
  const { children } = fanOut;
  const isSeveral = children.some((node) => node.step.target?.isOneOfSeveral);
  if (isSeveral) frame.job?.give();
  const runs = new Map<PlanAction, TargetRun>();
  const errors: TicatError[] = [];
  const slots = new Semaphore(MOST_AT_ONCE);
  const start = async (node: PlanAction): Promise<void> => {
    if (frame.stop.reason || errors.length > (options.maxFail ?? 0)) return;
    const run = await runOnTarget(runner, node, request);
    runs.set(node, run);
    if (run.error) errors.push(run.error);
  };
  for (const batch of batchesOf(children, options))
    await Promise.all(batch.map((node) => slots.run(() => start(node))));

  for (const node of children) step.env.apply(runs.get(node)?.changes ?? [], step.command.path);
  if (isSeveral)
    runner.services.emit({ kind: 'targets', step, outcomes: children.map((node) => outcomeOf(node, runs.get(node))) });
  throwAll(errors);
}
