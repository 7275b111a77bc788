// Commands as a Markdown page. It holds no path of this machine, so that it can be committed.
import type { CommandJson } from './json-shapes.js';
import { firstLine } from './listing.js';
import { readable } from './masks.js';

type ArgJson = CommandJson['args'][number];

function fenceFor(text: string, least: number): string {
  const longest = Math.max(0, ...(text.match(/`+/g) ?? []).map(({ length }) => length));
  return '`'.repeat(Math.max(least, longest + 1));
}

function code(text: string): string {
  const fence = fenceFor(text, 1);
  const space = /^`|`$/.test(text) ? ' ' : '';
  return text === '' ? '' : fence + space + text.replaceAll('\n', ' ') + space + fence;
}

/** Help is plain text, in which only `code` keeps its meaning. */
function prose(text: string): string {
  return text
    .replace(/`[^`\n]+`|[\\`*<[\]~]|\b_|_\b|&(?=\w+;)/g, (found) => (found.length > 1 ? found : `\\${found}`))
    .replace(/^[ \t]*([#>=]|-(?=-|$))/gm, '\\$1');
}

function table(titles: string[], rows: string[][]): string[] {
  const used = [...titles.keys()].filter((column) => rows.some((row) => row[column]));
  const line = (cells: string[]): string =>
    `| ${used.map((column) => (cells[column] ?? '').replaceAll('|', '\\|').replaceAll('\n', ' ')).join(' | ')} |`;
  return rows.length === 0 ? [] : [[line(titles), line(titles.map(() => '---')), ...rows.map(line)].join('\n')];
}

function block(language: string, text: string): string {
  const fence = fenceFor(text, 3);
  return `${fence}${language}\n${text.trimEnd()}\n${fence}`;
}

function usageOfArg({ name, required, rest, default: value }: ArgJson): string {
  if (rest) return required ? `${name.toUpperCase()}...` : `[${name.toUpperCase()}...]`;
  if (required && value === '') return `${name}=${name.toUpperCase()}`;
  return `[${name}=${value === '' ? '' : readable(value)}]`;
}

function argRow({ name, abbrs, type, default: value, enum: choices, required, help, keys }: ArgJson): string[] {
  const notes = [
    ...(required ? ['required'] : []),
    ...(type === 'text' ? [] : [`a ${type}`]),
    ...(choices ? [`one of ${choices.map(code).join(', ')}`] : []),
    ...(keys.length > 0 ? [`sets ${keys.map(code).join(', ')}`] : []),
  ];
  return [[name, ...abbrs].map(code).join(', '), code(value), notes.join('; '), prose(help)];
}

function factList(command: CommandJson): string[] {
  const { abbrs, tags, needs, inputs, outputs, on, lock, service, deps, confirm } = command;
  const ifSet = (value: string | null): string[] => (value === null ? [] : [value]);
  const all: [label: string, values: string[]][] = [
    ['Short', abbrs],
    ['Tags', tags],
    ['Needs', needs],
    ['Inputs', inputs],
    ['Outputs', outputs],
    ['Runs on', ifSet(on)],
    ['Lock', ifSet(lock)],
    ['A service, ready by', service?.ready ? [service.ready] : []],
    ['Kind', service && !service.ready ? ['service'] : []],
    ['Programs', deps.map(({ program }) => program)],
    ['Asks first', ifSet(confirm)],
  ];
  const items = all.filter(([, values]) => values.length > 0);
  return items.length === 0
    ? []
    : [items.map(([label, values]) => `- ${label}: ${values.map(code).join(', ')}`).join('\n')];
}

function section(command: CommandJson, programName: string): string[] {
  const { path, help, args, env, val2env, flow } = command;
  const keys = [
    ...env.filter(({ ops }) => ops.length > 0).map(({ key, ops }) => [code(key), ops.join(', ')]),
    ...val2env.map(({ key, value }) => [code(key), `set to ${code(readable(value))}`]),
  ];
  return [
    `## ${prose(path)}`,
    ...(help === '' ? [] : [prose(help)]),
    block('sh', [programName, path, ...args.map(usageOfArg)].join(' ')),
    ...table(['arg', 'default', 'notes', 'help'], args.map(argRow)),
    ...table(['key', 'use'], keys),
    ...factList(command),
    ...(flow.length > 0 ? ['Its flow:', block('text', flow.join('\n'))] : []),
  ];
}

/** As GitHub makes them from headings, with a number for one that is taken. */
function anchorsOf(headings: string[]): string[] {
  const uses = new Map<string, number>();
  return headings.map((heading) => {
    const anchor = heading
      .toLowerCase()
      .replace(/[^\p{L}\p{M}\p{N} _-]/gu, '')
      .replaceAll(' ', '-');
    const earlier = uses.get(anchor) ?? 0;
    uses.set(anchor, earlier + 1);
    return earlier === 0 ? anchor : `${anchor}-${earlier}`;
  });
}

export function referencePage(title: string, commands: CommandJson[], programName: string): string {
  const [, ...anchors] = anchorsOf([title, ...commands.map(({ path }) => path)]);
  const index = commands.map(({ path, help }, row) => [`[${code(path)}](#${anchors[row]})`, prose(firstLine(help))]);
  return [
    `# ${prose(title)}`,
    ...table(['command', 'what it does'], index),
    ...commands.flatMap((command) => section(command, programName)),
  ].join('\n\n');
}
