import { formatDuration } from '../base/duration.js';
import { fileOf, isMarker, isPlainScript, type Command } from '../command/command.js';
import { findArg, type ArgSpec, type SourceLine } from '../meta/spec.js';
import type { Display } from './display.js';
import type { CommandJson, CommandType, ServiceJson } from './json-shapes.js';
import { columns, fill, wrap } from './layout.js';
import { readable, type Masks } from './masks.js';
import { shortPath } from './paths.js';
import { bold, cyan, dim, widthOf } from './style.js';

export function typeOf(command: Command): CommandType {
  switch (command.action.kind) {
    case 'script':
    case 'plain':
    case 'inline':
    case 'rules':
      return command.flow ? 'script+flow' : 'script';
    case 'builtin':
      return 'builtin';
    case 'none':
      if (command.flow ?? command.needs) return 'flow';
      return isMarker(command) ? 'branch' : 'env';
  }
}

export function serviceJson({ service, ready, readyTimeoutMs }: Command, masks: Masks): ServiceJson | null {
  if (!service) return null;
  const mask = (text: string): string => (ready?.kind === 'url' ? masks.message(text) : masks.code(text));
  return { ready: ready ? `${ready.kind} ${mask(ready.text)}` : null, readyTimeoutMs: readyTimeoutMs ?? null };
}

export function readyWords({ ready, readyTimeoutMs }: ServiceJson): string {
  if (ready === null) return 'once it has started';
  return readyTimeoutMs === null ? ready : `${ready}, within ${formatDuration(readyTimeoutMs)}`;
}

export function commandJson(command: Command, masks: Masks): CommandJson {
  const texts = (lines: SourceLine[] = []): string[] => lines.map(({ text }) => masks.message(text));
  const keysOf = (arg: ArgSpec): string[] =>
    command.arg2env.filter(({ value }) => findArg(command.args, value) === arg).map(({ key }) => key);
  return {
    path: command.path,
    abbrs: command.abbrs.at(-1) ?? [],
    type: typeOf(command),
    help: command.help,
    tags: command.tags,
    hub: command.hub ?? null,
    meta: command.at?.file ?? null,
    script: fileOf(command) ?? null,
    plain: isPlainScript(command),
    run: command.run ? masks.code(command.run.text) : null,
    dir: command.dir?.text ?? null,
    confirm: command.confirm?.text ?? null,
    hidden: command.hidden,
    exports: command.exports.map(({ key, value }) => ({
      name: key,
      value: /^\[\[[^\]]+\]\]$/.test(value) ? value : masks.value(key, value),
    })),
    args: command.args.map((arg) => ({
      name: arg.name,
      abbrs: arg.abbrs,
      type: arg.type,
      default: masks.arg({
        name: [arg.name, ...keysOf(arg)].join(' '),
        value: arg.default,
        secret: arg.type === 'secret',
      }),
      enum: arg.choices ?? null,
      required: arg.required ?? false,
      rest: arg.rest !== undefined,
      help: arg.help ?? '',
      lifted: arg.lifted !== undefined,
      keys: keysOf(arg),
    })),
    env: command.keyUses.map(({ key, ops }) => ({ key, ops })),
    val2env: command.val2env.map(({ key, value }) => ({ key, value: masks.value(key, value) })),
    deps: command.deps.map(({ program, why }) => ({ program, why })),
    flow: (command.flow ?? [])
      .filter(({ text }) => text !== '' && !text.startsWith('#'))
      .map(({ text }) => masks.message(text)),
    needs: texts(command.needs),
    inputs: texts(command.inputs),
    outputs: texts(command.outputs),
    cache: command.cache,
    lock: command.lock?.text ?? null,
    service: serviceJson(command, masks),
    on: command.on ? masks.message(command.on.text) : null,
  };
}

export function argLines(arg: CommandJson['args'][number], width: number): string[] {
  const { name, abbrs, type, default: value, enum: choices, required, rest, help, keys } = arg;
  const notes = [
    ...(required ? ['required'] : []),
    ...(['number', 'path', 'secret'].includes(type) ? [`a ${type}`] : []),
    ...(choices ? [`one of ${choices.join(', ')}`] : []),
    ...(abbrs.length > 0 ? [`or ${abbrs.join(', ')}`] : []),
    ...(keys.length > 0 ? [`sets ${keys.join(', ')}`] : []),
  ];
  const head = `    ${cyan(name)}${rest ? '...' : ''}${value === '' ? '' : ` = ${rest ? value : readable(value)}`}`;
  const note = `(${notes.join('; ')})`;
  const about = help === '' ? [] : wrap(help, width, '        ');
  if (notes.length === 0) return [head, ...about];
  if (widthOf(head) + note.length + 2 <= width) return [`${head}  ${dim(note)}`, ...about];
  return [head, ...fill(note.split(' ').map(dim), width, '        ', '         '), ...about];
}

/** `full` adds where the command comes from. */
export function commandLines(command: CommandJson, display: Display, full: boolean): string[] {
  const { width } = display;
  const section = (title: string, lines: string[]): string[] =>
    lines.length > 0 ? [`  ${bold(title)}`, ...lines] : [];
  const table = (rows: string[][]): string[] => columns(rows, width, '    ');
  const text = (words: string | null): string[] => (words ? wrap(words, width, '    ') : []);
  const origin = [
    ['hub', command.hub],
    ['meta', command.meta],
    ['script', command.script],
  ].filter((row): row is string[] => row[1] !== null);
  return [
    ...fill(
      [
        bold(command.path),
        ...(command.abbrs.length > 0 ? [dim(`(or ${command.abbrs.join(', ')})`)] : []),
        ...command.tags.map((tag) => dim(`@${tag}`)),
      ],
      width,
      '',
      '    ',
    ),
    ...(command.help === '' ? [] : wrap(command.help, width, '  ')),
    ...section(
      'args',
      command.args.flatMap((arg) => argLines(arg, width)),
    ),
    ...section(
      'env',
      table([
        ...command.env.filter(({ ops }) => ops.length > 0).map(({ key, ops }) => [key, ops.join(', ')]),
        ...command.val2env.map(({ key, value }) => [key, `set to ${readable(value)}`]),
      ]),
    ),
    ...section('exports', table(command.exports.map(({ name, value }) => [name, value]))),
    ...section('asks', text(command.confirm)),
    ...section('runs in', command.dir === null ? [] : [`    ${command.dir}`]),
    ...section('runs on', text(command.on)),
    ...section('uses', table(command.deps.map(({ program, why }) => [program, why]))),
    ...section('needs', command.needs.flatMap(text)),
    ...section(command.cache ? 'inputs' : 'inputs (it is never skipped)', text(command.inputs.join(' '))),
    ...section('outputs', text(command.outputs.join(' '))),
    ...section('lock', text(command.lock)),
    ...section('service', text(command.service && `ready: ${readyWords(command.service)}`)),
    ...section(
      command.type === 'flow' ? 'flow' : 'flow, before the script',
      command.flow.flatMap((line) => wrap(line, width, '    ', '        ')),
    ),
    ...section('run', command.run?.split('\n').map((line) => `    ${line}`.trimEnd()) ?? []),
    ...(full
      ? section(
          'from',
          origin.map(([label = '', file = '']) => `    ${label.padEnd(6)}  ${shortPath(file, display)}`),
        )
      : []),
  ];
}
