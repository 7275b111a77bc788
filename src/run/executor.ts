// Walks a checked flow, its background steps and its hooks. It prints nothing: all that happens leaves as events.
import { asTicatError, EXIT, ExitStatus, failure, type TicatError } from '../base/errors.js';
import { pause, type Stop } from '../base/stop.js';
import type { Control } from '../command/builtin.js';
import { isWork } from '../command/command.js';
import type { Env } from '../env/env.js';
import { printStep } from '../flow/print.js';
import type { Flow } from '../flow/step.js';
import { signatureOf } from '../plan/describe.js';
import { enterStep, type Entered, type Walk } from '../plan/enter.js';
import { openPlainFlow, openSubflow, openTypedFlow, type OpenFlow, type Turn } from '../plan/open-flow.js';
import { readOptions } from '../plan/options.js';
import { noTerminal, planError } from '../plan/plan-error.js';
import type { DoneStep, Plan } from '../plan/plan.js';
import { placeError, planLateStep, type PlanSettings } from '../plan/planner.js';
import type { Surroundings } from './action.js';
import { Breakpoints, type AskAtPause } from './breakpoints.js';
import { Lane } from './lane.js';
import type { ModuleFolder } from './module-folder.js';
import { StepRunner, type FlowWalker, type Frame } from './step-runner.js';

export interface Execution extends PlanSettings, Surroundings {
  plan: Plan;
  /** Absent when there is no terminal. */
  ask?: AskAtPause;
}

export class Executor implements FlowWalker {
  private readonly walk: Walk;
  private readonly settled: Map<string, string>;
  private readonly replay: Map<string, DoneStep>;
  private readonly hooks: (Control & { kind: 'hook' })[] = [];
  private readonly breakpoints: Breakpoints;
  private readonly steps: StepRunner;
  private hasWorked = false;

  constructor(private readonly execution: Execution) {
    const { commands, seed, plan, replay } = execution;
    this.settled = plan.settled;
    this.replay = new Map(replay);
    this.walk = {
      commands,
      seed,
      onMissing(key, command, at) {
        throw failure('missing-key', `${command.path} needs [[${key}]], and the steps before it did not write it`, {
          at,
          hints: [`mend the step that should, or give it yourself: {${key}=VALUE}`],
        });
      },
      // The checks have given these warnings.
      warn: () => undefined,
    };
    this.breakpoints = new Breakpoints(execution.ask);
    this.steps = new StepRunner(this.walk, execution, this.replay, this.breakpoints, this);
  }

  /** Returns the errors of the flow and of its hooks, the flow's first. */
  async run(flow: Flow, env: Env, folder: ModuleFolder, stop: Stop): Promise<TicatError[]> {
    const frame: Frame = { chain: [], lane: new Lane(folder), stop, flow: { forest: false } };
    const error = await this.toTheEnd(env, frame, async () => {
      await this.runFlow(openTypedFlow(flow, env, this.walk.commands), frame);
      // A reader that left after the last step has all it wanted. Any other stop counts, even if that step ended well.
      if (stop.reason?.signal !== 'SIGPIPE') stop.throwIfRequested();
      if (this.breakpoints.isDue)
        await this.breakpoints.pause({ when: 'after', shown: 'the last step', hasSubflow: false, env, ...frame });
    });
    const errors = error ? [error] : [];
    for (const moment of [error ? 'error' : 'done', 'exit']) {
      for (const [index, hook] of this.hooks.entries()) {
        if (hook.moment !== moment) continue;
        // The signal that ended the flow is not meant for its hooks; a further one is.
        const hookFrame = { ...frame, chain: [`hook.${moment}`], stop: stop.child() };
        const hookError = await this.toTheEnd(env, hookFrame, () =>
          this.runFlow(openPlainFlow(hook.flow, `hook${index}.`, env, this.walk.commands), hookFrame),
        );
        if (hookError) errors.push(hookError);
      }
    }
    return errors;
  }

  /** Does the work and waits for the lane's background steps, whatever happens. */
  private async toTheEnd(env: Env, { lane, stop }: Frame, work: () => Promise<void>): Promise<TicatError | undefined> {
    const error = await work().then(() => undefined, asTicatError);
    const backgroundError = await lane.wait(env, this.execution.emit, stop);
    return error ?? backgroundError;
  }

  private async runFlow({ env, turns, isolated, parallel }: OpenFlow, outer: Frame): Promise<void> {
    const frame: Frame = { ...outer, flow: { forest: isolated === true } };
    const together = new Lane(frame.lane.folder);
    for (const turn of turns) {
      frame.stop.throwIfRequested();
      if (parallel) this.startInBackground(turn, env, { ...frame, lane: together }, 0);
      else await this.placingErrors(turn, frame, () => this.runTurn(turn, frame.flow.forest ? env.fork() : env, frame));
      if (this.replay.get(turn.id)?.endsFlow) break;
    }
    const error = parallel ? await together.wait(undefined, () => undefined, frame.stop) : undefined;
    if (error) throw error;
  }

  private async placingErrors(turn: Turn, { chain }: Frame, work: () => Promise<void>): Promise<void> {
    try {
      await work();
    } catch (thrown) {
      const error = asTicatError(thrown);
      placeError(error, turn, chain);
      // "Refused" promises that nothing has run.
      if (this.hasWorked && error.exitCode === EXIT.refused && !(error instanceof ExitStatus))
        error.exitCode = EXIT.failed;
      throw error;
    }
  }

  private async runTurn(turn: Turn, env: Env, frame: Frame): Promise<void> {
    const command = this.walk.commands.resolve(turn.step.path);
    if (this.settled.get(turn.id) !== signatureOf(turn.step, command.path)) this.checkLate(turn, env, frame);
    const { delayMs, applyEnv } = readOptions(turn.step);
    if (delayMs === undefined) {
      await this.steps.run(turn, command, env, frame);
      this.hasWorked ||= isWork(command);
      return;
    }
    this.startInBackground(turn, env, frame, this.replay.has(turn.id) ? 0 : delayMs);
    if (applyEnv) enterStep(turn.step, command, turn.id, env, this.walk);
  }

  private checkLate(turn: Turn, env: Env, { chain }: Frame): void {
    const plan = planLateStep(turn, env, chain, { ...this.execution, replay: this.replay });
    const error = planError(plan, this.walk.commands, () => chain[0] ?? printStep({ ...turn.step, args: [], env: [] }));
    if (error) throw error;
    if (plan.needsTerminal !== undefined && !this.execution.ask) throw noTerminal(plan.needsTerminal);
    for (const [id, signature] of plan.settled) this.settled.set(id, signature);
  }

  private startInBackground(turn: Turn, outerEnv: Env, outer: Frame, delayMs: number): void {
    const command = this.walk.commands.resolve(turn.step.path);
    const stop = outer.stop.child();
    outer.lane.start(command.path, outerEnv, stop, (lane, env) => {
      const frame = { ...outer, lane, stop, flow: { forest: false } };
      return this.toTheEnd(env, frame, async () => {
        await pause(delayMs, frame.stop);
        await this.placingErrors(turn, frame, () => this.steps.run(turn, command, env, frame));
      });
    });
  }

  runSubflow(entered: Entered, frame: Frame): Promise<void> {
    return this.runFlow(openSubflow(entered, this.walk), { ...frame, chain: [...frame.chain, entered.command.path] });
  }

  async obey(control: Control, env: Env, frame: Frame): Promise<void> {
    if (control.kind === 'forest') frame.flow.forest = true;
    else if (control.kind === 'hook') this.hooks.push(control);
    else if (control.kind !== 'wait') this.breakpoints.obey(control, frame.chain.length);
    else {
      const error = await frame.lane.wait(env, this.execution.emit, frame.stop);
      if (error) throw error;
    }
  }
}
