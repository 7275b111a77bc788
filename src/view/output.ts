import type { Location } from '../base/errors.js';
import { hintText, type Hint } from '../base/hints.js';
import type { Stream } from '../base/stream.js';
import type { Display } from './display.js';
import { shortLocation } from './paths.js';
import { bold, paint, yellow } from './style.js';
import { renderTable, type Table } from './table.js';

/** A line of text, or a table. */
export type Block = string | Table;

/** All that ticat itself prints goes through here, where control characters are escaped and colour is settled. */
export class Output {
  constructor(
    readonly display: Display,
    private readonly write: (stream: Stream, text: string) => void,
  ) {}

  /** Columns to fill. */
  get width(): number {
    return this.display.width;
  }

  /** What the user asked to see, on stdout: `data` under `--json`, else the blocks. */
  async show(data: unknown, blocks: () => Block[]): Promise<void> {
    if (this.display.json) return this.write('stdout', `${JSON.stringify(data, null, 2)}\n`);
    const lines: string[] = [];
    for (const block of blocks()) {
      lines.push(
        typeof block === 'string' ? paint(block, this.display.color.stdout) : await renderTable(block, this.display),
      );
    }
    if (lines.length > 0) this.write('stdout', `${lines.join('\n')}\n`);
  }

  /** Lines for scripts, one value each; an array under `--json`. */
  values(texts: string[]): void {
    if (this.display.json) this.write('stdout', `${JSON.stringify(texts)}\n`);
    else if (texts.length > 0) this.value(texts.join('\n'));
  }

  /** A bare value for scripts: on stdout exactly as it is, unless that is a terminal. */
  value(text: string): void {
    if (this.display.json) this.write('stdout', `${JSON.stringify(text)}\n`);
    else this.write('stdout', `${this.display.terminal.stdout ? paint(text, false) : text}\n`);
  }

  /** Lines on stderr, whatever the settings. */
  tell(...lines: string[]): void {
    if (lines.length > 0) this.write('stderr', `${paint(lines.join('\n'), this.display.color.stderr)}\n`);
  }

  /** What was done, on stderr. `--quiet` drops it. */
  note(...lines: Hint[]): void {
    if (!this.display.quiet) this.tell(...lines.map((line) => this.hintText(line)));
  }

  /** What one might type next. */
  tip(...hints: Hint[]): void {
    if (this.display.tips) this.note(...hints);
  }

  warn(message: string, at?: Location): void {
    this.tell(`${yellow('warning:')} ${at ? `${bold(shortLocation(at, this.display))}: ` : ''}${message}`);
  }

  /** A line on a terminal that the next one overwrites; '' clears it. */
  status(text: string): void {
    if (this.display.terminal.stderr && !this.display.quiet)
      this.write('stderr', `\r\x1b[K${paint(text, this.display.color.stderr)}`);
  }

  /** A program built on the library has a name of its own. */
  hintText(hint: Hint): string {
    return hintText(hint, this.display.programName);
  }
}
