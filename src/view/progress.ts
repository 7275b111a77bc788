import { formatDuration } from '../base/duration.js';
import { TicatError } from '../base/errors.js';
import { count } from '../base/text.js';
import type { Plan, PlanNode } from '../plan/plan.js';
import type { RunEvent, RunningStep } from '../run/events.js';
import { CountedSteps } from './counted-steps.js';
import type { Display } from './display.js';
import { clip } from './layout.js';
import { Masks } from './masks.js';
import { Output } from './output.js';
import { bold, dim, green, red, widthOf, yellow } from './style.js';

type StepEvent = RunEvent & { kind: 'step-start' | 'action-start' | 'step-retry' | 'step-end' };

const OUTCOMES = { ok: green('done'), failed: red('failed'), skipped: yellow('skipped') };

/** "Step n of m" on stderr, and a summary at the end. */
export class Progress {
  private readonly counted: CountedSteps;
  /** Given out as steps start, so that they count forward. */
  private readonly numbers = new Map<string, number>();
  private readonly ended = new Set<string>();
  private readonly began = Date.now();
  private hasShownSteps = false;
  private tolerated = 0;

  constructor(
    plan: Plan,
    private readonly domain: string | undefined,
  ) {
    this.counted = new CountedSteps(plan.root);
    for (const [id, { wasDone }] of this.counted.byId) {
      if (wasDone) this.numbers.set(id, this.ended.add(id).size);
    }
  }

  replace(earlier: PlanNode, node: PlanNode): void {
    this.counted.replace(earlier, node);
  }

  /** The lines to print for an event. */
  linesFor(event: StepEvent, { display }: Output): string[] {
    const { step } = event;
    const counted = this.counted.byId.get(step.id);
    const masks = new Masks(step.env.secrets, display);
    if (event.kind === 'step-retry')
      return [`${yellow('retry:')} ${masks.message(event.error.message)}; try ${event.attempt} of ${event.attempts}`];
    if (event.kind === 'step-end' && counted && event.result !== 'failed') this.ended.add(step.id);
    if (event.kind === 'step-end' && event.result === 'tolerated') {
      this.tolerated++;
      return [`${yellow('going on:')} ${masks.message(event.error?.message ?? '')} (%err=ok)`];
    }

    const isItsStart = event.kind === (counted?.followsFlow ? 'action-start' : 'step-start');
    if (counted && isItsStart && !this.numbers.has(step.id)) this.numbers.set(step.id, this.numbers.size + 1);
    const isOwnLine = this.numbers.has(step.id) && (isItsStart || event.kind === 'step-end') && !this.isLone;
    this.hasShownSteps ||= isOwnLine;
    if (!isOwnLine && (!display.verbose || event.kind === 'action-start')) return [];

    const written = display.verbose && event.kind !== 'action-start' ? event.changes : [];
    const changes = written.map(([key, value]) => dim(`      ${key} = ${masks.value(key, value ?? '--')}`));
    if (event.kind !== 'step-end') return [this.startLine(step, masks, display), ...changes];
    const time = event.result === 'skipped' ? '' : dim(` in ${formatDuration(event.ms)}`);
    const name = counted?.owner ?? step.command.path;
    return [...changes, `${this.labelOf(step)} ${dim(name)} ${OUTCOMES[event.result as keyof typeof OUTCOMES]}${time}`];
  }

  summary(error: TicatError | undefined): string[] {
    if (this.isLone) return [];
    const time = formatDuration(Date.now() - this.began);
    const total = count(this.total, 'step');
    if (error) return [`${red('stopped')} after ${time}: ${this.ended.size} of ${total} done`];
    const allowed = this.tolerated > 0 ? `, with ${count(this.tolerated, 'failure')} allowed` : '';
    return [`${green('finished')} ${total} in ${time}${allowed}`];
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

  private startLine(step: RunningStep, masks: Masks, display: Display): string {
    const owner = this.counted.byId.get(step.id)?.owner;
    const head = `${this.labelOf(step)} ${bold(owner ?? step.command.path)}`;
    const words = [
      ...(owner === undefined ? [] : ['>', step.command.path]),
      ...masks.argWords(step.args, true),
      ...(step.background === undefined ? [] : ['(in the background)']),
    ];
    const room = display.terminal.stderr && !display.verbose ? display.width - widthOf(head) - 2 : Infinity;
    return `${head} ${dim(clip(words.join(' '), room))}`.trimEnd();
  }
}
