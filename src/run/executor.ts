// Runs a checked flow. It prints nothing: all that happens leaves as events.
import { formatDuration } from '../base/duration.js';
import { asTicatError, EXIT, ExitStatus, failure, type TicatError } from '../base/errors.js';
import { after, pause, Stopped, type Stop } from '../base/stop.js';
import type { Env } from '../env/env.js';
import { printStep } from '../flow/print.js';
import type { Flow } from '../flow/step.js';
import type { Command, Control } from '../plan/command.js';
import { signatureOf } from '../plan/describe.js';
import { enterStep, type Entered, type Walk } from '../plan/enter.js';
import { hasSubflow, openPlainFlow, openSubflow, openTypedFlow, type OpenFlow, type Turn } from '../plan/open-flow.js';
import { readOptions, type StepOptions } from '../plan/options.js';
import { isWork, type DoneStep, type Plan } from '../plan/plan.js';
import { placeError, planLateStep, type PlanSettings } from '../plan/planner.js';
import { noTerminal, verdictOn } from '../plan/verdict.js';
import { runAction, type Surroundings } from './action.js';
import { Breakpoints, type AskAtPause, type Pause } from './breakpoints.js';
import type { RunningStep } from './events.js';
import { Lane } from './lane.js';
import type { ModuleFolder } from './module-folder.js';
import { describeRunning, startTimerKeys } from './running-step.js';

export interface Execution extends PlanSettings, Surroundings {
  plan: Plan;
  /** Absent when there is no terminal. */
  ask?: AskAtPause;
}

interface Frame {
  chain: string[];
  lane: Lane;
  stop: Stop;
  /** Shared by the steps of one flow. */
  flow: { forest: boolean };
}

const isInterrupt = (error: TicatError): boolean => error instanceof Stopped && error.kind === 'interrupt';

export class Executor {
  private readonly walk: Walk;
  private readonly settled: Map<string, string>;
  private readonly replay: Map<string, DoneStep>;
  private readonly hooks: (Control & { kind: 'hook' })[] = [];
  private readonly breakpoints = new Breakpoints();
  private hasWorked = false;

  constructor(private readonly execution: Execution) {
    const { commands, seed, plan, replay } = execution;
    this.settled = plan.settled;
    this.replay = new Map(replay);
    this.walk = {
      commands,
      seed,
      onMissing(key, command, at) {
        throw failure(`${command.path} needs [[${key}]], and the steps before it did not write it`, { at, hints: [`mend the step that should, or give it yourself: {${key}=VALUE}`] });
      },
      // The checks have given these warnings.
      warn: () => undefined,
    };
  }

  /** Returns the errors of the flow and of its hooks, the flow's first. */
  async run(flow: Flow, env: Env, folder: ModuleFolder, stop: Stop): Promise<TicatError[]> {
    const frame: Frame = { chain: [], lane: new Lane(folder), stop, flow: { forest: false } };
    const error = await this.toTheEnd(env, frame, async () => {
      await this.runFlow(openTypedFlow(flow, env, this.walk.commands), frame);
      // A reader that left after the last step has all it wanted. Any other stop counts, even if that step ended well.
      if (stop.reason?.signal !== 'SIGPIPE') stop.throwIfRequested();
      if (this.breakpoints.isDue) await this.pauseAt({ when: 'after', shown: 'the last step', hasSubflow: false, env }, frame);
    });
    const errors = error ? [error] : [];
    for (const moment of [error ? 'error' : 'done', 'exit']) {
      for (const [index, hook] of [...this.hooks.entries()].filter(([, other]) => other.moment === moment)) {
        // The signal that ended the flow is not meant for its hooks; a further one is.
        const hookFrame = { ...frame, chain: [`hook.${moment}`], stop: stop.child() };
        const hookError = await this.toTheEnd(env, hookFrame, () => this.runFlow(openPlainFlow(hook.flow, `hook${index}.`, env, this.walk.commands), hookFrame));
        if (hookError) errors.push(hookError);
      }
    }
    return errors;
  }

  /** Does the work and waits for the lane's background steps, whatever happens. */
  private async toTheEnd(env: Env, { lane }: Frame, work: () => Promise<void>): Promise<TicatError | undefined> {
    const error = await work().then(() => undefined, asTicatError);
    const backgroundError = await lane.wait(env, this.execution.emit);
    return error ?? backgroundError;
  }

  private async runFlow({ env, turns, isolated, parallel }: OpenFlow, outer: Frame): Promise<void> {
    const frame: Frame = { ...outer, flow: { forest: isolated === true } };
    const together = new Lane(frame.lane.folder);
    for (const turn of turns) {
      if (parallel) this.startInBackground(turn, env, { ...frame, lane: together }, 0);
      else await this.placingErrors(turn, frame, () => this.runTurn(turn, frame.flow.forest ? env.fork() : env, frame));
    }
    const error = parallel ? await together.wait(undefined, () => undefined) : undefined;
    if (error) throw error;
  }

  private async placingErrors(turn: Turn, { chain }: Frame, work: () => Promise<void>): Promise<void> {
    try {
      await work();
    } catch (thrown) {
      const error = asTicatError(thrown);
      placeError(error, turn, chain);
      // "Refused" promises that nothing has run.
      if (this.hasWorked && error.exitCode === EXIT.refused && !(error instanceof ExitStatus)) error.exitCode = EXIT.failed;
      throw error;
    }
  }

  private async runTurn(turn: Turn, env: Env, frame: Frame): Promise<void> {
    frame.stop.throwIfRequested();
    const command = this.walk.commands.resolve(turn.step.path);
    if (this.settled.get(turn.id) !== signatureOf(turn.step, command.path)) this.checkLate(turn, env, frame);
    const { delayMs, applyEnv } = readOptions(turn.step);
    if (delayMs === undefined) return this.runStep(turn, command, env, frame);
    if (applyEnv) enterStep(turn.step, command, turn.id, env, this.walk);
    this.startInBackground(turn, env, frame, this.replay.has(turn.id) ? 0 : delayMs);
  }

  private checkLate(turn: Turn, env: Env, { chain }: Frame): void {
    const plan = planLateStep(turn, env, chain, { ...this.execution, replay: this.replay });
    const error = verdictOn(plan, this.walk.commands, () => chain[0] ?? printStep({ ...turn.step, args: [], env: [] }));
    if (error) throw error;
    if (plan.needsTerminal !== undefined && !this.execution.ask) throw noTerminal(plan.needsTerminal);
    for (const [id, signature] of plan.settled) this.settled.set(id, signature);
  }

  private startInBackground(turn: Turn, outerEnv: Env, outer: Frame, delayMs: number): void {
    const command = this.walk.commands.resolve(turn.step.path);
    outer.lane.start(command.path, outerEnv, async (lane, env) => {
      const frame = { ...outer, lane, flow: { forest: false } };
      const error = await this.toTheEnd(env, frame, async () => {
        await pause(delayMs, frame.stop);
        await this.placingErrors(turn, frame, () => this.runStep(turn, command, env, frame));
      });
      return error ?? (await Promise.resolve().then(() => lane.folder.rejoin()).then(() => undefined, asTicatError));
    });
  }

  private async runStep(turn: Turn, command: Command, env: Env, frame: Frame): Promise<void> {
    const { emit } = this.execution;
    const done = this.replay.get(turn.id);
    if (done?.state === 'whole' && !command.builtin?.control) return env.apply([...done.entry, ...done.exit], command.path);
    const mayPause = (when: Pause['when']): boolean => !done && frame.lane.name === undefined && this.breakpoints.pausesAt(when, command.path, frame.chain.length);
    if (mayPause('before') && (await this.isSkippedAtPause(turn, command, env, frame))) return;

    const mark = env.changes.length;
    const entered = enterStep(turn.step, command, turn.id, env, this.walk);
    const endTimerKeys = startTimerKeys(entered);
    env.apply(done?.entry ?? [], command.path);
    if (done?.state === 'flow') {
      await this.runSubflow(entered, frame);
      return env.apply(done.exit, command.path);
    }

    const step = describeRunning(entered, frame.chain, frame.lane.name, this.walk.commands);
    const options = readOptions(turn.step);
    const began = Date.now();
    emit({ kind: 'step-start', step, changes: env.changes.slice(mark) });
    const entryMark = env.changes.length;
    try {
      const ownMark = await this.withRetries(step, options, mark, frame, (stop) => this.runBody(turn, entered, step, { ...frame, stop }));
      endTimerKeys();
      emit({ kind: 'step-end', step, result: 'ok', ms: Date.now() - began, changes: env.changes.slice(ownMark) });
    } catch (thrown) {
      const error = asTicatError(thrown);
      const isTolerated = options.tolerant === true && !isInterrupt(error) && !frame.stop.reason;
      emit({ kind: 'step-end', step, result: isTolerated ? 'tolerated' : 'failed', ms: Date.now() - began, changes: env.changes.slice(entryMark), error });
      if (!isTolerated) throw error;
    }
    this.hasWorked ||= isWork(command);
    if (mayPause('after')) await this.pauseAt({ when: 'after', shown: step.shown, hasSubflow: false, env }, frame);
  }

  /** Returns the point in the env's changes where the step's own action began. */
  private async runBody(turn: Turn, entered: Entered, step: RunningStep, frame: Frame): Promise<number> {
    if (hasSubflow(entered)) await this.runSubflow(entered, frame);
    frame.stop.throwIfRequested();
    const ownMark = entered.env.changes.length;
    const control = entered.command.builtin?.control?.(entered.args);
    if (control) await this.obey(control, entered.env, frame);
    else await runAction({ entered, step, before: turn.before, folder: frame.lane.folder, stop: frame.stop }, this.execution);
    return ownMark;
  }

  private runSubflow(entered: Entered, frame: Frame): Promise<void> {
    return this.runFlow(openSubflow(entered, this.walk), { ...frame, chain: [...frame.chain, entered.command.path] });
  }

  private async withRetries<T>(step: RunningStep, { retries = 0, timeoutMs }: StepOptions, mark: number, frame: Frame, attempt: (stop: Stop) => Promise<T>): Promise<T> {
    for (let tries = 1; ; tries++) {
      const stop = timeoutMs === undefined ? frame.stop : frame.stop.child();
      const cancel = timeoutMs === undefined ? undefined : after(timeoutMs, () => stop.request(new Stopped('timeout', 'SIGTERM', `${step.command.path} timed out after ${formatDuration(timeoutMs)}`)));
      try {
        return await attempt(stop);
      } catch (thrown) {
        const error = asTicatError(thrown);
        if (tries > retries || isInterrupt(error) || frame.stop.reason) throw error;
        for (const id of this.replay.keys()) if (id.startsWith(`${step.id}.`)) this.replay.delete(id);
        this.execution.emit({ kind: 'step-retry', step, attempt: tries + 1, attempts: retries + 1, error, changes: step.env.changes.slice(mark) });
      } finally {
        cancel?.();
      }
    }
  }

  private async obey(control: Control, env: Env, frame: Frame): Promise<void> {
    if (control.kind === 'forest') frame.flow.forest = true;
    else if (control.kind === 'hook') this.hooks.push(control);
    else if (control.kind !== 'wait') this.breakpoints.obey(control, frame.chain.length);
    else {
      const error = await frame.lane.wait(env, this.execution.emit);
      if (error) throw error;
    }
  }

  private async isSkippedAtPause(turn: Turn, command: Command, env: Env, frame: Frame): Promise<boolean> {
    const preview = enterStep(turn.step, command, turn.id, env.fork(), this.walk);
    const step = describeRunning(preview, frame.chain, undefined, this.walk.commands);
    if ((await this.pauseAt({ when: 'before', shown: step.shown, hasSubflow: hasSubflow(preview), env: preview.env }, frame)) !== 'skip') return false;
    this.execution.emit({ kind: 'step-start', step, changes: [] });
    this.execution.emit({ kind: 'step-end', step, result: 'skipped', ms: 0, changes: [] });
    return true;
  }

  private async pauseAt(where: Omit<Pause, 'chain' | 'stop'>, { chain, stop }: Frame): Promise<string | undefined> {
    const answer = await this.execution.ask?.({ ...where, chain, stop });
    if (answer === 'quit') throw new Stopped('interrupt', 'SIGINT', 'quit at a breakpoint');
    this.breakpoints.follow(answer ?? 'continue', chain.length);
    return answer;
  }
}
