// Tells what a far shell says from what its modules print.

export interface Frame {
  name: string;
  text: string;
}

/** Room for a path. A longer line is not one of the shell's. */
const LONGEST_FRAME = 8192;
const LINE_END = 10;
const NOTHING = Buffer.alloc(0);

/**
 * Splits one stream. A frame is the byte 0x1e, the token, a space and a line. Text hardly ever ends in the start of
 * that, so output is passed on as soon as it comes.
 */
export class FrameReader {
  private readonly lead: Buffer;
  private held: Buffer = NOTHING;

  constructor(
    token: string,
    private readonly onData: (data: Buffer) => void,
    private readonly onFrame: (frame: Frame) => void,
  ) {
    this.lead = Buffer.from(`\x1e${token} `);
  }

  push(chunk: Buffer): void {
    let rest = this.held.length > 0 ? Buffer.concat([this.held, chunk]) : chunk;
    for (let start = rest.indexOf(this.lead); start >= 0; start = rest.indexOf(this.lead)) {
      const length = rest.subarray(start, start + LONGEST_FRAME).indexOf(LINE_END);
      if (length < 0 && rest.length - start < LONGEST_FRAME) return this.hold(rest, start);
      const end = length < 0 ? start + 1 : start + length + 1;
      this.pass(rest.subarray(0, length < 0 ? end : start));
      if (length >= 0) this.onFrame(frameOf(rest.toString('utf8', start + this.lead.length, end - 1)));
      rest = rest.subarray(end);
    }
    this.hold(rest, this.startOfPartialLead(rest));
  }

  /** At the stream's end, what was held back has turned out to be data. */
  end(): void {
    this.hold(this.held, this.held.length);
  }

  private startOfPartialLead(bytes: Buffer): number {
    const tail = bytes.subarray(-this.lead.length);
    const start = tail.lastIndexOf(this.lead[0]!);
    const isPartial = start >= 0 && tail.subarray(start).equals(this.lead.subarray(0, tail.length - start));
    return isPartial ? bytes.length - tail.length + start : bytes.length;
  }

  private hold(bytes: Buffer, from: number): void {
    this.held = from < bytes.length ? Buffer.from(bytes.subarray(from)) : NOTHING;
    this.pass(bytes.subarray(0, from));
  }

  private pass(data: Buffer): void {
    if (data.length > 0) this.onData(data);
  }
}

function frameOf(line: string): Frame {
  const [name = '', text = ''] = line.split(/ (.*)/s);
  return { name, text };
}
