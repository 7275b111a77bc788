import { refusal } from '../base/errors.js';
import { readShipped } from '../runtime/shipped.js';
import type { Declaration } from './declare.js';

export const completionCommands: Declaration[] = [
  {
    path: 'completion',
    help: "print the script that sets up a shell's Tab completion",
    args: ['shell! = (enum: bash|zsh|fish)'],
    runsWithBrokenConfig: true,
    run({ args, out, write }) {
      const script = readShipped(`share/completion/ticat.${args.text('shell')}`);
      const { programName } = out.display;
      if (!/^\w[\w.-]*$/.test(programName))
        throw refusal('bad-value', `"${programName}" cannot be the name of a shell command`, {
          hints: ['give createTicat a plain name'],
        });
      write('stdout', script.replaceAll('ticat', programName));
    },
  },
];
