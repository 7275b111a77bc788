import { parseBoolean } from '../base/text.js';
import {
  fieldProse,
  fieldValue,
  flowLines,
  rawValue,
  readLine,
  strayComment,
  switchOf,
  unknownName,
  unquoteWhole,
  valueRange,
  type ParsedMeta,
  type Reader,
} from './fields.js';
import { GRAPH_KEYS, misplacedServiceKeys } from './graph-keys.js';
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
import { ARG_TYPES, emptySpec, findArg, type CommandSpec, type KeyEntry } from './spec.js';
import { ENV_OPS, parseArg, parseEnvOps } from './values.js';

const MOST_UNKNOWN_OPS = 10;

/** A repeated key keeps its first place and its last value. */
function put<T>(list: T[], item: T, isSame: (other: T) => boolean): void {
  const index = list.findIndex(isSame);
  list[index < 0 ? list.length : index] = item;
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
  const arg = parseArg(field.key, rawValue(field));
  arg.line = field.line;
  if (arg.name === '')
    problems.push({
      ...field.keyRange,
      code: 'syntax',
      message: 'this arg has no name',
      fix: 'write name = default',
      fatal: true,
    });
  else put(spec.args, arg, (other) => other.name === arg.name);
  const type = arg.default.endsWith(')') ? /\(\s*type\s*:\s*(\w+)\s*\)$/i.exec(arg.default)?.[1] : undefined;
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
  for (const op of unknown.slice(0, MOST_UNKNOWN_OPS)) {
    const problem = unknownName('env op', op, ENV_OPS, opRange(field, op));
    // Such as `read, write`.
    const meant = parseEnvOps(op.replace(/[\s,/+]+/g, ':')).ops;
    problems.push(meant.length > 0 ? { ...problem, isTypo: true, fix: `write ${meant.join(' : ')}` } : problem);
  }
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

export const KEYS = bySpelling({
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
  ...GRAPH_KEYS,
});

export const SECTIONS = bySpelling({
  'args|arg': readArg,
  'args.help|arg.help': readArgHelp,
  env: readKeyUse,
  'val2env|env.write': keyEntryOf('val2env'),
  'arg2env|env.from-arg|env.arg': keyEntryOf('arg2env'),
  'dep|deps': readDep,
  'export|exports': (field, { spec, problems }) => readExport(field, spec.exports, problems),
});

const readTopField: Reader = (field, meta) => {
  const macro = field.key.startsWith('[[') ? /^\[\[(.+)\]\]$/.exec(field.key)?.[1] : undefined;
  const reader = KEYS.get(field.key.toLowerCase());
  if (macro !== undefined) meta.spec.macros.set(macro.trim(), flowLines(field));
  else if (reader) reader(field, meta);
  else meta.problems.push(unknownName('key', field.key, KEYS.keys(), field.keyRange));
};

function readField(field: Field, reader: Reader, meta: ParsedMeta): void {
  const proseKeys = reader === readTopField ? ['help', 'run', 'confirm', 'ready'] : ['help'];
  const isProse = proseKeys.includes(field.key.toLowerCase()) || reader === readDep || reader === readArgHelp;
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
  problems.push(
    ...misplacedRest(spec),
    ...misplacedKeys(sections, spec),
    ...undeclaredVariables(spec),
    ...misplacedServiceKeys(spec),
  );
  return meta;
}
