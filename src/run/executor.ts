// Runs the nodes of a checked plan. It prints nothing: all that happens leaves as events.
import { asTicatError, EXIT, ExitStatus, failure, TicatError } from '../base/errors.js';
import { Semaphore } from '../base/semaphore.js';
import { pause, Stop } from '../base/stop.js';
import type { Control } from '../command/builtin.js';
import { hasSideEffects, isUsersOwn, isWork, startsProcess } from '../command/command.js';
import { Env, type Change } from '../env/env.js';
import { printFlow } from '../flow/print.js';
import { stepArgsOf } from '../plan/bind.js';
import { FlowEnv } from '../plan/flow-env.js';
import {
  isPassed,
  placeError,
  type Plan,
  type PlanAction,
  type PlanGroup,
  type PlannedHook,
  type PlannedStep,
  type PlanNode,
} from '../plan/plan.js';
import { Planner } from '../plan/planner.js';
import type { ProcessSettings } from '../plan/process-settings.js';
import { runAction, type RunServices } from './action.js';
import { runAttempts } from './attempts.js';
import { Breakpoints } from './breakpoints.js';
import type { RunningStep } from './events.js';
import { ModuleFolder } from './module-folder.js';
import { TaskGroup } from './task-group.js';
import { startTimerKeys } from './timer-keys.js';

/** Where in the run a node is. */
interface RunFrame {
  flowEnv: FlowEnv;
  tasks: TaskGroup;
  stop: Stop;
}

function runningStep({ step, origin }: PlanAction, env: Env, { tasks }: RunFrame): RunningStep {
  const { id, command, identity } = step;
  const interactive = origin.interactive || command.interactive;
  return {
    id,
    command,
    identity,
    args: stepArgsOf(step),
    chain: origin.chain,
    interactive,
    reachesProject: origin.owner?.kind !== 'user' && !isUsersOwn(command),
    background: tasks.name,
    env,
  };
}

export class Executor {
  /** By the step that set it and its flow, so that a step which `%retry` runs again does not set the same hook twice. */
  private readonly hooks = new Map<string, PlannedHook & { setIn: Env }>();
  private readonly breakpoints: Breakpoints;
  /** The id of the background step that each came from. */
  private readonly backgroundFailures = new Map<TicatError, string>();
  private hasWorked = false;

  constructor(
    private readonly planner: Planner,
    private readonly services: RunServices,
  ) {
    this.breakpoints = new Breakpoints(services.ask);
  }

  /** Returns the errors of the flow and of its hooks, the flow's first. */
  async run(plan: Plan, env: Env, folder: ModuleFolder, stop: Stop): Promise<TicatError[]> {
    const frame: RunFrame = { flowEnv: new FlowEnv(env), tasks: new TaskGroup(folder), stop };
    for (const [key, value] of plan.blocks) env.set(key, value);
    const error = await this.toTheEnd(frame, async () => {
      await this.runNode(plan.root, frame);
      // A reader that left after the last step has all it wanted. Any other stop counts, even if that step ended well.
      if (stop.reason?.signal !== 'SIGPIPE') stop.throwIfRequested();
      await this.breakpoints.pauseAtEnd(env, stop);
    });
    const errors = error ? [error] : [];
    for (const moment of [error ? 'error' : 'done', 'exit']) {
      for (const hook of this.hooks.values()) {
        if (hook.moment !== moment) continue;
        // The signal that ended the flow is not meant for its hooks; a further one is.
        const hookFrame = { ...frame, flowEnv: new FlowEnv(env.withBlocksOf(hook.setIn)), stop: stop.child() };
        const hookError = await this.toTheEnd(hookFrame, () => this.runNode(hook.root, hookFrame));
        if (hookError) errors.push(hookError);
      }
    }
    return errors;
  }

  /** Does the work and waits for the background steps that it has started, whatever happens. */
  private async toTheEnd(
    { flowEnv, tasks, stop }: RunFrame,
    work: () => Promise<void>,
  ): Promise<TicatError | undefined> {
    const error = await work().then(() => undefined, asTicatError);
    const backgroundError = await tasks.wait(flowEnv.env, this.services.emit, stop);
    return error ?? backgroundError;
  }

  private async runNode(planned: PlanNode, frame: RunFrame, mustReplan = false): Promise<void> {
    const holds = !mustReplan && this.planner.holds(planned, frame.flowEnv.env);
    const node = holds ? planned : await this.replan(planned, frame);
    switch (node.kind) {
      case 'action':
        return this.startStep(node, frame);
      case 'sequence':
        return this.runSequence(node, frame);
      case 'parallel':
        return this.runParallel(node, frame);
      case 'graph':
      case 'fan-out':
        throw failure('internal', `a ${node.kind} runs only as part of its step`);
      case 'deferred':
        throw failure('unknown-command', "a command's name cannot hold a NUL character");
    }
  }

  private async replan(earlier: PlanNode, { flowEnv, tasks }: RunFrame): Promise<PlanNode> {
    const plan = this.planner.replan(earlier, flowEnv, () => tasks.promisedWrites());
    for (const problem of plan.warnings) this.services.emit({ kind: 'warning', problem });
    await this.services.requireRunnable(plan);
    this.services.emit({ kind: 'replanned', earlier, node: plan.root });
    return plan.root;
  }

  private async runSequence({ children, scope }: PlanGroup, outer: RunFrame): Promise<void> {
    const frame = { ...outer, flowEnv: outer.flowEnv.inner(scope) };
    for (const child of children) {
      frame.stop.throwIfRequested();
      await this.placingErrors(child, this.runNode(child, frame));
    }
  }

  private async runParallel({ children, scope }: PlanGroup, outer: RunFrame): Promise<void> {
    const { env } = outer.flowEnv.inner(scope);
    const jobs = new Semaphore(this.services.jobs());
    const together = new TaskGroup(outer.tasks.folder);
    for (const child of children) {
      const path = child.kind === 'action' ? child.step.command.path : child.origin.item.id;
      this.startTask(together, path, [], env, outer.stop, (frame) =>
        jobs.run(async () => {
          frame.stop.throwIfRequested();
          await this.placingErrors(child, this.runNode(child, frame));
        }),
      );
    }
    const error = await together.wait(undefined, () => undefined, outer.stop);
    if (error) throw error;
  }

  private startTask(
    group: TaskGroup,
    path: string,
    promised: readonly Change[],
    env: Env,
    stop: Stop,
    work: (frame: RunFrame) => Promise<void>,
  ): void {
    this.hasWorked = true;
    group.start(path, promised, env, stop, (tasks, ownEnv, ownStop) => {
      const frame = { flowEnv: new FlowEnv(ownEnv), tasks, stop: ownStop };
      return this.toTheEnd(frame, () => work(frame));
    });
  }

  private async placingErrors({ origin }: PlanNode, work: Promise<void>): Promise<void> {
    try {
      await work;
    } catch (thrown) {
      const error = asTicatError(thrown);
      placeError(error, origin.item.at, origin.chain);
      // "Refused" promises that nothing has run.
      if (this.hasWorked && error.exitCode === EXIT.refused && !(error instanceof ExitStatus))
        error.exitCode = EXIT.failed;
      throw error;
    }
  }

  private async startStep(node: PlanAction, outer: RunFrame): Promise<void> {
    const { command, options, entry, promised = [], done } = node.step;
    const env = outer.flowEnv.forStep();
    if (options.delayMs === undefined) return this.runStep(node, env, outer);
    const delayMs = done ? 0 : options.delayMs;
    this.startTask(outer.tasks, command.path, promised, env, outer.stop, async (frame) => {
      await pause(delayMs, frame.stop);
      await this.placingErrors(node, this.runStep(node, frame.flowEnv.env, frame)).catch((error: TicatError) => {
        this.backgroundFailures.set(error, node.step.id);
        throw error;
      });
    });
    if (options.applyEnv) env.apply([...entry, ...(done?.entry ?? [])], command.path);
  }

  private async runStep(node: PlanAction, outerEnv: Env, frame: RunFrame): Promise<void> {
    const planned = node.step;
    const { command, options, done } = planned;
    if (done && isPassed(planned)) return outerEnv.apply([...done.entry, ...done.exit], command.path);
    const env = outerEnv.scoped('command', planned.blocks);
    const step = runningStep(node, env, frame);
    const mayPause = !done && step.background === undefined;
    if (mayPause && (await this.breakpoints.skipsAtPause(node, env, frame.stop))) {
      this.services.emit({ kind: 'step-start', step, changes: [] });
      return this.services.emit({ kind: 'step-end', step, result: 'skipped', ms: 0, changes: [] });
    }

    const firstChange = env.changes.length;
    env.apply(planned.entry, command.path);
    const endTimerKeys = startTimerKeys(planned, env);
    env.apply(done?.entry ?? [], command.path);
    if (done?.state === 'flow') {
      if (node.subflow) await this.runNode(node.subflow, { ...frame, flowEnv: new FlowEnv(env) });
      return env.apply(done.exit, command.path);
    }

    const work = async (stop: Stop, isRetry: boolean): Promise<number> => {
      if (isRetry) this.planner.startOver(planned.id);
      if (node.subflow) await this.runNode(node.subflow, { ...frame, flowEnv: new FlowEnv(env), stop }, isRetry);
      stop.throwIfRequested();
      const actionStart = env.changes.length;
      await this.act(node, step, { ...frame, stop });
      endTimerKeys();
      return actionStart;
    };
    // Waiting again would not run a background step that was started elsewhere, and would lose its failure.
    const isOwnFailure = (error: TicatError): boolean =>
      this.backgroundFailures.get(error)?.startsWith(`${planned.id}.`) ?? true;
    await runAttempts({ step, options, firstChange, stop: frame.stop, work, isOwnFailure }, this.services.emit);
    if (mayPause) await this.breakpoints.pauseAfter(node, env, frame.stop);
  }

  private async act(node: PlanAction, step: RunningStep, frame: RunFrame): Promise<void> {
    const { step: planned, subflow } = node;
    if (planned.control) return this.obey(planned.control, planned, step, frame);
    if (subflow && hasSideEffects(planned.command)) this.services.emit({ kind: 'action-start', step });
    const counts = isWork(planned.command) || startsProcess(planned.command);
    try {
      const settings = (): ProcessSettings => this.planner.processSettings(node, step.env);
      await runAction({ planned, step, settings, folder: frame.tasks.folder, stop: frame.stop }, this.services);
      this.hasWorked ||= counts;
    } catch (error) {
      const isRefusal =
        error instanceof TicatError && error.exitCode === EXIT.refused && !(error instanceof ExitStatus);
      this.hasWorked ||= counts && !isRefusal;
      throw error;
    }
  }

  private async obey(control: Control, { id, hook }: PlannedStep, step: RunningStep, frame: RunFrame): Promise<void> {
    switch (control.kind) {
      case 'forest':
        return frame.flowEnv.isolateLaterSteps();
      case 'hook':
        return void (hook && this.hooks.set(`${id} ${printFlow(control.flow)}`, { ...hook, setIn: step.env }));
      case 'break':
      case 'stepping':
        return this.breakpoints.obey(control, step.chain.length);
      case 'wait': {
        const error = await frame.tasks.wait(step.env, this.services.emit, frame.stop);
        if (error) throw error;
      }
    }
  }
}
