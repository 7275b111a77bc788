// What the parts of the executor share.
import type { TicatError } from '../base/errors.js';
import type { Stop } from '../base/stop.js';
import { isUsersOwn } from '../command/command.js';
import type { Change, Env } from '../env/env.js';
import { stepArgsOf } from '../plan/bind.js';
import type { FlowEnv } from '../plan/flow-env.js';
import type { PlanAction, PlanNode } from '../plan/plan.js';
import type { Planner } from '../plan/planner.js';
import type { Target } from '../plan/targets.js';
import type { RunServices } from './action.js';
import type { Cleanups } from './cleanups.js';
import type { RunningStep } from './events.js';
import type { ReachedStep } from './skipping.js';
import type { TaskGroup } from './task-group.js';

/** A claim on one of the run's jobs. It is given back for any wait, so that only running processes count. */
export interface Job {
  /** `isAlone` takes all the jobs. */
  take: (isAlone: boolean) => Promise<void>;
  give: () => void;
  /** Lower goes first. */
  readonly priority: number;
}

/** The locks that the steps around a step hold, and those of any step that waits for it. */
export interface LockScope {
  held?: { name: string; path: string };
  outer: LockScope[];
}

/** Where in the run a node is. */
export interface RunFrame {
  flowEnv: FlowEnv;
  tasks: TaskGroup;
  stop: Stop;
  cleanups: Cleanups;
  outputName?: string;
  /** Set inside a service. It hears all that the service prints. */
  onServiceOutput?: (data: Uint8Array) => void;
  /** Absent where only one process runs anyway, and in the background. */
  job?: Job;
  locks?: LockScope;
}

/** For a step whose needs someone else has run: a need itself, or a step on one of its targets. */
export interface MetNeeds {
  needs: readonly ReachedStep[];
  waitedFor: string[];
  /** For a need, after a wait: takes a job again, and throws if its graph has stopped meanwhile. */
  awaitTurn?: () => Promise<void>;
}

export interface Task {
  path: string;
  /** What the plan expects it to write. */
  promised: readonly Change[];
  env: Env;
}

/** The executor, as its parts see it. */
export interface NodeRunner {
  readonly planner: Planner;
  readonly services: RunServices;
  /** The node, or what takes its place if it no longer holds. */
  current<N extends PlanNode>(node: N, frame: RunFrame, mustReplan?: boolean): Promise<N>;
  runNode(node: PlanNode, frame: RunFrame, mustReplan?: boolean): Promise<void>;
  /** Starts work beside the caller's, on a copy of the env. */
  startTask(group: TaskGroup, task: Task, outer: RunFrame, work: (frame: RunFrame) => Promise<void>): void;
  /** Returns a failure that `%err=ok` has let pass. */
  runStep(node: PlanAction, env: Env, frame: RunFrame, met?: MetNeeds): Promise<TicatError | undefined>;
  /** Does the work and waits for the background steps that it has started, whatever happens. */
  toTheEnd(frame: RunFrame, work: () => Promise<unknown>): Promise<TicatError | undefined>;
  /** Does the work, and then what its steps have deferred. */
  withCleanups<T>(frame: RunFrame, work: (frame: RunFrame) => Promise<T>): Promise<T>;
  placingErrors<T>(node: PlanNode, work: Promise<T>): Promise<T>;
}

/** A hook or a background step starts outside its target's frame, or under a name of its own. */
function nameOnTarget(name: string | undefined, target: Target | undefined): string | undefined {
  if (!target?.isOneOfSeveral || name?.split(' ').includes(target.label)) return name;
  return name === undefined ? target.label : `${name} ${target.label}`;
}

export function runningStep({ step, origin }: PlanAction, env: Env, frame: RunFrame): RunningStep {
  const { id, command, identity, target, fansOut } = step;
  return {
    id,
    command,
    identity,
    args: stepArgsOf(step),
    chain: origin.chain,
    interactive: origin.interactive || command.interactive,
    reachesProject: origin.owner?.kind !== 'user' && !isUsersOwn(command),
    background: frame.tasks.name,
    outputName: nameOnTarget(frame.outputName, target),
    isService: frame.onServiceOutput && true,
    target,
    fansOut,
    env,
  };
}
