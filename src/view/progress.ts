import { formatDuration } from '../base/duration.js';
import type { TicatError } from '../base/errors.js';
import { count } from '../base/text.js';
import { builtinOf, isWork } from '../command/command.js';
import { allNodes, type Plan, type PlanNode } from '../plan/plan.js';
import type { RunEvent, RunningStep } from '../run/events.js';
import { foldLevel } from './folding.js';
import { clip } from './layout.js';
import { Masks } from './masks.js';
import type { Output } from './output.js';
import { bold, dim, green, red, yellow } from './style.js';

/** The steps that get a line: those that do work, with a folded flow counting as one. */
function countedSteps(nodes: readonly PlanNode[], isAlone: boolean): PlanNode[] {
  return nodes.flatMap((node) => {
    const { command, children } = node;
    if (!command) return [node];
    if (command.quiet && !builtinOf(command)) return [];
    if (foldLevel(node, isAlone) > 0)
      return [...allNodes([node])].some((inner) => inner.command && isWork(inner.command)) ? [node] : [];
    return [...countedSteps(children, false), ...(isWork(command) ? [node] : [])];
  });
}

/** "Step n of m" on stderr, and a summary at the end. */
export class Progress {
  private readonly numbers: Map<string, number>;
  private readonly isLone: boolean;
  private readonly began = Date.now();
  private readonly ended = new Set<string>();
  private tolerated = 0;

  constructor(
    plan: Plan,
    private readonly domain: string | undefined,
    /** Already done, if this is a retry. */
    private readonly wasDone: (id: string) => boolean,
  ) {
    const counted = countedSteps(plan.nodes, plan.nodes.length === 1);
    this.numbers = new Map(counted.map(({ id }, index) => [id, index + 1]));
    this.isLone = counted.length <= 1 && counted.every(({ command }) => command !== undefined);
  }

  /** The lines to print for an event. */
  linesFor(event: RunEvent & { kind: 'step-start' | 'step-retry' | 'step-end' }, out: Output): string[] {
    const { step } = event;
    const { display } = out;
    const number = this.numberOf(step);
    const label = dim(
      `[${this.domain === undefined ? '' : `${this.domain} `}${number === undefined ? '-' : `${number}/${this.numbers.size}`}]`,
    );
    const masks = new Masks(step.env.secrets, display);
    if (event.kind === 'step-retry')
      return [`${yellow('retry:')} ${masks.message(event.error.message)}; try ${event.attempt} of ${event.attempts}`];
    if (event.kind === 'step-end' && number !== undefined && event.result !== 'failed') this.ended.add(step.id);
    if (event.kind === 'step-end' && event.result === 'tolerated') {
      this.tolerated++;
      return [`${yellow('going on:')} ${masks.message(event.error?.message ?? '')} (%err=ok)`];
    }
    if (!display.verbose && (number === undefined || this.isLone)) return [];

    const changes = display.verbose
      ? event.changes.map(([key, value]) => dim(`      ${key} = ${masks.value(key, value ?? '--')}`))
      : [];
    if (event.kind === 'step-start') {
      const args =
        masks.argWords(step.args, true).join(' ') + (step.background === undefined ? '' : ' (in the background)');
      const room =
        display.terminal.stderr && !display.verbose
          ? display.width - label.length - step.command.path.length
          : Infinity;
      return [`${label} ${bold(step.command.path)} ${dim(clip(args.trim(), room))}`.trimEnd(), ...changes];
    }
    const outcome = { ok: green('done'), failed: red('failed'), skipped: yellow('skipped'), tolerated: '' }[
      event.result
    ];
    return [
      ...changes,
      `${label} ${dim(step.command.path)} ${outcome}${event.result === 'skipped' ? '' : dim(` in ${formatDuration(event.ms)}`)}`,
    ];
  }

  summary(error: TicatError | undefined): string[] {
    if (this.isLone) return [];
    const total = this.numbers.size;
    const done = [...this.numbers.keys()].filter((id) => this.ended.has(id) || this.wasDone(id)).length;
    const time = formatDuration(Date.now() - this.began);
    const allowed = this.tolerated > 0 ? `, with ${count(this.tolerated, 'failure')} allowed` : '';
    return [
      error
        ? `${red('stopped')} after ${time}: ${done} of ${count(total, 'step')} done`
        : `${green('finished')} ${count(total, 'step')} in ${time}${allowed}`,
    ];
  }

  /** Steps that were not known at the start take the number of the step that they came from. */
  private numberOf({ id, command }: RunningStep): number | undefined {
    return (
      this.numbers.get(id) ??
      (isWork(command) && id.includes('_') ? this.numbers.get(id.replace(/_\d+$/, '')) : undefined)
    );
  }
}
