// How steps that run side by side are shown. A run loads this when its first such step starts.
import type { RunEvent, RunningStep } from '../../run/events.js';
import type { Output } from '../output.js';
import type { Relay } from '../relay.js';
import type { Terminal } from '../terminal.js';
import { Groups } from './groups.js';
import { canShowStatus, LiveStatus } from './live-status.js';
import { NamedLines } from './named-lines.js';

export type OutputMode = 'lines' | 'group';

function nameOf({ outputName, background }: RunningStep): string | undefined {
  return outputName ?? background;
}

export class OverlapView {
  private readonly lines: NamedLines;
  private readonly groups: Groups | undefined;
  private readonly status: LiveStatus | undefined;

  constructor(
    terminal: Terminal,
    private readonly relay: Relay,
    out: () => Output,
    { mode, withStatus }: { mode: OutputMode; withStatus: boolean },
  ) {
    const { display } = out();
    this.lines = new NamedLines(relay);
    if (mode === 'group') this.groups = new Groups(relay, out, process.env.GITHUB_ACTIONS === 'true');
    if (withStatus && canShowStatus(terminal, display))
      this.status = new LiveStatus(terminal, relay, display.color.stderr);
  }

  take(event: RunEvent): void {
    if (event.kind === 'output') return this.print(event);
    this.status?.take(event);
    if (event.kind === 'step-start') this.begin(event.step);
    if (event.kind === 'step-retry') this.endLines(event.step);
    if (event.kind !== 'step-end') return;
    this.endLines(event.step);
    this.groups?.end(event.step.id);
  }

  /** A service that outlives the run may still print after this. */
  close(): void {
    this.status?.close();
    this.groups?.endAll();
    this.lines.release(true);
  }

  private begin(step: RunningStep): void {
    const name = nameOf(step);
    if (name !== undefined && !step.isService) this.groups?.begin(step.id, name);
  }

  private print({ step, stream, data }: RunEvent & { kind: 'output' }): void {
    const name = nameOf(step);
    if (name === undefined) {
      this.relay.write(stream, data);
      this.lines.release(false);
    } else if (this.groups && !step.isService) this.groups.add(step.id, name, stream, data);
    else this.lines.add(step.id, name, stream, data);
  }

  private endLines(step: RunningStep): void {
    const name = nameOf(step);
    if (name === undefined) this.lines.release(true);
    else this.lines.end(step.id, name);
  }
}
