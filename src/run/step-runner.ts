// One step, from entering it to its last event.
import { asTicatError } from '../base/errors.js';
import type { Stop } from '../base/stop.js';
import type { Control } from '../command/builtin.js';
import { builtinOf, hasSubflow, type Command } from '../command/command.js';
import type { Env } from '../env/env.js';
import { enterStep, type Entered, type Walk } from '../plan/enter.js';
import type { Turn } from '../plan/open-flow.js';
import { readOptions } from '../plan/options.js';
import type { DoneStep } from '../plan/plan.js';
import { runAction, type Surroundings } from './action.js';
import { mayRecover, withAttempts } from './attempts.js';
import type { Breakpoints, Pause } from './breakpoints.js';
import type { RunningStep } from './events.js';
import type { Lane } from './lane.js';
import { describeRunning, startTimerKeys } from './running-step.js';

/** Where in the run a step is. */
export interface Frame {
  chain: string[];
  lane: Lane;
  stop: Stop;
  /** Shared by the steps of one flow. */
  flow: { forest: boolean };
}

/** What a step asks of whoever walks the flows. */
export interface FlowWalker {
  runSubflow(entered: Entered, frame: Frame): Promise<void>;
  obey(control: Control, env: Env, frame: Frame): Promise<void>;
}

export class StepRunner {
  constructor(
    private readonly walk: Walk,
    private readonly around: Surroundings,
    private readonly replay: Map<string, DoneStep>,
    private readonly breakpoints: Breakpoints,
    private readonly flows: FlowWalker,
  ) {}

  async run(turn: Turn, command: Command, env: Env, frame: Frame): Promise<void> {
    const done = this.replay.get(turn.id);
    // Hooks, breakpoints and waits are about the run itself, so a retry needs them again.
    if (done?.state === 'whole' && !builtinOf(command)?.control)
      return env.apply([...done.entry, ...done.exit], command.path);
    const pausesAt = (when: Pause['when']): boolean =>
      !done && frame.lane.name === undefined && this.breakpoints.pausesAt(when, command.path, frame.chain.length);
    if (pausesAt('before') && (await this.isSkippedAtPause(turn, command, env, frame))) return;

    const mark = env.changes.length;
    const entered = enterStep(turn.step, command, turn.id, env, this.walk);
    const endTimerKeys = startTimerKeys(entered, done);
    env.apply(done?.entry ?? [], command.path);
    if (done?.state === 'flow') {
      await this.flows.runSubflow(entered, frame);
      return env.apply(done.exit, command.path);
    }

    const step = describeRunning(entered, frame.chain, frame.lane.name, this.walk.commands);
    await this.announced(step, mark, turn, frame, async (stop) => {
      const ownMark = await this.runBody(turn, entered, step, { ...frame, stop });
      endTimerKeys();
      return ownMark;
    });
    if (pausesAt('after'))
      await this.breakpoints.pause({ when: 'after', shown: step.shown, hasSubflow: false, env, ...frame });
  }

  /** Does the work under the step's options, between its events. `mark` and what `work` returns are points in the env's changes. */
  private async announced(
    step: RunningStep,
    mark: number,
    turn: Turn,
    { stop }: Frame,
    work: (stop: Stop) => Promise<number>,
  ): Promise<void> {
    const { emit } = this.around;
    const { changes } = step.env;
    const options = readOptions(turn.step);
    const began = Date.now();
    emit({ kind: 'step-start', step, changes: changes.slice(mark) });
    let entryMark = changes.length;
    try {
      const ownMark = await withAttempts({
        path: step.command.path,
        options,
        stop,
        work,
        onRetry: (attempt, attempts, error) => {
          for (const id of this.replay.keys()) if (id.startsWith(`${step.id}.`)) this.replay.delete(id);
          emit({ kind: 'step-retry', step, attempt, attempts, error, changes: changes.slice(mark) });
          entryMark = changes.length;
        },
      });
      emit({ kind: 'step-end', step, result: 'ok', ms: Date.now() - began, changes: changes.slice(ownMark) });
    } catch (thrown) {
      const error = asTicatError(thrown);
      const isTolerated = options.tolerant === true && mayRecover(error, stop);
      emit({
        kind: 'step-end',
        step,
        result: isTolerated ? 'tolerated' : 'failed',
        ms: Date.now() - began,
        changes: changes.slice(entryMark),
        error,
      });
      if (!isTolerated) throw error;
    }
  }

  /** Returns the point in the env's changes where the step's own action began. */
  private async runBody(turn: Turn, entered: Entered, step: RunningStep, frame: Frame): Promise<number> {
    if (hasSubflow(entered.command)) await this.flows.runSubflow(entered, frame);
    frame.stop.throwIfRequested();
    const ownMark = entered.env.changes.length;
    const control = builtinOf(entered.command)?.control?.(entered);
    if (control) await this.flows.obey(control, entered.env, frame);
    else
      await runAction({ entered, step, before: turn.before, folder: frame.lane.folder, stop: frame.stop }, this.around);
    return ownMark;
  }

  private async isSkippedAtPause(turn: Turn, command: Command, env: Env, frame: Frame): Promise<boolean> {
    const preview = enterStep(turn.step, command, turn.id, env.fork(), this.walk);
    const step = describeRunning(preview, frame.chain, undefined, this.walk.commands);
    const answer = await this.breakpoints.pause({
      when: 'before',
      shown: step.shown,
      hasSubflow: hasSubflow(preview.command),
      env: preview.env,
      ...frame,
    });
    if (answer !== 'skip') return false;
    this.around.emit({ kind: 'step-start', step, changes: [] });
    this.around.emit({ kind: 'step-end', step, result: 'skipped', ms: 0, changes: [] });
    return true;
  }
}
