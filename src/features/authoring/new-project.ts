// Writes a Ticatfile that calls the tasks which a folder has already.
import fs from 'node:fs';
import { stripVTControlCharacters } from 'node:util';
import { refusal } from '../../base/errors.js';
import { listFolder } from '../../base/files.js';
import { commandHint } from '../../base/hints.js';
import { normalName, parentOf } from '../../meta/names.js';
import { readJustfile } from './tasks/justfile.js';
import { readMakefile } from './tasks/makefile.js';
import { readPackageJson } from './tasks/package-json.js';
import type { ForeignTask, TaskFile } from './tasks/task.js';

const LONGEST_HELP = 160;
const LONGEST_PATH = 180;

const STARTER = `[command hello]
help = say what this command does
run = echo "hello, $arg_name"
[args]
name = world
`;

export interface WrappedTask extends ForeignTask {
  path: string;
  abbrs: string[];
  /** The name of the file that has it. */
  source: string;
  /** Its own name was taken. */
  isRenamed: boolean;
}

/** `a:b` and `a/b` become `a.b`. */
function pathOf(name: string): string {
  const segments = normalName(name)
    .slice(0, LONGEST_PATH)
    .split(/[:/.]/)
    .map((segment) => segment.replace(/[^\p{L}\p{M}\p{N}_+-]+/gu, '-').replace(/^[\p{M}+-]+|-+$/gu, ''));
  return segments.filter((segment) => segment !== '').join('.');
}

function assignPaths(files: TaskFile[], reserved: ReadonlySet<string>): WrappedTask[] {
  const taken = new Set<string>();
  const tasks = files.flatMap(({ name, prefix, tasks }) =>
    tasks.map((task) => ({ ...task, source: name, prefix, path: pathOf(task.name) })),
  );
  // Every task that can keep its name does so before any other gets a new one.
  const renamed = new Set<ForeignTask>();
  for (const task of tasks) {
    if (task.path === '' || taken.has(task.path) || reserved.has(task.path.split('.')[0]!)) renamed.add(task);
    else taken.add(task.path);
  }
  for (const task of tasks.filter((other) => renamed.has(other))) {
    const wanted = `${task.prefix}.${task.path || 'task'}`;
    task.path = wanted;
    for (let number = 2; taken.has(task.path); number++) task.path = `${wanted}-${number}`;
    taken.add(task.path);
  }
  for (const { path } of tasks) for (let branch = path; branch !== ''; branch = parentOf(branch)) taken.add(branch);
  return tasks.map((task) => {
    const isFree = (alias: string): boolean => !task.path.includes('.') && !taken.has(alias) && !reserved.has(alias);
    return { ...task, abbrs: (task.aliases ?? []).filter(isFree), isRenamed: renamed.has(task) };
  });
}

/** Any text as the value of one line, which neither continues nor loses its quotes. */
function asValue(text: string): string {
  const letters = [
    ...stripVTControlCharacters(text)
      .replace(/[\s\p{Cc}]+/gu, ' ')
      .trim(),
  ];
  const line = letters.length > LONGEST_HELP ? `${letters.slice(0, LONGEST_HELP - 3).join('')}...` : letters.join('');
  return line.replace(/\\$/, '\\ ...');
}

function commandText({ path, abbrs, help, call, hidden, parameters = '' }: WrappedTask): string {
  const lines = [
    `[command ${[path, ...abbrs].join('|')}]`,
    asValue(help) !== '' && `help = ${asValue(help)}`,
    hidden && 'hidden = true',
    `run = ${call}`,
    '[args]',
    'words... =',
    parameters.trim() !== '' && `[args.help]\nwords = ${asValue(parameters)}`,
  ];
  return `${lines.filter((line) => typeof line === 'string').join('\n')}\n`;
}

/** `reserved` has the top-level names of the builtins. */
export async function writeTicatfile(folder: string, reserved: ReadonlySet<string>): Promise<WrappedTask[]> {
  const existing = listFolder(folder).find((name) => name.toLowerCase() === 'ticatfile');
  if (existing !== undefined)
    throw refusal('conflict', 'this file exists, and was left as it is', {
      at: { file: `${folder}/${existing}` },
      hints: [commandHint('to add a command', 'cmd.new', 'NAME')],
    });
  // The outer tool comes first, and so keeps a shared name: a Makefile's `build` often calls npm's.
  const files = [readJustfile(folder), readMakefile(folder), await readPackageJson(folder)]
    .filter((file) => file !== undefined)
    .map((file) => ({ ...file, tasks: file.tasks.filter(({ name }) => !/\p{Cc}/u.test(name)) }));
  const tasks = assignPaths(files, reserved);
  const commands = tasks.length > 0 ? tasks.map(commandText) : [STARTER];
  const heading = '# The commands of this project. To list them, type: ticat\n';
  fs.writeFileSync(`${folder}/Ticatfile`, [heading, ...commands].join('\n'), { flag: 'wx' });
  return tasks;
}
