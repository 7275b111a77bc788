// The end of a run's output, however much of it there is.
import { stripVTControlCharacters } from 'node:util';
import { isDistinctive, MASK, Secrets } from '../../base/secrets.js';
import { bytesOf, OUTPUT_BYTES } from './answer.js';

/** Far more than is shown, so that a secret which the start of the shown part would cut is still seen whole. */
const KEPT_BYTES = 256 * 1024;

/** Steps that overlap print each line under their name, which parts the lines of a secret. */
function withTheirLines(values: readonly string[]): Secrets {
  const secrets = new Secrets();
  for (const value of values) {
    secrets.add(value);
    for (const line of value.split(/[\r\n]+/)) secrets.add(line.trim());
  }
  return secrets;
}

/** How much of the text's end may be the start of a secret whose rest is still to be written. */
function unfinishedLength(text: string, secret: string): number {
  let length = Math.min(text.length, secret.length - 1);
  while (length > 0 && !text.endsWith(secret.slice(0, length))) length--;
  return length;
}

function lastBytes(text: string, bytes: number): string {
  let kept = text.slice(-bytes);
  while (bytesOf(kept) > bytes) kept = kept.slice(Math.ceil(kept.length / 16));
  const lineStart = kept.length < text.length ? kept.slice(0, -1).indexOf('\n') + 1 : 0;
  // A long line may be all that the step has printed.
  return lineStart > kept.length / 10 ? kept : kept.slice(lineStart);
}

export class Tail {
  private pieces: Buffer[] = [];
  private length = 0;
  private hasDropped = false;

  readonly write = (_stream: unknown, data: Uint8Array): void => {
    this.pieces.push(Buffer.from(data));
    this.length += data.length;
    if (this.length < 2 * KEPT_BYTES) return;
    this.pieces = [Buffer.from(Buffer.concat(this.pieces).subarray(-KEPT_BYTES))];
    this.length = KEPT_BYTES;
    this.hasDropped = true;
  };

  /** Masked only now, since a step may print a value before it is known to be a secret. */
  read(secretValues: readonly string[], lines: number, isOpen: boolean): { text: string; isCut: boolean } {
    const secrets = withTheirLines(secretValues);
    const { allValues } = secrets;
    const plain = stripVTControlCharacters(Buffer.concat(this.pieces).toString());
    let whole = secrets.maskKnown(plain);
    if (this.hasDropped) whole = whole.slice(allValues[0]?.length ?? 0);
    const held = Math.max(0, ...allValues.map((secret) => unfinishedLength(whole, secret)));
    const heldBack = whole.slice(whole.length - held);
    // A step that was stopped may have got no further.
    if (isOpen || isDistinctive(heldBack)) whole = whole.slice(0, whole.length - held) + (isOpen ? '' : MASK);

    const lastLines = whole.split(/(?<=\n)/).slice(-lines);
    const text = lastBytes(lastLines.join(''), OUTPUT_BYTES);
    return { text, isCut: this.hasDropped || text.length < whole.length };
  }
}
