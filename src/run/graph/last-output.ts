import { StringDecoder } from 'node:string_decoder';
import { stripVTControlCharacters } from 'node:util';

const MOST_LINES = 10;
const LONGEST_LINE = 64 * 1024;
const LONGEST_SHOWN = 500;

/** The end of what a service has printed, and whether a line of it has matched. */
export class LastOutput {
  private readonly decoder = new StringDecoder('utf8');
  private lines: string[] = [];
  private partial = '';
  private hasMatchingLine = false;

  constructor(private readonly pattern?: RegExp) {}

  add(data: Uint8Array): void {
    const lines = (this.partial + this.decoder.write(Buffer.from(data))).split(/\r\n?|\n/);
    this.partial = lines.pop()!.slice(-LONGEST_LINE);
    this.hasMatchingLine ||= lines.some((line) => this.matches(line));
    this.lines = [...this.lines, ...lines.filter((line) => line !== '')].slice(-MOST_LINES);
  }

  /** A prompt counts too, though its line has not ended. */
  get hasMatched(): boolean {
    return this.hasMatchingLine || (this.partial !== '' && this.matches(this.partial));
  }

  /** For an error's details. `mask` sees each line whole. */
  shown(name: string, mask: (line: string) => string): string[] {
    const lines = [...this.lines, this.partial].filter((line) => line !== '');
    const texts = lines.map((line) => `  ${mask(stripVTControlCharacters(line)).slice(0, LONGEST_SHOWN)}`);
    return texts.length > 0 ? [`the last output of ${name}:`, ...texts] : [];
  }

  private matches(line: string): boolean {
    return this.pattern?.test(stripVTControlCharacters(line)) ?? false;
  }
}
