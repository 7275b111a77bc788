import { count } from '../base/text.js';
import { columns } from './layout.js';
import { bold, dim } from './style.js';

const TASKS: [title: string, rows: [string, string][]][] = [
  [
    'In a project',
    [
      ['hub.new', 'write a Ticatfile, with your npm, make or just tasks'],
      ['cmd.new NAME', 'add a script to it'],
      ['NAME', 'run one, from any of its folders'],
    ],
  ],
  [
    'Add commands for every folder',
    [
      ['hub.add.local path=FOLDER', 'a folder of scripts with .ticat files'],
      ['hub.add OWNER/REPO', 'a git repo of them'],
      ['hub.init', 'a starter hub; needs no network'],
    ],
  ],
  [
    'Find one',
    [
      ['cmds', 'an overview; cmds.tree shows everything'],
      ['find WORDS', 'search names, help, args and keys'],
      ['help COMMAND', 'its args, and the keys it reads and writes'],
      ['cmds.pick', 'pick one by a few letters, and run it'],
    ],
  ],
  [
    'Run',
    [
      ['{key=value} A x=1 : B', 'run A, then B, over one env'],
      ['A : B : desc', 'show what that would do'],
      ['{key=value} env.save', 'keep a key for later runs'],
      ['sessions.error.retry', 'go on from the step that failed'],
    ],
  ],
];

export function taskLines(programName: string, width: number): string[] {
  const rows = columns(
    TASKS.flatMap(([, own]) => own.map(([typed, meaning]) => [`${programName} ${typed}`, meaning])),
    Math.max(width, 80),
    '  ',
  );
  return TASKS.flatMap(([title, own]) => ['', bold(title), ...rows.splice(0, own.length)]);
}

export function startPage(programName: string, version: string, hubs: number | undefined, width: number): string[] {
  const state =
    hubs === undefined
      ? ''
      : hubs === 0
        ? 'No hubs are added yet. '
        : `${count(hubs, 'hub')} in use (${programName} hub.ls). `;
  return [
    `${bold(programName)} ${version}: runs a project's commands, and checks a chain of them before it starts`,
    ...taskLines(programName, width),
    '',
    dim(`${state}For the flags: ${programName} --help`),
    dim(`For the manual: ${programName} help topic=`),
  ];
}
