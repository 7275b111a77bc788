import { closest } from '../base/suggest.js';
import { parseBoolean, unquote } from '../base/text.js';
import { misplacedKeys, undeclaredVariables, unexpandedVariable } from './likely-mistakes.js';
import { parseSpellings, realName, splitAlternatives } from './names.js';
import {
  MOST_ENTRIES,
  rangeOf,
  readSections,
  tooManyEntries,
  type Field,
  type Problem,
  type Section,
  type SourceRange,
} from './sections.js';
import { ARG_TYPES, emptySpec, findArg, type CommandSpec, type KeyEntry, type SourceLine } from './spec.js';
import { parseArg, parseEnvOps } from './values.js';

export interface ParsedMeta {
  spec: CommandSpec;
  problems: Problem[];
}

const MOST_UNKNOWN_OPS = 10;

type Reader = (field: Field, meta: ParsedMeta) => void;

/** The value on one line, quotes and all. */
function rawValue({ lines }: Field): string {
  return lines
    .map(({ text }) => text)
    .join(' ')
    .replaceAll('\n', ' ')
    .trim();
}

export function fieldValue(field: Field): string {
  return unquote(rawValue(field));
}

/** For prose and flows, where `"a" and "b"` is not one quoted value. */
function unquoteWhole(text: string): string {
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

function flowLines(field: Field): SourceLine[] {
  return field.lines.map((source) => {
    const text = source.text.replaceAll('\n', ' ').trim();
    return withText(source, field.block ? text : unquoteWhole(text));
  });
}

/** The value's place; the key's if the value is empty or not on one line. */
function valueRange({ lines: [first], keyRange, block }: Field): SourceRange {
  return first?.text && first.column !== undefined && !block ? rangeOf(first) : keyRange;
}

function readLine(field: Field): SourceLine | undefined {
  const text = fieldValue(field);
  if (text === '') return undefined;
  return field.block ? { text, line: field.line } : withText(field.lines[0]!, text);
}

/** A repeated key keeps its first place and its last value. */
function put<T>(list: T[], item: T, isSame: (other: T) => boolean): void {
  const index = list.findIndex(isSame);
  list[index < 0 ? list.length : index] = item;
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
    });
  return on ?? false;
}

function switchOf(name: SwitchName): Reader {
  return (field, { spec, problems }) => (spec[name] = switchValue(field, problems));
}

function timerOf(name: keyof CommandSpec['timerKeys']): Reader {
  return (field, { spec }) => {
    if (fieldValue(field) !== '') spec.timerKeys[name] = fieldValue(field);
  };
}

const readTrivial: Reader = (field, { spec, problems }) => {
  const value = fieldValue(field);
  spec.trivial = /^\d+$/.test(value) ? Number(value) : Number(parseBoolean(value) ?? false);
  if (!/^\d+$/.test(value))
    problems.push({
      ...valueRange(field),
      code: 'bad-value',
      message: 'trivial is not a number',
      fix: 'write trivial = 1',
    });
};

const readArg: Reader = (field, { spec, problems }) => {
  const arg = { ...parseArg(field.key, rawValue(field)), line: field.line };
  if (arg.name === '')
    problems.push({
      ...field.keyRange,
      code: 'syntax',
      message: 'this arg has no name',
      fix: 'write name = default',
      fatal: true,
    });
  else put(spec.args, arg, (other) => other.name === arg.name);
  const type = /\(\s*type\s*:\s*(\w+)\s*\)$/i.exec(arg.default)?.[1];
  if (type !== undefined && rawValue(field).endsWith(')')) {
    const fix = `use one of: ${ARG_TYPES.join(', ')}; or quote the default`;
    problems.push({ ...unknownName('type', type, ARG_TYPES, valueRange(field)), isTypo: true, fix });
  }
};

const readArgHelp: Reader = (field, { spec, problems }) => {
  const arg = findArg(spec.args, parseArg(field.key, '').name);
  const names = spec.args.map(({ name }) => name);
  if (arg) arg.help = fieldProse(field);
  else problems.push(unknownName('arg', field.key, names, field.keyRange));
};

function misplacedRest({ args }: CommandSpec): Problem[] {
  const early = args.slice(0, -1).find(({ rest }) => rest);
  if (!early) return [];
  const message = `${early.name}... takes the rest, so no arg can follow it`;
  return [{ line: early.line!, code: 'bad-command', fatal: true, message, fix: 'make it the last line of [args]' }];
}

function declareKey({ key }: Field, spec: CommandSpec): string {
  const spellings = parseSpellings(key);
  spec.keySpellings.push(spellings);
  return realName(spellings);
}

const readKeyUse: Reader = (field, { spec, problems }) => {
  const key = declareKey(field, spec);
  const { ops, unknown } = parseEnvOps(fieldValue(field));
  put(spec.keyUses, { key, ops, line: field.line }, (other) => other.key === key);
  for (const op of unknown.slice(0, MOST_UNKNOWN_OPS))
    problems.push(unknownName('env op', op, ['read', 'write', 'may-read', 'may-write'], opRange(field, op)));
};

function opRange(field: Field, op: string): SourceRange {
  const [value] = field.lines;
  const word = [...(value?.text.matchAll(/[^\s:|'"]+/g) ?? [])].find(([text]) => text === op);
  return value && word ? rangeOf(value, word.index, op.length) : valueRange(field);
}

function keyEntryOf(list: 'val2env' | 'arg2env'): Reader {
  return (field, { spec }) => {
    const key = declareKey(field, spec);
    put(spec[list], { key, value: fieldValue(field), line: field.line }, (other) => other.key === key);
  };
}

const readDep: Reader = (field, { spec }) => {
  put(
    spec.deps,
    { program: field.key, why: fieldValue(field), line: field.line },
    (other) => other.program === field.key,
  );
};

const readRun: Reader = ({ lines, line, keyRange }, { spec, problems }) => {
  const texts = lines.map(({ text }) => text);
  // A `#!` line works only at the margin, so one that is indented shows where the margin is.
  const margin = /^\s*(?=#!)/.exec(texts[0] ?? '')?.[0] ?? '';
  const text = texts.map((each) => (each.startsWith(margin) ? each.slice(margin.length) : each)).join('\n');
  if (spec.run) {
    const fix = 'put all the code between [run/] and [/run]';
    problems.push({ ...keyRange, code: 'conflict', fatal: true, message: 'this command has a run already', fix });
  }
  if (text.trim() === '') {
    const fix = 'write the code after the =, or between [run/] and [/run]';
    problems.push({ ...keyRange, code: 'bad-command', message: 'this run has no code', fix });
  }
  spec.run = { text, line: lines[0]?.line ?? line };
};

const readConfirm: Reader = (field, { spec }) => {
  const text = fieldProse(field).replaceAll('\n', ' ');
  const asks = text === '' || parseBoolean(text);
  if (asks === false) spec.confirm = undefined;
  else spec.confirm = { text: asks ? `run ${spec.path}?` : text, line: field.line };
};

/** Also for the `[export]` of a whole project. */
export function readExport(field: Field, exports: KeyEntry[], problems: Problem[]): void {
  const { key, line, keyRange } = field;
  problems.push(...unexpandedVariable(field));
  if (/^[a-z_]\w*$/i.test(key)) put(exports, { key, value: fieldValue(field), line }, (other) => other.key === key);
  else
    problems.push({
      ...keyRange,
      code: 'bad-value',
      fatal: true,
      message: `"${key}" cannot be a variable's name`,
      fix: 'use letters, digits and "_", and no digit first',
    });
}

function bySpelling(readers: Record<string, Reader>): Map<string, Reader> {
  return new Map(
    Object.entries(readers).flatMap(([spellings, reader]) =>
      spellings.split('|').map((spelling) => [spelling, reader]),
    ),
  );
}

const KEYS = bySpelling({
  help: (field, { spec }) => (spec.help = fieldProse(field)),
  'abbrs|abbr': (field, { spec }) => (spec.abbrs = parseSpellings(fieldValue(field))),
  cmd: (field, { spec }) => (spec.cmd = readLine(field)),
  run: readRun,
  plain: switchOf('plain'),
  dir: (field, { spec }) => (spec.dir = readLine(field)),
  confirm: readConfirm,
  hidden: switchOf('hidden'),
  'tags|tag': (field, { spec }) => (spec.tags = splitAlternatives(fieldValue(field).replace(/(^|[\s,]+)@?/g, '|'))),
  flow: (field, { spec }) => (spec.flow = flowLines(field)),
  'args.auto|arg.auto|arg2env.auto|arg2env.auto-map|arg2env.map': (field, { spec, problems }) => {
    const items = field.lines.flatMap(({ text }) => unquoteWhole(text).split(/[,\n]/));
    spec.autoArgs = items.map((item) => item.trim()).filter((item) => item !== '' && !item.startsWith('#'));
    if (spec.autoArgs.length > MOST_ENTRIES) problems.push(tooManyEntries(field.keyRange));
  },
  trivial: readTrivial,
  'pack-subflow|pack-sub': switchOf('packSubflow'),
  quiet: switchOf('quiet'),
  'interactive|interact|unlog|nolog|no-log': switchOf('interactive'),
  'quiet-error|quiet-err|silent-err|silent-error': switchOf('quietError'),
  'no-session': switchOf('noSession'),
  'hide-in-last': switchOf('hideInLast'),
  'begin-ts-key|begin-key': timerOf('begin'),
  'end-ts-key|end-key': timerOf('end'),
  'duration-key|dur-key': timerOf('duration'),
});

const SECTIONS = bySpelling({
  'args|arg': readArg,
  'args.help|arg.help': readArgHelp,
  env: readKeyUse,
  'val2env|env.write': keyEntryOf('val2env'),
  'arg2env|env.from-arg|env.arg': keyEntryOf('arg2env'),
  'dep|deps': readDep,
  'export|exports': (field, { spec, problems }) => readExport(field, spec.exports, problems),
});

export function unknownName(kind: string, name: string, known: Iterable<string>, range: SourceRange): Problem {
  const [likely] = closest(name, known);
  return {
    ...range,
    code: 'unknown-name',
    message: `unknown ${kind} "${name}"`,
    fix: likely ? `did you mean ${likely}?` : 'fix it or remove it: it has no effect',
    isTypo: likely !== undefined,
  };
}

const readTopField: Reader = (field, meta) => {
  const macro = /^\[\[(.+)\]\]$/.exec(field.key)?.[1];
  const reader = KEYS.get(field.key.toLowerCase());
  if (macro !== undefined) meta.spec.macros.set(macro.trim(), flowLines(field));
  else if (reader) reader(field, meta);
  else meta.problems.push(unknownName('key', field.key, KEYS.keys(), field.keyRange));
};

/** Where a `#` stands that was meant to start a comment: after a value, or in place of one. `#fff` is a value. */
function commentStart({ text }: SourceLine, isBlock: boolean): number | undefined {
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

function readField(field: Field, reader: Reader, meta: ParsedMeta): void {
  const isProse =
    (reader === readTopField ? /^(help|run|confirm)$/i : /^help$/i).test(field.key) ||
    reader === readDep ||
    reader === readArgHelp;
  if (!isProse) meta.problems.push(...strayComment(field));
  reader(field, meta);
}

function readSection(section: Section, meta: ParsedMeta): void {
  const reader = section.name === '' ? readTopField : SECTIONS.get(section.name);
  if (!reader) meta.problems.push(unknownName('section', section.name, SECTIONS.keys(), section.nameRange));
  else for (const field of section.fields) readField(field, reader, meta);
}

/** Reads as much as it can, so that even a broken command keeps its help and abbreviations. */
export function parseMeta(lines: readonly string[], path: string, firstLine = 1): ParsedMeta {
  const { sections, problems } = readSections(lines, firstLine);
  const meta = { spec: emptySpec(path), problems };
  // The help of args may stand above them.
  const isLate = ({ name }: Section): number => Number(SECTIONS.get(name) === readArgHelp);
  for (const section of sections.toSorted((a, b) => isLate(a) - isLate(b))) readSection(section, meta);
  const { spec } = meta;
  problems.push(...misplacedRest(spec), ...misplacedKeys(sections, spec), ...undeclaredVariables(spec));
  return meta;
}
