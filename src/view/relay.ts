import type { Stream } from '../base/stream.js';
import type { Terminal } from './terminal.js';

export const NEWLINE = 0x0a;

/** Passes output on byte for byte, and knows where it has left a line unfinished. */
export class Relay {
  private readonly midLine = { stdout: false, stderr: false };

  constructor(private readonly terminal: Pick<Terminal, 'write' | 'mergesOutput'>) {}

  write(stream: Stream, data: Uint8Array): void {
    this.terminal.write(stream, data);
    if (data.length > 0) this.midLine[this.target(stream)] = data[data.length - 1] !== NEWLINE;
  }

  isMidLine(stream: Stream): boolean {
    return this.midLine[this.target(stream)];
  }

  /** Call before printing what must stand on a line of its own. */
  startLine(stream: Stream): void {
    if (this.isMidLine(stream)) this.write(stream, Uint8Array.of(NEWLINE));
  }

  private target(stream: Stream): Stream {
    return this.terminal.mergesOutput ? 'stderr' : stream;
  }
}
