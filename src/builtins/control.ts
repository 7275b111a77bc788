import type { HookMoment } from '../command/builtin.js';
import type { BuiltinInputs, Declaration } from './declare.js';

const HOOKS: [HookMoment, string][] = [
  ['exit', 'when the run ends, however it does'],
  ['error', 'if the run fails or is interrupted'],
  ['done', 'if the run succeeds'],
];

function pathsOf({ args, commands }: BuiltinInputs): string[] {
  const typed = args.text('cmds').split(/[\s,]+/);
  return typed.filter(Boolean).map((path) => commands.resolve(path).path);
}

function breakpoint(path: string, when: 'before' | 'after'): Declaration {
  return {
    path,
    help: `pause ${when} each of these commands`,
    args: ['cmds|break-points|cmd... = (type: command)'],
    control: (inputs) => ({ kind: 'break', when, paths: pathsOf(inputs) }),
  };
}

export const controlCommands: Declaration[] = [
  { path: 'bg', help: 'steps that %delay has put in the background' },
  { path: 'bg.wait', help: 'wait for them, and take in what they wrote', control: () => ({ kind: 'wait' }) },
  { path: 'hook', help: 'flows to run at the end' },
  ...HOOKS.map(([moment, when]): Declaration => ({
    path: `hook.${moment}`,
    help: `run a command, or a quoted flow, ${when}`,
    args: ['flow|cmd! = (type: flow)'],
    control: ({ args }) => ({ kind: 'hook', moment, flow: args.flow('flow') }),
  })),
  { path: 'break', help: 'pause here', control: () => ({ kind: 'break', when: 'here' }) },
  breakpoint('break.at|before', 'before'),
  breakpoint('break.after', 'after'),
  { path: 'dbg', help: 'step through flows, and try commands at a prompt' },
  { path: 'dbg.step.on', help: 'pause before each later step', control: () => ({ kind: 'stepping', on: true }) },
  { path: 'dbg.step.off', help: 'stop pausing before each step', control: () => ({ kind: 'stepping', on: false }) },
  {
    path: 'dbg.interact',
    help: 'a prompt for flows over one env, with history and completion',
    needsTerminal: true,
    run: (call) => call.interact(call),
  },
];
