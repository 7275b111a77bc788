// Runs the nodes of a checked plan. It prints nothing: all that happens leaves as events.
import { asTicatError, EXIT, ExitStatus, failure, type TicatError } from '../base/errors.js';
import { pause, type Stop } from '../base/stop.js';
import type { Env } from '../env/env.js';
import { FlowEnv } from '../plan/flow-env.js';
import { placeError, type Plan, type PlanAction, type PlanGroup, type PlanNode } from '../plan/plan.js';
import type { Planner } from '../plan/planner.js';
import { isTargetRunId, parentId } from '../plan/step-ids.js';
import type { RunServices } from './action.js';
import { Cleanups, type Cleanup } from './cleanups.js';
import { allFailures, throwAll } from './failures.js';
import type { MetNeeds, NodeRunner, RunFrame, Task } from './frame.js';
import type { GraphRun } from './graph/graph-run.js';
import type { KeptServices } from './graph/service-pool.js';
import type { ModuleFolder } from './module-folder.js';
import { StepRunner } from './step-runner.js';
import { TaskGroup } from './task-group.js';

export class Executor implements NodeRunner {
  private readonly steps: StepRunner;
  private graphRun: Promise<GraphRun> | undefined;

  constructor(
    readonly planner: Planner,
    readonly services: RunServices,
    private readonly plan: Plan,
    private readonly stop: Stop,
    /** Under `--watch`. */
    private readonly kept?: KeptServices,
  ) {
    this.steps = new StepRunner(this, () => this.graph());
  }

  /** Returns the errors of the flow and of its hooks, the flow's first. */
  async run(env: Env, folder: ModuleFolder): Promise<TicatError[]> {
    const { stop } = this;
    const frame = { flowEnv: new FlowEnv(env), tasks: new TaskGroup(folder), stop, cleanups: new Cleanups() };
    for (const [key, value] of this.plan.blocks) env.set(key, value);
    const errors = await this.runWhole(frame, async (inner) => {
      await this.runNode(this.plan.root, inner);
      // A reader that left after the last step has all it wanted. Any other stop counts, even if that step ended well.
      if (stop.reason?.signal !== 'SIGPIPE') stop.throwIfRequested();
      await this.steps.breakpoints.pauseAtEnd(env, stop);
    });
    for (const moment of [errors.length > 0 ? 'error' : 'done', 'exit']) {
      for (const hook of this.steps.hooks.values()) {
        if (hook.moment !== moment) continue;
        // The signal that ended the flow is not meant for its hooks; a further one is.
        const hookFrame = { ...frame, flowEnv: new FlowEnv(env.withBlocksOf(hook.setIn)), stop: stop.child() };
        errors.push(...(await this.runWhole(hookFrame, (inner) => this.runNode(hook.root, inner))));
      }
    }
    if (this.graphRun) errors.push(...(await (await this.graphRun).close(errors.length === 0)));
    return allFailures(errors);
  }

  /** An ordinary run has no needs, locks or files, and never loads this. */
  private graph(): Promise<GraphRun> {
    return (this.graphRun ??= import('./graph/graph-run.js').then(
      ({ GraphRun }) => new GraphRun(this, this.plan, this.stop, this.kept),
    ));
  }

  /** The work, then its background steps, then what they all have deferred. */
  private runWhole(outer: RunFrame, work: (frame: RunFrame) => Promise<void>): Promise<TicatError[]> {
    const whole = this.withCleanups(outer, async (frame) => {
      const error = await this.toTheEnd(frame, () => work(frame));
      if (error) throw error;
    });
    return whole.then(
      () => [],
      (error: unknown) => [asTicatError(error)],
    );
  }

  async toTheEnd(
    { flowEnv, tasks, stop, job }: RunFrame,
    work: () => Promise<unknown>,
  ): Promise<TicatError | undefined> {
    const error = await work().then(() => undefined, asTicatError);
    if (!tasks.isEmpty) job?.give();
    const backgroundError = await tasks.wait(flowEnv.env, this.services.emit, stop);
    return error ?? backgroundError;
  }

  async withCleanups<T>(outer: RunFrame, work: (frame: RunFrame) => Promise<T>): Promise<T> {
    const frame = { ...outer, cleanups: new Cleanups(outer.cleanups) };
    const errors: TicatError[] = [];
    const working = work(frame);
    await working.catch((error: unknown) => errors.push(asTicatError(error)));
    for (const cleanup of frame.cleanups.take()) errors.push(...(await this.cleanUp(cleanup, outer)));
    throwAll(errors);
    return working;
  }

  private async cleanUp({ stepId, flow, env: stepEnv, changes }: Cleanup, outer: RunFrame): Promise<TicatError[]> {
    const env = outer.flowEnv.env.withBlocksOf(stepEnv).fork();
    env.apply(changes);
    // A step is no longer done once it is undone on any of its targets.
    const id = isTargetRunId(stepId) ? parentId(stepId) : stepId;
    // Like a hook, it hears only a further signal.
    const [tasks, stop] = [new TaskGroup(outer.tasks.folder, outer.tasks.name), outer.stop.child()];
    const errors = await this.runWhole({ ...outer, flowEnv: new FlowEnv(env), tasks, stop }, (frame) => {
      this.services.emit({ kind: 'undone', id });
      return this.runNode(flow, frame);
    });
    stop.release();
    (await this.graphRun)?.forget(id);
    return errors;
  }

  async current<N extends PlanNode>(earlier: N, { flowEnv, tasks }: RunFrame, mustReplan = false): Promise<N> {
    if (!mustReplan && this.planner.holds(earlier, flowEnv.env)) return earlier;
    const plan = this.planner.replan(earlier, flowEnv, () => tasks.promisedWrites());
    for (const problem of plan.warnings) this.services.emit({ kind: 'warning', problem });
    await this.services.requireRunnable(plan);
    this.services.emit({ kind: 'replanned', earlier, node: plan.root });
    return plan.root as N;
  }

  async runNode(planned: PlanNode, frame: RunFrame, mustReplan = false): Promise<void> {
    const node = await this.current(planned, frame, mustReplan);
    switch (node.kind) {
      case 'action':
        return this.startStep(node, frame);
      case 'sequence':
        return this.runSequence(node, frame);
      case 'parallel':
        return (await this.graph()).runParallel(node, frame);
      default:
        // A graph and a fan-out are run by their step, and a deferred node has been planned by now.
        throw failure('unknown-command', "a command's name cannot hold a NUL character");
    }
  }

  private runSequence({ children, scope, origin }: PlanGroup, outer: RunFrame): Promise<void> {
    const runSteps = async (frame: RunFrame): Promise<void> => {
      for (const child of children) {
        frame.stop.throwIfRequested();
        await this.placingErrors(child, this.runNode(child, frame));
      }
    };
    const frame = { ...outer, flowEnv: outer.flowEnv.inner(scope) };
    // The typed flow ends only with its background steps.
    return scope && origin.item.id !== '' ? this.withCleanups(frame, runSteps) : runSteps(frame);
  }

  startTask(
    group: TaskGroup,
    { path, promised, env }: Task,
    outer: RunFrame,
    work: (frame: RunFrame) => Promise<void>,
  ): void {
    this.steps.hasWorked = true;
    group.start(path, promised, env, outer.stop, (tasks, ownEnv, stop) => {
      const frame = { ...outer, flowEnv: new FlowEnv(ownEnv), tasks, stop, outputName: tasks.name, job: undefined };
      return this.toTheEnd(frame, () => work(frame));
    });
  }

  async placingErrors<T>({ origin }: PlanNode, work: Promise<T>): Promise<T> {
    try {
      return await work;
    } catch (thrown) {
      const error = asTicatError(thrown);
      placeError(error, origin.item.at, origin.chain);
      // "Refused" promises that nothing has run.
      if (this.steps.hasWorked && error.exitCode === EXIT.refused && !(error instanceof ExitStatus))
        error.exitCode = EXIT.failed;
      throw error;
    }
  }

  runStep(node: PlanAction, env: Env, frame: RunFrame, met?: MetNeeds): Promise<TicatError | undefined> {
    return this.steps.run(node, env, frame, met);
  }

  private async startStep(node: PlanAction, outer: RunFrame): Promise<void> {
    const { id, command, options, entry, promised = [], done } = node.step;
    const env = outer.flowEnv.forStep();
    if (options.delayMs === undefined) return void (await this.runStep(node, env, outer));
    const delayMs = done ? 0 : options.delayMs;
    this.startTask(outer.tasks, { path: command.path, promised, env }, outer, async (frame) => {
      await pause(delayMs, frame.stop);
      await this.placingErrors(node, this.runStep(node, frame.flowEnv.env, frame)).catch((error: TicatError) => {
        this.steps.backgroundFailures.set(error, id);
        throw error;
      });
    });
    if (options.applyEnv) env.apply([...entry, ...(done?.entry ?? [])], command.path);
  }
}
