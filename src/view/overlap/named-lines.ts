import type { Stream } from '../../base/stream.js';
import type { Relay } from '../relay.js';

export const STREAMS = ['stdout', 'stderr'] as const;
/** Past this, a line that never ends is printed in parts, so that memory stays flat. */
const HELD_LIMIT = 1024 * 1024;

/** Prints output as whole lines, each under the name of its step. Text is Latin-1 here, which keeps any bytes as they are. */
export class NamedLines {
  /** The unfinished line of each step and stream. */
  private readonly partial = new Map<string, string>();
  /** Lines that wait for the foreground to end its own. */
  private readonly held = { stdout: '', stderr: '' };

  constructor(private readonly relay: Relay) {}

  add(id: string, name: string, stream: Stream, data: Uint8Array): void {
    const key = `${id} ${stream}`;
    const text = (this.partial.get(key) ?? '') + Buffer.from(data).toString('latin1');
    const wholeLines = text.lastIndexOf('\n') + 1;
    const end = text.length - wholeLines > HELD_LIMIT ? text.length : wholeLines;
    this.partial.set(key, text.slice(end));
    if (end > 0) this.print(name, stream, text.slice(0, end));
  }

  /** Prints what a step has left unfinished. */
  end(id: string, name: string): void {
    for (const stream of STREAMS) {
      const rest = this.partial.get(`${id} ${stream}`);
      this.partial.delete(`${id} ${stream}`);
      if (rest) this.print(name, stream, rest);
    }
  }

  /** With `force`, also if the foreground is in the middle of a line. */
  release(force: boolean): void {
    for (const stream of STREAMS) {
      const text = this.held[stream];
      if (text === '' || (this.relay.isMidLine(stream) && !force && text.length <= HELD_LIMIT)) continue;
      this.held[stream] = '';
      this.relay.startLine(stream);
      this.relay.write(stream, Buffer.from(text, 'latin1'));
    }
  }

  private print(name: string, stream: Stream, text: string): void {
    const prefix = Buffer.from(`[${name}] `).toString('latin1');
    const lines = text.replace(/\n$/, '').split('\n');
    this.held[stream] += `${prefix}${lines.join(`\n${prefix}`)}\n`;
    this.release(false);
  }
}
