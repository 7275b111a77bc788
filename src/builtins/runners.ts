import { compareText } from '../base/text.js';
import { columns } from '../view/layout.js';
import type { BuiltinCall, Declaration } from './declare.js';

const RUNNER_PREFIX = 'sys.ext.exec.';

async function listRunners({ args, env, out }: BuiltinCall): Promise<void> {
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
}

export const runnerCommands: Declaration[] = [
  { path: 'sys', help: 'settings of the runner' },
  {
    path: 'sys.ext-executor',
    help: 'set the program that runs scripts with an extension; with no program, list them',
    args: ['ext', 'executor|program|exe'],
    effect({ args, env }) {
      if (args.text('executor') !== '')
        env.set(RUNNER_PREFIX + args.text('ext').replace(/^\./, '').toLowerCase(), args.text('executor'));
    },
    run: listRunners,
  },
];
