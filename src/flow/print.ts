// Prints steps as flow text that parses back to the same steps, whatever their values hold.
import type { Arg, Assignment, Flow, Step, Text } from './step.js';
import { spellTemplate } from './word.js';

const ESCAPES: Record<string, string> = { '\n': '\\n', '\r': '\\r', '\t': '\\t', '\\': '\\\\', "'": "\\'" };
// Letters, signs and emoji with their joiners. Listed by range, since Unicode classes take a millisecond to compile.
const VISIBLE =
  ' -~\u00a1-\u167f\u1681-\u1fff\u2010-\u2027\u2030-\u205e\u2070-\u2fff\u3001-\ud7ff\uf900-\ufdcf\ufdf0-\ufefe' +
  '\uff00-\ufffd\u{10000}-\u{3ffff}\u{e0020}-\u{e01ef}\u200d';
const TO_ESCAPE = new RegExp(`[^${VISIBLE}]|['\\\\]`, 'gu');

function needsEscapes(text: string): boolean {
  return text.search(TO_ESCAPE) >= 0 || text.includes('[[');
}

function unicodeEscapes(char: string): string {
  return char.replace(/[^]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

/** Inside `$'...'` nothing is syntax. */
function fullyQuoted(text: string): string {
  return `$'${text.replace(TO_ESCAPE, (char) => ESCAPES[char] ?? unicodeEscapes(char))}'`;
}

/** For what follows a `=`, where plain quotes are enough unless it looks like a template. */
function quoteValue(text: string): string {
  if (/^[\w@%+=:,./*-]*$/.test(text) && !text.endsWith(':')) return text;
  return needsEscapes(text) ? fullyQuoted(text) : `'${text}'`;
}

/** A word of its own could also be taken for a name, a block, an option or a separator. */
function quoteWord(text: string): string {
  if (text === '') return "''";
  return /^([:{<%]|--|\*\*$)|=/.test(text) ? fullyQuoted(text) : quoteValue(text);
}

function quotePath(text: string): string {
  return /^[^\s:{<^#'"\\$[]+$/.test(text) ? text : fullyQuoted(text);
}

function printText(text: Text, quote: (literal: string) => string): string {
  return typeof text === 'string'
    ? quote(text)
    : text.map((part) => (typeof part === 'string' ? quote(part) : spellTemplate(part))).join('');
}

const asWritten = (name: Text): string => printText(name, (literal) => literal);

export function printBlocks(pairs: readonly Assignment<Text>[]): string[] {
  const quoteKey = (key: string): string => (/['"\\$[]/.test(key) ? fullyQuoted(key) : key);
  return pairs.map(({ key, value }) => `{${printText(key, quoteKey)}=${printText(value, quoteValue)}}`);
}

export function printArg({ name, value, orValue, orNext }: Arg<Text>): string {
  if (name !== undefined && orNext) return `--${asWritten(name)} ${printArg(orNext)}`;
  if (name === undefined) return printText(value, quoteWord);
  if (typeof orValue === 'string' && typeof value === 'string')
    return `'${orValue.slice(0, orValue.length - value.length)}'${fullyQuoted(value)}`;
  const isPlainName = typeof name !== 'string' || /^\w[\w.+-]*$/.test(name);
  return isPlainName
    ? `${asWritten(name)}=${printText(value, quoteValue)}`
    : printBlocks([{ key: name, value }]).join('');
}

function printPath({ path, env }: Step<Text>): string {
  const blocksAfter = (segments: number): string =>
    printBlocks(env.filter((pair) => pair.afterSegments === segments)).join('');
  if (typeof path !== 'string' || !env.some((pair) => pair.afterSegments !== undefined))
    return printText(path, quotePath);
  return path
    .split('.')
    .filter(Boolean)
    .map((segment, index) => quotePath(segment) + blocksAfter(index + 1))
    .join('.');
}

/** After `--` only a separator is syntax. */
function quoteVerbatim(text: string): string {
  return text === '' || text === '**' ? quoteWord(text) : quoteValue(text);
}

/** A step's own args, and the words that go after its `--`, with that before them. */
export function splitAtDashes<V>({ args }: Step<V>, print: (word: V) => string): { own: Arg<V>[]; rest: string[] } {
  const words = args.filter(({ verbatim }) => verbatim).map(({ value }) => print(value));
  return { own: args.filter(({ verbatim }) => !verbatim), rest: words.length > 0 ? ['--', ...words] : [] };
}

export function stepWords(step: Step<Text>): string[] {
  const { own, rest } = splitAtDashes(step, (word) => printText(word, quoteVerbatim));
  return [
    ...printBlocks(step.env.filter((pair) => pair.afterSegments === undefined)),
    '^'.repeat(step.fold) + printPath(step),
    ...own.map(printArg),
    ...step.options.map(({ name, value }) => `%${name}=${printText(value, quoteValue)}`),
    ...rest,
  ];
}

export function printStep(step: Step<Text>): string {
  return stepWords(step).join(' ');
}

/** A line for each step. The flow's own blocks start the first. */
export function printFlowLines({ env, steps }: Flow<Text>): string[] {
  const [first, ...rest] = steps.map(printStep);
  return [[...printBlocks(env), ...(first === undefined ? [] : [first])].join(' '), ...rest];
}

export function printFlow(flow: Flow<Text>): string {
  return printFlowLines(flow).join(' : ');
}
