// How the value of one `key = value` line is read, in a meta file and in a Ticatfile.
import { closest } from '../base/suggest.js';
import { parseBoolean, unquote } from '../base/text.js';
import { rangeOf, type Field, type Problem, type SourceRange } from './sections.js';
import type { CommandSpec, SourceLine } from './spec.js';

export interface ParsedMeta {
  spec: CommandSpec;
  problems: Problem[];
}

export type Reader = (field: Field, meta: ParsedMeta) => void;

/** The value on one line, quotes and all. */
export function rawValue({ lines }: Field): string {
  const text = lines.length === 1 ? lines[0]!.text : lines.map((line) => line.text).join(' ');
  return (text.includes('\n') ? text.replaceAll('\n', ' ') : text).trim();
}

export function fieldValue(field: Field): string {
  return unquote(rawValue(field));
}

/** For prose and flows, where `"a" and "b"` is not one quoted value. */
export function unquoteWhole(text: string): string {
  return text.indexOf(text.charAt(0), 1) === text.length - 1 ? unquote(text) : text;
}

export function fieldProse({ lines }: Field): string {
  return unquoteWhole(
    lines
      .map(({ text }) => text)
      .join('\n')
      .trim(),
  );
}

/** The line with `inner`, which is its text with or without quotes. */
function withText(source: SourceLine, inner: string): SourceLine {
  const isUnquoted = inner.length < source.text.length && source.column !== undefined;
  return isUnquoted ? { ...source, text: inner, column: source.column! + 1 } : { ...source, text: inner };
}

export function flowLines(field: Field): SourceLine[] {
  return field.lines.map((source) => {
    const text = source.text.replaceAll('\n', ' ').trim();
    return withText(source, field.block ? text : unquoteWhole(text));
  });
}

/** The value's place; the key's if the value is empty or not on one line. */
export function valueRange({ lines: [first], keyRange, block }: Field): SourceRange {
  return first?.text && first.column !== undefined && !block ? rangeOf(first) : keyRange;
}

export function readLine(field: Field): SourceLine | undefined {
  const text = fieldValue(field);
  if (text === '') return undefined;
  return field.block ? { text, line: field.line } : withText(field.lines[0]!, text);
}

type SwitchName = {
  [Name in keyof CommandSpec]-?: CommandSpec[Name] extends boolean ? Name : never;
}[keyof CommandSpec];

export function switchValue(field: Field, problems: Problem[]): boolean {
  const on = parseBoolean(fieldValue(field));
  if (on === undefined)
    problems.push({
      ...valueRange(field),
      code: 'bad-value',
      message: `${field.key} is neither true nor false`,
      fix: `write ${field.key} = true`,
      correction: { word: fieldValue(field), meant: ['true', 'false'] },
    });
  return on ?? false;
}

export function switchOf(name: SwitchName): Reader {
  return (field, { spec, problems }) => (spec[name] = switchValue(field, problems));
}

export function unknownName(kind: string, name: string, known: Iterable<string>, range: SourceRange): Problem {
  const meant = closest(name, known);
  const [likely] = meant;
  return {
    ...range,
    code: 'unknown-name',
    message: `unknown ${kind} "${name}"`,
    fix: likely ? `did you mean ${likely}?` : 'fix it or remove it: it has no effect',
    isTypo: likely !== undefined,
    correction: { word: name, meant },
  };
}

/** Where a `#` stands that was meant to start a comment: after a value, or in place of one. `#fff` is a value. */
function commentStart({ text }: SourceLine, isBlock: boolean): number | undefined {
  if (!text.includes('#')) return undefined;
  if (!isBlock && /^#(\S*\s|$)/.test(text)) return 0;
  return /^[^#'"]*\s(?=#\s)/.exec(text)?.[0].length;
}

export function strayComment({ lines, block = false }: Field): Problem[] {
  for (const source of lines) {
    const start = commentStart(source, block);
    if (start === undefined) continue;
    const message = 'this # is part of the value, not a comment';
    const fix = 'give the comment a line of its own, or quote the value';
    return [{ ...rangeOf(source, start), code: 'syntax', message, fix }];
  }
  return [];
}

/** Words stand apart by white space, and one that holds any is quoted. */
export function fieldWords({ lines, block }: Field): SourceLine[] {
  return lines
    .filter(({ text }) => !block || !text.startsWith('#'))
    .flatMap(({ text, line }) =>
      [...text.matchAll(/(!?)(?:"([^"]+)"|'([^']+)')|(\S+)/g)].map(([, not = '', double, single, bare]) => ({
        text: bare ?? `${not}${double ?? single}`,
        line,
      })),
    );
}
