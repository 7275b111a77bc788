import { requireDuration } from '../base/duration.js';
import { failure } from '../base/errors.js';
import { pause } from '../base/stop.js';
import { compareText } from '../base/text.js';
import type { Commands } from '../command/command.js';
import { realKeyOf } from '../plan/enter.js';
import { columns } from '../view/layout.js';
import type { BuiltinCall, Declaration } from './declare.js';

const RUNNER_PREFIX = 'sys.ext.exec.';

const nowInSeconds = (): number => Math.floor(Date.now() / 1000);

export function smallCommands(commands: Commands): Declaration[] {
  const keyOf = ({ args, env }: BuiltinCall, arg: string): string => realKeyOf(args.text(arg), env, commands);
  const echo = {
    help: 'print a line',
    args: ['message|msg|m...', 'color'],
    work: true,
    run: ({ args, write }) => write('stdout', `${args.text('message')}\n`),
  } satisfies Partial<Declaration>;
  const markTime = (path: string, help: string): Declaration => ({
    path,
    help,
    args: ['key|write-to-key|begin-key|k!'],
    env: { '[[key]]': 'write' },
    run: (call) => call.env.set(keyOf(call, 'key'), String(nowInSeconds()), { writer: path, byModule: true }),
  });

  return [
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
    markTime('mark-time', 'write the time, in Unix seconds, to a key'),
    { path: 'timer', help: 'measure how long steps take' },
    markTime('timer.begin', 'write the time to a key, for timer.elapsed'),
    {
      path: 'timer.elapsed|end',
      help: 'the seconds since timer.begin: printed, or written to a key',
      args: ['begin-key|begin!', 'write-to-key|key|k'],
      env: { '[[begin-key]]': 'read', '[[write-to-key]]': 'write' },
      run(call) {
        const began = Number(call.env.get(keyOf(call, 'begin-key')));
        if (!Number.isInteger(began))
          throw failure('bad-value', `${keyOf(call, 'begin-key')} does not hold a time`, {
            hints: [`write it with: timer.begin ${call.args.text('begin-key')}`],
          });
        const elapsed = String(nowInSeconds() - began);
        if (call.args.text('write-to-key') === '') call.out.value(elapsed);
        else call.env.set(keyOf(call, 'write-to-key'), elapsed, { writer: 'timer.elapsed', byModule: true });
      },
    },
    { path: 'sys', help: 'settings of the runner' },
    {
      path: 'sys.ext-executor',
      help: 'set the program that runs scripts with an extension; with no program, list them',
      args: ['ext', 'executor|program|exe'],
      effect({ args, env }) {
        if (args.text('executor') !== '')
          env.set(RUNNER_PREFIX + args.text('ext').replace(/^\./, '').toLowerCase(), args.text('executor'));
      },
      async run({ args, env, out }) {
        if (args.text('executor') !== '') return;
        const runners = [...env.values()]
          .filter(([key]) => key.startsWith(RUNNER_PREFIX + args.text('ext')))
          .map(([key, program]) => ({ ext: key.slice(RUNNER_PREFIX.length), program }));
        await out.show(runners, () =>
          columns(
            runners.sort((a, b) => compareText(a.ext, b.ext)).map(({ ext, program }) => [ext, program]),
            out.width,
          ),
        );
      },
    },
  ];
}
