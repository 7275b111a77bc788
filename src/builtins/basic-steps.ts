// The steps that every flow can use: print, wait, run a line of bash.
import { requireDuration } from '../base/duration.js';
import { pause } from '../base/stop.js';
import type { Declaration } from './declare.js';

const echo = {
  help: 'print a line',
  args: ['message|msg|m...', 'color'],
  work: true,
  run: ({ args, write }) => write('stdout', `${args.text('message')}\n`),
} satisfies Partial<Declaration>;

export const basicStepCommands: Declaration[] = [
  { path: 'echo', ...echo },
  { path: 'dbg.echo', ...echo },
  {
    path: 'sleep',
    help: 'wait for a time such as 90, 0.5s or 1h30m',
    args: ['duration|dur|d = 1s'],
    work: true,
    check: ({ args }) => void requireDuration(args.text('duration'), 'sleep'),
    run: ({ args, stop }) => pause(requireDuration(args.text('duration'), 'sleep'), stop),
  },
  {
    path: 'bash',
    help: 'run a line of bash in the working folder; $1 is the session folder',
    args: ['cmd|command|c!'],
    work: true,
    spawn: ({ args }) => ['bash', '-c', '--', args.text('cmd'), 'bash'],
  },
  { path: 'noop', help: 'do nothing', work: true },
  {
    path: 'dummy',
    help: 'print a line to show that it ran',
    work: true,
    run: ({ write }) => write('stdout', 'dummy ran\n'),
  },
];
