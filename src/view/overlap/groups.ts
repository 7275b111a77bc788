import { asTicatError } from '../../base/errors.js';
import type { Stream } from '../../base/stream.js';
import type { Output } from '../output.js';
import type { Relay } from '../relay.js';
import { nearest } from '../nearest.js';
import { bold, dim, escapeControls } from '../style.js';
import { STREAMS } from './named-lines.js';
import { Spool } from './spool.js';

interface Group {
  name: string;
  spool: Spool;
}

/** Holds the output of each step that overlaps others, with that of its flow, and prints it when the step ends. */
export class Groups {
  /** By the id of the outermost step that has the name. */
  private readonly open = new Map<string, Group>();
  private hasWarned = false;

  constructor(
    private readonly relay: Relay,
    private readonly out: () => Output,
    /** The log is that of GitHub Actions. */
    private readonly folds: boolean,
  ) {}

  begin(id: string, name: string): Group {
    const around = nearest(this.open, id);
    if (around?.name === name) return around;
    const group = { name, spool: new Spool() };
    this.open.set(id, group);
    return group;
  }

  add(id: string, name: string, stream: Stream, data: Uint8Array): void {
    const group = this.begin(id, name);
    try {
      group.spool.add(stream, data);
    } catch (error) {
      this.print(group);
      const cause = asTicatError(error).message;
      if (!this.hasWarned) this.out().warn(`long output comes in parts, as the temporary folder fails: ${cause}`);
      this.hasWarned = true;
    }
  }

  end(id: string): void {
    const group = this.open.get(id);
    this.open.delete(id);
    if (group) this.print(group);
  }

  endAll(): void {
    for (const id of this.open.keys()) this.end(id);
  }

  private print({ name, spool }: Group): void {
    let isEmpty = true;
    for (const [stream, data] of spool.drain()) {
      if (isEmpty) this.printHead(name);
      isEmpty = false;
      // GitHub reads the two streams apart, so a line on stderr could land in another step's fold.
      this.relay.write(this.folds ? 'stdout' : stream, data);
    }
    if (isEmpty) return;
    this.startLines();
    if (this.folds) this.relay.write('stdout', Buffer.from('::endgroup::\n'));
  }

  private printHead(name: string): void {
    this.startLines();
    if (!this.folds) return this.out().note(`${dim('---')} ${bold(name)}`);
    const title = escapeControls(name).replace(/[%\n]/g, encodeURIComponent);
    this.relay.write('stdout', Buffer.from(`::group::${title}\n`));
  }

  private startLines(): void {
    for (const stream of STREAMS) this.relay.startLine(stream);
  }
}
