import { refusal } from '../base/errors.js';
import { bareShape, ESCAPED, QUOTED, TEMPLATE, TEMPLATED, type Word } from './word.js';

const TEMPLATE_HERE = new RegExp(TEMPLATE, 'y');
const PLAIN_RUN = /[^\s'"\\$[:]+/y;
const DOLLAR_QUOTED = /\$'((?:[^'\\]|\\.)*)'/y;
const DOLLAR_ESCAPES: Record<string, string> = { n: '\n', r: '\r', t: '\t', e: '\x1b', '\\': '\\', "'": "'", '"': '"' };

function matchAt(pattern: RegExp, text: string, index: number): RegExpExecArray | null {
  pattern.lastIndex = index;
  return pattern.exec(text);
}

function decodeDollarQuoted(body: string): string {
  return body.replace(/\\(x[\da-fA-F]{2}|u[\da-fA-F]{4}|.)/g, (whole, escape: string) =>
    escape.length > 1 ? String.fromCharCode(parseInt(escape.slice(1), 16)) : (DOLLAR_ESCAPES[escape] ?? whole),
  );
}

/** Splits flow text as a shell splits words, with no expansion. A line break becomes a `:` word. */
class Splitter {
  private readonly words: Word[] = [];
  /** Of the word that is being read. */
  private pieces: Word[] = [];
  private index = 0;
  private wordStart = 0;
  /** The word ends in a backslash that a colon may still claim. */
  private afterBackslash = false;
  /** The word has a bare `=`, so what is quoted from here on is a value through and through. */
  private inValue = false;

  constructor(
    private readonly text: string,
    private readonly hasTemplates: boolean,
  ) {}

  split(): Word[] {
    this.skipComment();
    while (this.index < this.text.length) this.readBare(this.text.charAt(this.index));
    this.endWord();
    return this.words;
  }

  private readBare(char: string): void {
    const run = matchAt(PLAIN_RUN, this.text, this.index)?.[0];
    if (run) {
      this.inValue ||= run.includes('=');
      this.take(run, bareShape(run), run.length);
    } else if (/\s/.test(char)) this.readSpace(char);
    else if (char === '"' || char === "'") this.readQuoted(char);
    else if (char === '\\') this.takeEscaped();
    else if (char === ':') this.takeColon(':');
    else if (char === '$' && this.text[this.index + 1] === "'") this.readDollarQuoted();
    else if (!this.takeTemplate()) this.take(char, char);
  }

  private readSpace(char: string): void {
    this.endWord();
    this.index++;
    if (char !== '\n') return;
    this.words.push({ text: ':', shape: ':' });
    this.skipComment();
  }

  private readQuoted(quote: string): void {
    this.take('', '');
    for (let char = this.text.charAt(this.index); char !== quote; char = this.text.charAt(this.index)) {
      if (char === '')
        throw refusal('syntax', `a ${quote} quote is not closed`, {
          hints: [`close it, or write \\${quote} for the character itself`],
        });
      if (char === '\\' && quote === '"' && /["\\$`]/.test(this.text.charAt(this.index + 1))) this.takeEscaped();
      else if (char === ':') this.takeColon(QUOTED);
      else if (!this.takeTemplate()) {
        this.take(char, this.inValue ? QUOTED : bareShape(char));
        this.afterBackslash = char === '\\';
      }
    }
    this.index++;
  }

  private readDollarQuoted(): void {
    const match = matchAt(DOLLAR_QUOTED, this.text, this.index);
    if (!match) throw refusal('syntax', "a $' quote is not closed", { hints: ["end it with '"] });
    const decoded = decodeDollarQuoted(match[1] ?? '');
    this.take(decoded, ESCAPED.repeat(decoded.length), match[0].length);
  }

  private takeEscaped(): void {
    const char = this.text[this.index + 1] ?? '\\';
    this.take(char, ESCAPED, 2);
    this.afterBackslash = char === '\\';
  }

  // `\:` is a colon however it got through the quoting, as it is on the command line.
  private takeColon(shape: string): void {
    const escaped = this.afterBackslash;
    if (escaped) this.pieces.pop();
    this.take(':', escaped ? ESCAPED : shape);
  }

  private takeTemplate(): boolean {
    const template =
      this.hasTemplates && this.text[this.index] === '['
        ? matchAt(TEMPLATE_HERE, this.text, this.index)?.[0]
        : undefined;
    if (template) this.take(template, TEMPLATED.repeat(template.length), template.length);
    return template !== undefined;
  }

  private take(text: string, shape: string, consumed = 1): void {
    if (this.pieces.length === 0) this.wordStart = this.index;
    this.pieces.push({ text, shape });
    this.index += consumed;
    this.afterBackslash = false;
  }

  private endWord(): void {
    if (this.pieces.length > 0) {
      const word = this.pieces.reduce((a, b) => ({ text: a.text + b.text, shape: a.shape + b.shape }));
      this.words.push({ ...word, span: { start: this.wordStart, end: this.index } });
    }
    this.pieces = [];
    this.afterBackslash = this.inValue = false;
  }

  private skipComment(): void {
    this.index += matchAt(/[ \t]*#[^\n]*/y, this.text, this.index)?.[0].length ?? 0;
  }
}

export function splitFlowText(text: string, hasTemplates: boolean): Word[] {
  return new Splitter(text, hasTemplates).split();
}

/** Reads a word as flow text in its own right. */
export function splitAgain({ text, shape }: Word): Word[] {
  const source = text.replace(/:/g, (colon, index: number) => (shape[index] === ESCAPED ? '\\:' : colon));
  return splitFlowText(source, shape.includes(TEMPLATED)).map((word) => ({ ...word, span: undefined }));
}
