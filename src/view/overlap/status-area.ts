import type { createLogUpdate } from 'log-update';

const ERASE_BELOW = '\r\x1b[J';

/**
 * Lines under the output that are drawn over and over. Between two frames the cursor rests at their start, not at their
 * end: however a resize has wrapped them since, erasing from there takes all of them and nothing else.
 */
export class StatusArea {
  private readonly render: ReturnType<typeof createLogUpdate>;
  private patch = '';
  private height = 0;
  private columns = 0;

  constructor(
    create: typeof createLogUpdate,
    private readonly write: (text: string) => void,
  ) {
    const collector = { write: (text: string) => (this.patch += text) } as unknown as NodeJS.WritableStream;
    // The lines are cut to fit already. A cursor that is never hidden cannot be left hidden by a kill.
    this.render = create(collector, { showCursor: true, defaultWidth: Infinity, defaultHeight: Infinity });
  }

  draw(lines: string[], columns: number): void {
    if (columns !== this.columns) this.clear();
    this.columns = columns;
    this.patch = '';
    this.render(lines.join('\n'));
    if (this.patch === '') return;
    this.write(`${'\n'.repeat(this.height)}${this.patch}\r\x1b[${lines.length}A`);
    this.height = lines.length;
  }

  clear(): void {
    if (this.height > 0) this.write(ERASE_BELOW);
    this.height = 0;
    this.render.done();
  }
}
