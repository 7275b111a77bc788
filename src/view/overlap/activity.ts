import { formatDuration } from '../../base/duration.js';
import type { RunEvent, RunningStep } from '../../run/events.js';
import { clip, oneLine, pad } from '../layout.js';
import { nearest } from '../nearest.js';
import { bold, dim, green, widthOf } from '../style.js';

interface Row {
  step: RunningStep;
  since: number;
  /** What it does, if that is not plain work. */
  state?: string;
}

const MOST_ROWS = 8;

function titleOf({ outputName, background, command }: RunningStep): string {
  const name = outputName ?? background ?? command.path;
  return oneLine(name.includes(command.path) ? name : `${name} > ${command.path}`);
}

/** What is running now, by the events of a run. */
export class Activity {
  /** Steps that work beside others, or wait for a lock. */
  private readonly working = new Map<string, Row>();
  private readonly services = new Map<string, Row>();
  /** Steps that may read from the terminal, and draw on it. */
  private readonly foreground = new Set<string>();

  take(event: RunEvent): void {
    switch (event.kind) {
      case 'lock-wait':
        return this.begin(event.step, 'waits for a lock');
      case 'action-start':
        return this.begin(event.step, event.step.isService ? 'starting' : undefined);
      case 'service-ready':
        return this.markReady(event.step);
      case 'work-start':
      case 'step-retry':
      case 'step-end':
        for (const steps of [this.working, this.services, this.foreground]) steps.delete(event.step.id);
        return;
      default:
        return;
    }
  }

  /** Steps overlap, and none has the terminal. */
  get isWorthShowing(): boolean {
    return this.working.size > 0 && this.foreground.size === 0;
  }

  /** Those that have run longest come first. No line is as wide as the screen, so none wraps. */
  lines(now: number, screen: { columns: number; rows: number }): string[] {
    const all = [...this.working.values(), ...this.services.values()];
    const room = Math.max(1, Math.min(MOST_ROWS, screen.rows - 3));
    const shown = all.slice(0, room);
    const nameWidth = Math.min(Math.max(...shown.map(({ step }) => widthOf(titleOf(step)))), screen.columns - 28);
    const lines = shown.map(({ step, since, state = 'running' }) => {
      const title = titleOf(step);
      if (nameWidth < Math.min(8, title.length)) return bold(clip(title, screen.columns - 1));
      const time = formatDuration(Math.floor((now - since) / 1000) * 1000).replace('ms', 's');
      const note = state === 'ready' ? green(state) : dim(`${state} ${time}`);
      return `  ${bold(pad(clip(title, nameWidth), nameWidth))}  ${note}`;
    });
    const more = `  and ${all.length - shown.length} more`;
    return all.length > room ? [...lines, dim(clip(more, screen.columns - 1))] : lines;
  }

  private begin(step: RunningStep, state: string | undefined): void {
    if ((step.outputName ?? step.background) === undefined) this.foreground.add(step.id);
    else if (!nearest(this.services, step.id)) this.working.set(step.id, { step, since: Date.now(), state });
  }

  /** The steps of a service's flow run on, and are part of it. */
  private markReady(step: RunningStep): void {
    for (const id of this.working.keys()) if (id === step.id || id.startsWith(`${step.id}.`)) this.working.delete(id);
    this.services.set(step.id, { step, since: Date.now(), state: 'ready' });
  }
}
