// The grammar is written out in docs/flows.md.
import { attempt, refusal, TicatError } from '../base/errors.js';
import { blockEnd, blockPairs, depthAfter, joinBlockWords, opensBlock } from './block.js';
import { splitAgain } from './split.js';
import type { Arg, Assignment, Text } from './step.js';
import { sliceWord, TEMPLATED, textOf, type Span, type Word } from './word.js';

/** `span` is that of the last word that it took. */
export type Token = { span?: Span } & TokenContent;

type TokenContent =
  | { kind: 'separator' }
  | { kind: 'fold' }
  | { kind: 'repeat-mark' }
  | { kind: 'block'; pairs: Assignment<Text>[] }
  | { kind: 'command'; path: Text; segmentPairs: Assignment<Text>[] }
  | { kind: 'arg'; arg: Arg<Text> }
  | { kind: 'option'; name: string; value: Text }
  /** From `--` to the step's end: `args` for a command with a rest arg, `otherwise` for any other. */
  | { kind: 'dashes'; args: Arg<Text>[]; otherwise: Token[] | TicatError };

// The range of letters stops short of the marks in a shape; a template may stand in a name.
const LETTER = `\\w\\u00a1-\\ufdcf${TEMPLATED}`;
const NAME = `[${LETTER}][${LETTER}.+-]*`;
const NAMED = new RegExp(`^(?:--)?(${NAME})(?:=|( += *))`);
const BARE_NAME = new RegExp(`^(--)?${NAME}$`);
const OPTION = /^%([a-z][\w-]*)=/i;
const SEPARATOR: Word = { text: ':', shape: ':' };

/** The arg that one word makes by itself. */
function argOfWord(word: Word): Arg<Text> {
  const named = NAMED.exec(word.shape);
  if (!named) return { value: textOf(word) };
  const nameStart = word.shape.startsWith('--') ? 2 : 0;
  const name = textOf(sliceWord(word, nameStart, nameStart + (named[1] ?? '').length));
  const value = textOf(sliceWord(word, named[0].length));
  if (named[2] !== undefined) return { name, value, orValue: textOf(word) };
  return nameStart > 0 ? { name, value, dashed: true } : { name, value };
}

function goesOnAfterBlock({ shape }: Word): boolean {
  return /^\s+\S/.test(shape) && !opensBlock(shape.trimStart());
}

class Lexer {
  private readonly tokens: Token[] = [];
  /** The words still to read, the next one last. */
  private readonly pending: Word[];
  private expectsCommand = true;
  /** These words are the other reading of a `--`, and its step has not ended. */
  private isPastDashes = false;
  private span: Span | undefined;

  constructor(
    words: Word[],
    private readonly hasRepeats: boolean,
  ) {
    this.pending = words.toReversed();
  }

  lex(): Token[] {
    for (let word = this.next(); word; word = this.next()) {
      if (word.shape.startsWith(':')) this.separate({ kind: 'separator' }, sliceWord(word, 1));
      else if (this.hasRepeats && word.shape === '**') this.separate({ kind: 'repeat-mark' });
      else if (this.expectsCommand) this.readHead(word);
      else if (this.opensDashes(word)) this.readDashes(word);
      else this.readArg(word);
    }
    return this.tokens;
  }

  private next(): Word | undefined {
    const word = this.pending.pop();
    this.span = word?.span ?? this.span;
    return word;
  }

  private add(token: Token): void {
    token.span = this.span;
    this.tokens.push(token);
  }

  private separate(token: Token, rest?: Word): void {
    this.add(token);
    this.expectsCommand = true;
    this.isPastDashes = false;
    this.putBack(rest);
  }

  private putBack(rest: Word | undefined): void {
    if (rest && rest.text !== '') this.pending.push(rest);
  }

  private readHead(word: Word): void {
    if (word.text === '') return;
    if (word.shape.startsWith('^')) return this.separate({ kind: 'fold' }, sliceWord(word, 1));
    const block = this.takeBlock(word);
    if (!block) return this.readCommand(word);
    if (goesOnAfterBlock(block.rest)) return this.readAsFlowText(word);
    this.separate({ kind: 'block', pairs: block.pairs }, sliceWord(block.rest, block.rest.shape.search(/\S|$/)));
  }

  private readAsFlowText(word: Word): void {
    for (const inner of splitAgain(word).reverse()) this.pending.push(inner);
  }

  private readCommand(word: Word): void {
    const path = { text: '', shape: '' };
    const segmentPairs: Assignment<Text>[] = [];
    let rest = word;
    do {
      const end = rest.shape.search(/[\s:{]|$/);
      path.text += rest.text.slice(0, end);
      path.shape += rest.shape.slice(0, end);
      rest = sliceWord(rest, end);
      if (!rest.shape.startsWith('{')) break;
      const block = path.text === '' ? undefined : this.takeBlock(rest);
      if (!block)
        throw refusal('syntax', `"${word.text}" is neither a command nor a block`, {
          hints: ['a block sets keys: {key=value}'],
        });
      const afterSegments = path.text.split('.').filter(Boolean).length;
      segmentPairs.push(...block.pairs.map((pair) => ({ ...pair, afterSegments })));
      rest = block.rest;
    } while (rest.text !== '');
    if (/^\s/.test(rest.shape)) return this.readAsFlowText(word);
    this.add({ kind: 'command', path: textOf(path), segmentPairs });
    this.expectsCommand = false;
    this.putBack(rest);
  }

  /** Reads the block that opens `first`, taking further words if the shell split it. */
  private takeBlock(first: Word): { pairs: Assignment<Text>[]; rest: Word } | undefined {
    if (!first.shape.startsWith('{') && !first.shape.startsWith('<')) return undefined;
    const isCutShort = /^\{[^\s=}]*$/.test(first.shape);
    const opening = isCutShort ? joinBlockWords([first, ...this.pending.slice(-2).reverse()]) : first;
    if (!opensBlock(opening.shape)) return undefined;

    const words = [first];
    let depth = first.shape.startsWith('<') ? 0 : depthAfter(first.shape, 0);
    while (depth > 0) {
      const next = this.next();
      if (!next || next.shape === ':')
        throw refusal('syntax', `the block ${first.text.replace(/=.*/s, '=...')} is not closed`, {
          hints: ['end it with }'],
        });
      words.push(next);
      depth = depthAfter(next.shape, depth);
    }
    const whole = words.length > 1 ? joinBlockWords(words) : first;
    const end = blockEnd(whole.shape);
    return { pairs: blockPairs(sliceWord(whole, 1, end)), rest: sliceWord(whole, end + 1) };
  }

  /** `--`, or a `--name` that may take it as its value. */
  private opensDashes({ shape }: Word): boolean {
    if (this.isPastDashes || !shape.startsWith('--')) return false;
    return shape === '--' || (this.pending.at(-1)?.shape === '--' && BARE_NAME.test(shape));
  }

  private readDashes(first: Word): void {
    const endsStep = ({ shape }: Word): boolean => shape === ':' || (this.hasRepeats && shape === '**');
    const words = [first];
    while (this.pending.length > 0 && !endsStep(this.pending.at(-1)!)) words.push(this.next()!);
    const flag = { name: textOf(sliceWord(first, 2)), value: 'true', dashed: true, flag: true };
    const before = first.shape === '--' ? [] : [flag];
    const after = words.slice(before.length + 1).map((word) => ({ value: word.typed ?? textOf(word), verbatim: true }));
    const other = new Lexer(words, this.hasRepeats);
    other.expectsCommand = false;
    other.isPastDashes = true;
    this.add({ kind: 'dashes', args: [...before, ...after], otherwise: attempt(() => other.lex()) });
  }

  private readArg(written: Word): void {
    const block = this.takeBlock(written);
    // A word that goes on after its block, such as a quoted flow, is one value.
    if (block && !goesOnAfterBlock(block.rest)) {
      for (const { key, value } of block.pairs) this.add({ kind: 'arg', arg: { name: key, value } });
      return this.putBack(sliceWord(block.rest, block.rest.shape.search(/\S|$/)));
    }
    const word = this.withoutSeparator(written);
    const option = OPTION.exec(word.shape);
    if (option) this.add({ kind: 'option', name: option[1] ?? '', value: textOf(sliceWord(word, option[0].length)) });
    else this.add({ kind: 'arg', arg: this.argOf(word) });
  }

  private argOf(word: Word): Arg<Text> {
    if (!BARE_NAME.test(word.shape)) return argOfWord(word);
    const isDashed = word.shape.startsWith('--');
    const name = textOf(sliceWord(word, isDashed ? 2 : 0));
    if (this.pending.at(-1)?.shape === '=') {
      this.next();
      const value = this.takeValue();
      return { name, value: value ? textOf(value) : '' };
    }
    if (!isDashed) return { value: name };
    const value = /^(--\w|%[a-z][\w-]*=)/i.test(this.pending.at(-1)?.shape ?? '') ? undefined : this.takeValue();
    if (!value) return { name, value: 'true', dashed: true, flag: true };
    return { name, value: textOf(value), dashed: true, orNext: opensBlock(value.shape) ? null : argOfWord(value) };
  }

  private takeValue(): Word | undefined {
    const next = this.pending.at(-1);
    if (!next || next.shape.startsWith(':')) return undefined;
    this.next();
    return this.withoutSeparator(next);
  }

  private withoutSeparator(word: Word): Word {
    let end = word.shape.length;
    while (word.shape[end - 1] === ':') end--;
    if (end === word.shape.length) return word;
    this.pending.push(SEPARATOR);
    return sliceWord(word, 0, end);
  }
}

/** `hasRepeats` says that the words hold a `[[*key*]]`, which is what gives `**` its meaning. */
export function lex(words: Word[], hasRepeats = false): Token[] {
  return new Lexer(words, hasRepeats).lex();
}
