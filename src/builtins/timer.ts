import { failure } from '../base/errors.js';
import { stepHint } from '../flow/hints.js';
import type { BuiltinCall, Declaration } from './declare.js';

const nowInSeconds = (): number => Math.floor(Date.now() / 1000);

function markTime(path: string, help: string): Declaration {
  return {
    path,
    help,
    args: ['key|write-to-key|begin-key|k! = (type: key)'],
    env: { '[[key]]': 'write' },
    run: (call) => call.env.set(call.args.key('key'), String(nowInSeconds()), { writer: path, byModule: true }),
  };
}

function elapsedSince(call: BuiltinCall): void {
  const began = Number(call.env.get(call.args.key('begin-key')));
  if (!Number.isInteger(began))
    throw failure('bad-value', `${call.args.key('begin-key')} does not hold a time`, {
      hints: [stepHint('this step writes it', 'timer.begin', call.args.text('begin-key'))],
    });
  const elapsed = String(nowInSeconds() - began);
  if (call.args.text('write-to-key') === '') call.out.value(elapsed);
  else call.env.set(call.args.key('write-to-key'), elapsed, { writer: 'timer.elapsed', byModule: true });
}

export const timerCommands: Declaration[] = [
  markTime('mark-time', 'write the time, in Unix seconds, to a key'),
  { path: 'timer', help: 'measure how long steps take' },
  markTime('timer.begin', 'write the time to a key, for timer.elapsed'),
  {
    path: 'timer.elapsed|end',
    help: 'the seconds since timer.begin: printed, or written to a key',
    args: ['begin-key|begin! = (type: key)', 'write-to-key|key|k = (type: key)'],
    env: { '[[begin-key]]': 'read', '[[write-to-key]]': 'write' },
    run: elapsedSince,
  },
];
