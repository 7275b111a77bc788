import fs from 'node:fs';
import type { TicatError } from '../base/errors.js';
import { commandHint } from '../base/hints.js';
import { someOf } from '../base/text.js';
import type { Env } from '../env/env.js';
import type { RunEvent, RunningStep } from '../run/events.js';
import { displayOf } from './display.js';
import { isSilent, reportError, type Fact } from './errors.js';
import { Masks } from './masks.js';
import { Output } from './output.js';
import { loadOverlap, loadTargets } from './overlap/on-demand.js';
import type { OutputMode, OverlapView } from './overlap/overlap-view.js';
import type { TargetsEvent } from './overlap/targets.js';
import { shortPath } from './paths.js';
import type { Progress } from './progress.js';
import { Relay } from './relay.js';
import { StepView } from './step-view.js';
import { dim } from './style.js';
import type { Terminal } from './terminal.js';

export type { Terminal };

export function outputOf({ screen, write }: Terminal, env?: Env): Output {
  return new Output(displayOf(screen, env), write);
}

export interface SessionLinks {
  id: string;
  logFileOf: (stepId: string) => string;
}

/** Shows a run to the person who started it. */
export class Reporter {
  private readonly relay: Relay;
  private overlap: OverlapView | undefined;
  /** The start of the action that has the terminal, for a status that begins meanwhile. */
  private foreground: (RunEvent & { kind: 'action-start' }) | undefined;
  /** Where each error arose: the first step to end with it. */
  private readonly origins = new Map<TicatError, RunningStep>();
  private readonly quietErrors = new Set<TicatError>();
  /** The latest try of each step with several targets. */
  private readonly fanOuts = new Map<string, TargetsEvent>();
  private isFinished = false;

  constructor(
    private readonly terminal: Terminal,
    private readonly env: Env,
    /** Absent for a module's call. */
    private readonly progress: Progress | undefined,
    private readonly mode: OutputMode = 'lines',
  ) {
    this.relay = new Relay(terminal);
  }

  show(event: RunEvent): void {
    if (event.kind === 'step-start' && (event.step.outputName ?? event.step.background) !== undefined)
      this.overlap ??= this.openOverlap();
    this.overlap?.take(event);
    switch (event.kind) {
      case 'output':
        return this.overlap ? undefined : this.relay.write(event.stream, event.data);
      case 'warning':
        return reportError(this.output(this.env), event.problem, { secrets: this.env.secrets, isWarning: true });
      case 'waiting':
        return this.output(this.env).note(dim(`waiting for ${someOf(event.steps)} in the background`));
      case 'lock-wait':
        return this.showLockWait(event);
      case 'targets':
        return void this.fanOuts.set(event.step.id, event);
      case 'action-start':
        this.foreground = event;
        return this.showProgress(event);
      case 'step-end':
        return this.showEnd(event);
      default:
        return this.showProgress(event);
    }
  }

  finish(errors: TicatError[], session: SessionLinks | undefined): void {
    this.isFinished = true;
    this.overlap?.close();
    const out = this.output(this.env);
    const [first] = errors;
    const loud = [...new Set(errors)].filter((error) => !this.quietErrors.has(error));
    if (!first || (loud.includes(first) && first.exitCode !== 141)) out.note(...(this.progress?.summary(first) ?? []));
    for (const event of this.fanOuts.values()) {
      const report = loadTargets().targetLines(event, out.display).join('\n');
      if (event.outcomes.every(({ result }) => result === 'done')) out.note(report);
      else out.tell(report);
    }
    // One line says how to go on, under the last of the failures.
    const last = loud.findLast((error) => !isSilent(error));
    for (const error of loud) {
      const facts = this.factsOf(error, session, out);
      if (session && error === last) facts.push(['retry', out.hintText(commandHint('', 'sessions.retry', session.id))]);
      reportError(out, error, { secrets: this.env.secrets, facts });
    }
  }

  private openOverlap(): OverlapView {
    const options = { mode: this.mode, withStatus: this.progress !== undefined };
    const view = new (loadOverlap().OverlapView)(this.terminal, this.relay, () => this.output(this.env), options);
    if (this.foreground) view.take(this.foreground);
    return view;
  }

  private showEnd(event: RunEvent & { kind: 'step-end' }): void {
    const { step, error } = event;
    const isNews = error !== undefined && !this.origins.has(error);
    this.foreground = undefined;
    if (isNews) this.origins.set(error, step);
    if (error && step.command.quietError) this.quietErrors.add(error);
    if (!this.isFinished || !error) return this.showProgress(event);
    // A service that `--watch` keeps up has died, and no report is left to say so.
    if (isNews) reportError(this.output(this.env), error, { secrets: this.env.secrets });
  }

  private showProgress(event: RunEvent): void {
    const lines = this.progress?.linesFor(event, this.terminal.screen) ?? [];
    if (lines.length > 0 && 'step' in event) this.output(event.step.env).note(...lines);
  }

  private showLockWait({ step, lock, pid }: RunEvent & { kind: 'lock-wait' }): void {
    const view = new StepView(step, this.terminal.screen);
    const name = step.outputName?.startsWith(step.command.path) ? step.outputName : view.title();
    const holder = pid === process.pid ? 'another step' : `process ${pid}`;
    this.output(step.env).note(dim(`${name} waits for the lock ${view.text(lock)}, which ${holder} holds`));
  }

  private factsOf(error: TicatError, session: SessionLinks | undefined, { display }: Output): Fact[] {
    const step = this.origins.get(error);
    if (!step) return [];
    const masks = new Masks(step.env.secrets, display);
    const log = session?.logFileOf(step.id);
    const facts: Fact[] = [];
    if (session || step.chain.length > 0)
      facts.push(['step', [step.command.path, ...masks.argWords(step.args, false)].join(' ')]);
    if (step.target) facts.push(['on', masks.message(step.target.text)]);
    if (log !== undefined && fs.existsSync(log)) facts.push(['log', shortPath(log, display)]);
    return facts;
  }

  /** ticat's own lines start on a line of their own, whatever a module has left unfinished. */
  private output(env: Env): Output {
    return new Output(displayOf(this.terminal.screen, env), (stream, text) => {
      this.relay.startLine('stderr');
      this.terminal.write(stream, text);
    });
  }
}
