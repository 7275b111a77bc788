import { fileOf, isMarker, type Command } from '../command/command.js';
import { findArg, type ArgSpec, type ArgType } from '../meta/spec.js';
import type { Display } from './display.js';
import { columns, fill, wrap } from './layout.js';
import { readable, type Masks } from './masks.js';
import { shortPath } from './paths.js';
import { bold, cyan, dim, widthOf } from './style.js';

export type CommandType = 'builtin' | 'script' | 'flow' | 'script+flow' | 'env' | 'branch';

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
      if (command.flow) return 'flow';
      return isMarker(command) ? 'branch' : 'env';
  }
}

export interface CommandJson {
  path: string;
  abbrs: string[];
  type: CommandType;
  help: string;
  tags: string[];
  hub: string | null;
  meta: string | null;
  script: string | null;
  args: {
    name: string;
    abbrs: string[];
    type: ArgType;
    default: string;
    enum: string[] | null;
    required: boolean;
    lifted: boolean;
    keys: string[];
  }[];
  env: { key: string; ops: string[] }[];
  val2env: { key: string; value: string }[];
  deps: { program: string; why: string }[];
  flow: string[];
}

export function commandJson(command: Command, masks: Masks): CommandJson {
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
    args: command.args.map((arg) => ({
      name: arg.name,
      abbrs: arg.abbrs,
      type: arg.type,
      default: masks.value([arg.name, ...keysOf(arg)].join(' '), arg.default),
      enum: arg.choices ?? null,
      required: arg.required ?? false,
      lifted: arg.lifted !== undefined,
      keys: keysOf(arg),
    })),
    env: command.keyUses.map(({ key, ops }) => ({ key, ops })),
    val2env: command.val2env.map(({ key, value }) => ({ key, value: masks.value(key, value) })),
    deps: command.deps.map(({ program, why }) => ({ program, why })),
    flow: (command.flow ?? [])
      .filter(({ text }) => text !== '' && !text.startsWith('#'))
      .map(({ text }) => masks.message(text)),
  };
}

function argLines(args: CommandJson['args'], width: number): string[] {
  return args.flatMap(({ name, abbrs, default: value, enum: choices, required, keys }) => {
    const notes = [
      ...(required ? ['required'] : []),
      ...(choices ? [`one of ${choices.join(', ')}`] : []),
      ...(abbrs.length > 0 ? [`or ${abbrs.join(', ')}`] : []),
      ...(keys.length > 0 ? [`sets ${keys.join(', ')}`] : []),
    ];
    const head = `    ${cyan(name)}${value === '' ? '' : ` = ${readable(value)}`}`;
    const note = `(${notes.join('; ')})`;
    if (notes.length === 0) return [head];
    return widthOf(head) + note.length + 2 <= width
      ? [`${head}  ${dim(note)}`]
      : [head, ...fill(note.split(' ').map(dim), width, '        ', '         ')];
  });
}

/** `full` adds where the command comes from. */
export function commandLines(command: CommandJson, display: Display, full: boolean): string[] {
  const { width } = display;
  const section = (title: string, lines: string[]): string[] =>
    lines.length > 0 ? [`  ${bold(title)}`, ...lines] : [];
  const table = (rows: string[][]): string[] => columns(rows, width, '    ');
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
    ...section('args', argLines(command.args, width)),
    ...section(
      'env',
      table([
        ...command.env.filter(({ ops }) => ops.length > 0).map(({ key, ops }) => [key, ops.join(', ')]),
        ...command.val2env.map(({ key, value }) => [key, `set to ${readable(value)}`]),
      ]),
    ),
    ...section('needs', table(command.deps.map(({ program, why }) => [program, why]))),
    ...section(
      command.script === null ? 'flow' : 'flow, before the script',
      command.flow.flatMap((line) => wrap(line, width, '    ', '        ')),
    ),
    ...(full
      ? section(
          'from',
          origin.map(([label = '', file = '']) => `    ${label.padEnd(6)}  ${shortPath(file, display)}`),
        )
      : []),
  ];
}
