import fs from 'node:fs';
import { isInForeground } from '../../base/process/family.js';
import type { RunEvent } from '../../run/events.js';
import { beforeAsking, isAsking } from '../asking.js';
import type { Display } from '../display.js';
import type { Relay } from '../relay.js';
import type { Terminal } from '../terminal.js';
import { paint } from '../style.js';
import { Activity } from './activity.js';
import { StatusArea } from './status-area.js';

/** Steps that are over sooner get no status, and the library is not loaded for them. */
const FIRST_DRAW_MS = 300;
const TICK_MS = 200;
const REDRAW_MS = 15;

/** A pipe may lead to a program such as `tee` or `less`, which writes to the same screen unseen. */
export function canShowStatus({ ownsOutput }: Terminal, { terminal, quiet }: Display): boolean {
  if (!ownsOutput || !terminal.stderr || quiet || process.env.TERM === 'dumb') return false;
  const stdout = fs.fstatSync(1);
  return !stdout.isFIFO() && !stdout.isSocket();
}

/** Shows what is running now under the output, and steps aside for all else that wants the terminal. */
export class LiveStatus {
  private readonly activity = new Activity();
  private area: StatusArea | undefined;
  private timer: NodeJS.Timeout | undefined;
  private dueAt = Infinity;
  private loading: Promise<void> | undefined;
  private giveBackTerminal: (() => void) | undefined;
  private isClosed = false;

  constructor(
    private readonly terminal: Terminal,
    private readonly relay: Relay,
    private readonly color: boolean,
  ) {}

  take(event: RunEvent): void {
    this.activity.take(event);
    if (!this.activity.isWorthShowing) this.area?.clear();
    else this.drawIn(this.area ? TICK_MS : FIRST_DRAW_MS);
  }

  close(): void {
    this.isClosed = true;
    clearTimeout(this.timer);
    this.area?.clear();
    this.giveBackTerminal?.();
  }

  private drawIn(ms: number): void {
    const dueAt = performance.now() + ms;
    if (this.isClosed || dueAt >= this.dueAt) return;
    this.dueAt = dueAt;
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.draw(), ms).unref();
  }

  private draw(): void {
    this.dueAt = Infinity;
    if (!this.activity.isWorthShowing) return;
    this.drawIn(TICK_MS);
    // The run matters more than its status, so a library that cannot be loaded only costs that.
    if (!this.area) return void (this.loading ??= this.load().catch(() => this.close()));
    if (isAsking() || this.relay.isMidLine('stderr') || !isInForeground()) return;
    const screen = { columns: process.stderr.columns || 80, rows: process.stderr.rows || 24 };
    const lines = this.activity.lines(Date.now(), screen).map((line) => paint(line, this.color));
    this.area.draw(lines, screen.columns);
  }

  private async load(): Promise<void> {
    const { createLogUpdate } = await import('log-update');
    if (this.isClosed) return;
    const { write } = this.terminal;
    this.area = new StatusArea(createLogUpdate, (text) => write('stderr', text));
    this.giveBackTerminal = this.shareTerminal(this.area);
    this.drawIn(0);
  }

  /** The status is erased before any write, a question, and Ctrl-Z. */
  private shareTerminal(area: StatusArea): () => void {
    const { terminal } = this;
    const { write } = terminal;
    terminal.write = (stream, data) => {
      if (terminal.screen.terminal[stream]) area.clear();
      write(stream, data);
      this.drawIn(REDRAW_MS);
    };
    const suspend = (): void => {
      area.clear();
      // With no listener left, the signal stops this process until it is continued.
      process.kill(process.pid, 'SIGTSTP');
      process.once('SIGTSTP', suspend);
    };
    process.once('SIGTSTP', suspend);
    beforeAsking(() => area.clear());
    return () => {
      terminal.write = write;
      process.off('SIGTSTP', suspend);
      beforeAsking(undefined);
    };
  }
}
