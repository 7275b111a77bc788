import { formatDuration } from '../base/duration.js';
import type { TicatError } from '../base/errors.js';
import { Stopped } from '../base/stop.js';
import { count } from '../base/text.js';
import type { Change } from '../env/env.js';
import type { Plan } from '../plan/plan.js';
import type { RunEvent, RunningStep } from '../run/events.js';
import { NotStarted } from '../run/failures.js';
import { CountedSteps } from './counted-steps.js';
import type { Screen } from './display.js';
import { clip } from './layout.js';
import { nearest } from './nearest.js';
import { StepView } from './step-view.js';
import { bold, dim, green, red, widthOf, yellow } from './style.js';

type EventOf<K extends RunEvent['kind']> = RunEvent & { kind: K };

/** A counted step whose line is still to come. */
interface Waiting {
  step: RunningStep;
  changes: Change[];
  why?: string;
  /** Its needs have succeeded, so a failure is its own. */
  hasBegun?: boolean;
}

/** How a step has ended that did not succeed. Ctrl-C, and a failure elsewhere, are no fault of its own. */
function unfinished(error: TicatError | undefined): string {
  if (error instanceof NotStarted) return yellow('not started');
  return error instanceof Stopped && error.kind === 'interrupt' ? yellow('interrupted') : red('failed');
}

/** "Step n of m" on stderr, and a summary at the end. */
export class Progress {
  private readonly counted: CountedSteps;
  /** Given out as work begins, so that they count forward. */
  private readonly numbers = new Map<string, number>();
  private readonly waiting = new Map<string, Waiting>();
  /** Folded flows that wait for the first action inside them. */
  private readonly opening = new Map<string, Waiting>();
  /** The time that a step has waited for needs or a lock is not its own. */
  private readonly workStarts = new Map<string, number>();
  private readonly ended = new Set<string>();
  private readonly ready = new Set<string>();
  private readonly began = Date.now();
  private hasShownSteps = false;
  /** A service that outlasts the run has no number in the next. */
  private isOver = false;
  private tolerated = 0;
  private skipped = 0;

  constructor(
    plan: Plan,
    private readonly domain: string | undefined,
  ) {
    this.counted = new CountedSteps(plan.root);
    for (const [id, { wasDone }] of this.counted.byId) {
      if (wasDone) this.numbers.set(id, this.ended.add(id).size);
    }
  }

  /** Takes in an event, and returns the lines to print for it. */
  linesFor(event: RunEvent, screen: Screen): string[] {
    if (event.kind === 'replanned') this.counted.replace(event.earlier, event.node);
    if (event.kind === 'need-met') this.counted.wasMet(event.id);
    if (!('step' in event)) return [];
    const view = new StepView(event.step, screen);
    switch (event.kind) {
      case 'step-start':
        return this.onStart(event, view);
      case 'work-start':
        return this.onWork(event, view);
      case 'action-start':
        return this.onAction(event.step, screen);
      case 'service-ready':
        return this.onReady(event, view);
      case 'step-retry':
        return [`${yellow('retry:')} ${view.problem(event.error)}; try ${event.attempt} of ${event.attempts}`];
      case 'step-end':
        return this.onEnd(event, view);
      default:
        return [];
    }
  }

  summary(error: TicatError | undefined): string[] {
    this.isOver = true;
    if (this.isLone) return [];
    const time = formatDuration(Date.now() - this.began);
    const total = count(this.total, 'step');
    if (error) return [`${red('stopped')} after ${time}: ${this.ended.size} of ${total} done`];
    const skipped = this.skipped > 0 ? `, ${this.skipped} skipped` : '';
    const allowed = this.tolerated > 0 ? `, with ${count(this.tolerated, 'failure')} allowed` : '';
    return [`${green('finished')} ${total} in ${time}${skipped}${allowed}`];
  }

  private onStart({ step, changes }: EventOf<'step-start'>, view: StepView): string[] {
    this.counted.started(step.id);
    const counted = this.counted.byId.get(step.id);
    const isShownNow = !counted || counted.followsFlow;
    if (counted) this.waiting.set(step.id, { step, changes: isShownNow ? [] : changes });
    return isShownNow && view.display.verbose ? [this.startLine(view), ...view.changes(changes)] : [];
  }

  private onWork({ step, why }: EventOf<'work-start'>, view: StepView): string[] {
    const counted = this.counted.byId.get(step.id);
    const waiting = this.waiting.get(step.id);
    if (waiting) this.workStarts.set(step.id, Date.now());
    if (waiting) waiting.hasBegun = !counted?.followsFlow;
    if (waiting && counted?.isFolded) this.opening.set(step.id, waiting);
    if (why === undefined || !this.counted.isVisible(step.id)) return [];
    if (!waiting || counted?.followsFlow || this.isLone) return [dim(`${view.title()} runs: ${view.text(why)}`)];
    waiting.why = why;
    return [];
  }

  private onAction({ id }: RunningStep, screen: Screen): string[] {
    const waiting = this.waiting.get(id) ?? nearest(this.opening, id);
    return waiting ? this.begin(waiting, new StepView(waiting.step, screen)) : [];
  }

  private begin({ step, changes, why }: Waiting, view: StepView): string[] {
    this.giveNumber(step.id);
    if (!this.showsSteps(view)) return [];
    return [this.startLine(view, why), ...view.changes(changes)];
  }

  private onReady({ step, ms }: EventOf<'service-ready'>, view: StepView): string[] {
    this.ready.add(step.id);
    if (this.numbers.has(step.id)) this.ended.add(step.id);
    return this.counted.isVisible(step.id)
      ? [this.endLine(view, green('ready') + dim(` in ${formatDuration(ms)}`))]
      : [];
  }

  private onEnd(event: EventOf<'step-end'>, view: StepView): string[] {
    const { step, result, error } = event;
    const { id } = step;
    if (result === 'skipped') return this.onSkip(event, view);
    if (result === 'failed') this.ended.delete(id);
    else if (this.counted.byId.has(id)) this.ended.add(id);
    const waiting = this.waiting.get(id);
    if (result === 'ok' && step.command.service && (this.ready.has(id) || (waiting && !waiting.hasBegun)))
      return this.onServiceEnd(view);

    const lateStart = waiting && (waiting.hasBegun || result === 'ok') ? this.begin(waiting, view) : [];
    const ms = Math.min(event.ms, Date.now() - (this.workStarts.get(id) ?? 0));
    this.waiting.delete(id);
    if (result === 'tolerated') {
      this.tolerated++;
      return [...lateStart, `${yellow('going on:')} ${view.problem(error)} (%err=ok)`];
    }
    if (this.numbers.has(id) ? !this.showsSteps(view) : !view.display.verbose) return [];
    const outcome = (result === 'ok' ? green('done') : unfinished(error)) + dim(` in ${formatDuration(ms)}`);
    return [...lateStart, ...view.changes(event.changes), this.endLine(view, outcome)];
  }

  /** Under `--watch`, a typed service ends as a step while it stays up. */
  private onServiceEnd(view: StepView): string[] {
    const { id, isService } = view.step;
    if (!this.counted.isVisible(id) || (!isService && this.ready.has(id))) return [];
    if (this.waiting.has(id)) this.giveNumber(id);
    return [this.endLine(view, isService ? 'stopped' : 'is still up')];
  }

  /** A skipped step prints one note, also if it is the only step. */
  private onSkip({ step: { id }, note, changes }: EventOf<'step-end'>, view: StepView): string[] {
    this.counted.wasSkipped(id);
    if (this.counted.byId.has(id)) {
      this.giveNumber(id);
      this.ended.add(id);
      this.skipped++;
      this.hasShownSteps ||= !this.isLone;
    }
    if (!this.counted.isVisible(id) && !view.display.verbose) return [];
    // It has no line for its start, which would have shown these.
    const args = clip(view.masks.argWords(view.step.args, true).join(' '), view.display.width);
    const reason = note === undefined ? '' : dim(`: ${view.text(note)}${args && ` (${args})`}`);
    return [...view.changes(changes), this.endLine(view, yellow('skipped') + reason)];
  }

  private giveNumber(id: string): void {
    this.waiting.delete(id);
    this.opening.delete(id);
    if (!this.numbers.has(id)) this.numbers.set(id, this.numbers.size + 1);
  }

  private showsSteps(view: StepView): boolean {
    this.hasShownSteps ||= !this.isLone;
    return this.hasShownSteps || view.display.verbose;
  }

  private get total(): number {
    return Math.max(this.counted.byId.size, this.numbers.size);
  }

  private get isLone(): boolean {
    return this.total <= 1 && !this.counted.hasDeferred && !this.hasShownSteps;
  }

  private labelOf({ id }: RunningStep): string {
    const number = this.numbers.get(id);
    const place = number === undefined ? '-' : `${number}/${this.total}`;
    return dim(`[${this.domain === undefined ? '' : `${this.domain} `}${place}]`);
  }

  private startLine(view: StepView, why?: string): string {
    const { step, display } = view;
    const { owner, isCleanup } = this.counted.byId.get(step.id) ?? {};
    const head = `${this.labelOf(step)} ${bold(view.title(owner))}`;
    const words = [...(owner === undefined ? [] : ['>', step.command.path]), ...view.masks.argWords(step.args, true)];
    const notes = [
      ...(why === undefined ? [] : [view.text(why)]),
      ...(isCleanup ? ['clean-up'] : []),
      ...(step.background === undefined ? [] : ['in the background']),
    ];
    const tail = notes.length > 0 ? `(${notes.join('; ')})` : '';
    const room =
      display.terminal.stderr && !display.verbose ? display.width - widthOf(`${head} ${tail}`) - 2 : Infinity;
    const details = [words.length > 0 ? clip(words.join(' '), room) : '', tail].filter(Boolean);
    return `${head} ${dim(details.join(' '))}`.trimEnd();
  }

  private endLine(view: StepView, outcome: string): string {
    const { step } = view;
    const title = dim(view.title(this.counted.byId.get(step.id)?.owner));
    const hasLabel = view.display.verbose || (this.numbers.has(step.id) && !this.isLone && !this.isOver);
    return `${hasLabel ? `${this.labelOf(step)} ` : ''}${title} ${outcome}`;
  }
}
