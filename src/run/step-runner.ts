// One step: its entry, its tries, its flow and its action.
import { EXIT, ExitStatus, TicatError } from '../base/errors.js';
import type { Stop } from '../base/stop.js';
import type { Control } from '../command/builtin.js';
import { isWork, startsProcess } from '../command/command.js';
import type { Env } from '../env/env.js';
import { printFlow } from '../flow/print.js';
import { FlowEnv } from '../plan/flow-env.js';
import { acts, isPassed, type PlanAction, type PlannedHook, type PlannedStep } from '../plan/plan.js';
import type { ProcessSettings } from '../plan/process-settings.js';
import { runAction, type RunServices } from './action.js';
import { runAttempts, type WorkDone } from './attempts.js';
import { Breakpoints } from './breakpoints.js';
import type { RunningStep } from './events.js';
import { runningStep, type MetNeeds, type NodeRunner, type RunFrame } from './frame.js';
import type { GraphRun } from './graph/graph-run.js';
import { startTimerKeys } from './timer-keys.js';

function hasGraphKeys({ command: { needs, inputs, outputs, lock, service } }: PlannedStep): boolean {
  return service || (needs ?? inputs ?? outputs ?? lock) !== undefined;
}

export class StepRunner {
  /** By the step that set it and its flow, so that a step which `%retry` runs again does not set the same hook twice. */
  readonly hooks = new Map<string, PlannedHook & { setIn: Env }>();
  readonly breakpoints: Breakpoints;
  /** The id of the background step that each came from. */
  readonly backgroundFailures = new Map<TicatError, string>();
  hasWorked = false;

  constructor(
    private readonly runner: NodeRunner,
    private readonly graph: () => Promise<GraphRun>,
  ) {
    this.breakpoints = new Breakpoints(runner.services.ask);
  }

  /** Returns a failure that `%err=ok` has let pass. */
  async run(node: PlanAction, outerEnv: Env, frame: RunFrame, met?: MetNeeds): Promise<TicatError | undefined> {
    const { id, command, blocks, done } = node.step;
    const env = outerEnv.scoped('command', blocks);
    const firstChange = env.changes.length;
    let hasSucceeded = true;
    let tolerated: TicatError | undefined;
    if (done && done.state !== 'begun' && command.inputs && !node.step.fansOut) {
      const entered = env.fork();
      entered.apply(done.entry);
      await (await this.graph()).checkPassed(node, entered, frame.stop);
    }
    if (done && isPassed(node.step)) outerEnv.apply([...done.entry, ...done.exit], command.path);
    else if (done?.state === 'flow') await this.passFlow(node, runningStep(node, env, frame), frame);
    else ({ hasSucceeded, tolerated } = await this.perform(node, runningStep(node, env, frame), frame, met));
    if (node.cleanup && hasSucceeded && !done?.hasFailed)
      frame.cleanups.add({ stepId: id, flow: node.cleanup, env, changes: env.changes.slice(firstChange) });
    return tolerated;
  }

  /** Its steps are passed one by one, since they may set hooks or have work left in the background. */
  private async passFlow(node: PlanAction, step: RunningStep, frame: RunFrame): Promise<void> {
    const { command, entry, done } = node.step;
    step.env.apply([...entry, ...done!.entry], command.path);
    await this.runSubflow(node, step, frame, false);
    step.env.apply(done!.exit, command.path);
  }

  private async perform(
    node: PlanAction,
    step: RunningStep,
    frame: RunFrame,
    met: MetNeeds | undefined,
  ): Promise<{ hasSucceeded: boolean; tolerated?: TicatError }> {
    const { planner, services } = this.runner;
    const planned = node.step;
    const { command, done } = planned;
    const { env } = step;
    const mayPause = !done && step.outputName === undefined;
    if (mayPause && (await this.breakpoints.skipsAtPause(node, env, frame.stop))) {
      services.emit({ kind: 'step-start', step, changes: [] });
      services.emit({ kind: 'step-end', step, result: 'skipped', ms: 0, changes: [] });
      return { hasSucceeded: false };
    }

    const firstChange = env.changes.length;
    env.apply(planned.entry, command.path);
    const endTimerKeys = startTimerKeys(planned, env);
    env.apply(done?.entry ?? [], command.path);
    const work = async (stop: Stop, isRetry: boolean): Promise<WorkDone> => {
      if (isRetry) planner.startOver(planned.id);
      const body = async (inner: RunFrame, needs?: MetNeeds): Promise<WorkDone> => {
        await this.runSubflow(node, step, inner, isRetry, needs);
        inner.stop.throwIfRequested();
        const firstOwnChange = env.changes.length;
        if (!planned.fansOut) await this.act(node, step, inner);
        endTimerKeys();
        return { firstOwnChange };
      };
      if (met || planner.mayHaveNeeds || hasGraphKeys(planned))
        return (await this.graph()).runWork({ node, step, frame: { ...frame, stop }, met, isRetry, body });
      services.emit({ kind: 'work-start', step, waitedFor: [], changes: [] });
      return body({ ...frame, stop });
    };
    // Waiting again would not run a background step that was started elsewhere, and would lose its failure.
    const isOwnFailure = (error: TicatError): boolean =>
      this.backgroundFailures.get(error)?.startsWith(`${planned.id}.`) ?? true;
    // Each target has its own tries and its own time limit.
    const options = planned.fansOut ? { tolerant: planned.options.tolerant } : planned.options;
    const onWait = (): void => frame.job?.give();
    const attempts = { step, options, firstChange, stop: frame.stop, work, isOwnFailure, onWait };
    const tolerated = await runAttempts(attempts, services.emit);
    if (mayPause) await this.breakpoints.pauseAfter(node, env, frame.stop);
    return { hasSucceeded: !tolerated, tolerated };
  }

  private async runSubflow(
    node: PlanAction,
    step: RunningStep,
    outer: RunFrame,
    isRetry: boolean,
    met?: MetNeeds,
  ): Promise<void> {
    const { subflow } = node;
    if (!subflow) return;
    const frame = { ...outer, flowEnv: new FlowEnv(step.env) };
    if (subflow.kind !== 'fan-out') return this.runner.runNode(subflow, frame, isRetry);
    const { runFanOut } = await import('./fan-out.js');
    const fanOut = await this.runner.current(subflow, frame);
    await runFanOut(this.runner, { fanOut, step, options: node.step.options, frame, needs: met?.needs ?? [] });
  }

  private async act(node: PlanAction, step: RunningStep, frame: RunFrame): Promise<void> {
    const { step: planned } = node;
    const { command } = planned;
    if (planned.control) return this.obey(planned.control, planned, step, frame);
    if (startsProcess(command) || command.action.kind === 'rules') await frame.job?.take(step.interactive);
    else if (isWork(command)) frame.job?.give();
    frame.stop.throwIfRequested();
    const services = servicesIn(frame, this.runner.services);
    if (acts(planned)) services.emit({ kind: 'action-start', step });
    const counts = isWork(command) || startsProcess(command);
    try {
      const settings = (): ProcessSettings => this.runner.planner.processSettings(node, step.env);
      await runAction({ planned, step, settings, folder: frame.tasks.folder, stop: frame.stop }, services);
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
        frame.job?.give();
        const error = await frame.tasks.wait(step.env, this.runner.services.emit, frame.stop);
        if (error) throw error;
      }
    }
  }
}

function servicesIn({ onServiceOutput }: RunFrame, services: RunServices): RunServices {
  if (!onServiceOutput) return services;
  return {
    ...services,
    emit(event) {
      if (event.kind === 'output') onServiceOutput(event.data);
      services.emit(event);
    },
  };
}
