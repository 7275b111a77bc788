import { failure, TicatError } from '../base/errors.js';
import type { Declaration } from '../builtins/declare.js';
import { DELETE } from '../env/env.js';
import { checkNewPath } from '../meta/names.js';
import type { CommandDefinition } from './types.js';

export function declarationOf({ path, help = '', args, env, run }: CommandDefinition): Declaration {
  // Only the last segment may have abbreviations.
  checkNewPath(path.replace(/\|[^.]*$/, ''));
  return {
    path,
    help,
    args: args ?? [],
    env,
    work: true,
    async run(call) {
      const writer = { writer: path.replace(/\|.*/, ''), byModule: true };
      try {
        await run({
          args: call.args.all(),
          env: {
            get: (key) => call.env.get(key),
            set: (key, value) => call.env.set(key, String(value), writer),
            delete: (key) => call.env.set(key, DELETE, writer),
          },
          print: (line) => call.write('stdout', `${line}\n`),
          signal: call.stop.abortSignal(),
        });
      } catch (error) {
        throw (
          call.stop.reason ??
          (error instanceof TicatError
            ? error
            : Object.assign(failure('step-failed', error instanceof Error ? error.message : String(error)), {
                cause: error,
              }))
        );
      }
      // A function cannot be ended from outside, but its time limit still counts.
      if (call.stop.reason?.kind === 'timeout') throw call.stop.reason;
    },
  };
}
