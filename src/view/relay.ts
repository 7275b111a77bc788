import type { Stream, Write } from '../base/stream.js';
import type { RunningStep } from '../run/events.js';

const NEWLINE = 0x0a;
/** Past this, a line that never ends is printed in parts, so that memory stays flat. */
const HELD_LIMIT = 1024 * 1024;

/** Passes the foreground's output on byte for byte, and prints that of background steps as whole lines with their names. */
export class Relay {
  /** Which streams the foreground has left in the middle of a line. */
  private readonly midLine = { stdout: false, stderr: false };
  /** The unfinished line of each background step and stream. Text is Latin-1 here, which keeps any bytes as they are. */
  private readonly partial = new Map<string, string>();
  /** Background lines that wait for the foreground to end its own. */
  private readonly held = { stdout: '', stderr: '' };

  constructor(
    private readonly write: Write,
    private readonly mergesOutput: boolean,
  ) {}

  output(step: RunningStep, stream: Stream, data: Uint8Array): void {
    if (step.background === undefined) {
      this.write(stream, data);
      if (data.length > 0) this.midLine[this.target(stream)] = data[data.length - 1] !== NEWLINE;
      return this.release(stream);
    }
    const key = `${step.id} ${stream}`;
    const text = (this.partial.get(key) ?? '') + Buffer.from(data).toString('latin1');
    const end = text.length > HELD_LIMIT ? text.length : text.lastIndexOf('\n') + 1;
    this.partial.set(key, text.slice(end));
    if (end > 0) this.printLines(step, stream, text.slice(0, end));
  }

  stepEnded(step: RunningStep): void {
    for (const stream of ['stdout', 'stderr'] as const) {
      const rest = this.partial.get(`${step.id} ${stream}`);
      this.partial.delete(`${step.id} ${stream}`);
      if (rest) this.printLines(step, stream, rest);
      if (step.background === undefined) this.release(stream, true);
    }
  }

  /** Call before ticat prints a line of its own. */
  startLine(): void {
    if (this.midLine.stderr) this.write('stderr', '\n');
    this.midLine.stderr = false;
  }

  flush(): void {
    this.release('stdout', true);
    this.release('stderr', true);
  }

  private target(stream: Stream): Stream {
    return this.mergesOutput ? 'stderr' : stream;
  }

  private printLines(step: RunningStep, stream: Stream, text: string): void {
    const prefix = Buffer.from(`[${step.background}] `).toString('latin1');
    this.held[stream] += text
      .replace(/\n$/, '')
      .split('\n')
      .map((line) => `${prefix}${line}\n`)
      .join('');
    this.release(stream, this.held[stream].length > HELD_LIMIT);
  }

  private release(stream: Stream, force = false): void {
    const isMidLine = this.midLine[this.target(stream)];
    if (this.held[stream] === '' || (isMidLine && !force)) return;
    this.write(stream, Buffer.from((isMidLine ? '\n' : '') + this.held[stream], 'latin1'));
    this.held[stream] = '';
    this.midLine[this.target(stream)] = false;
  }
}
