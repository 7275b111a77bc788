import fs from 'node:fs';
import { installedPath } from '../base/installation.js';
import type { Declaration } from './declare.js';

export function completionCommands(): Declaration[] {
  return [
    {
      path: 'completion',
      help: "print the script that sets up a shell's Tab completion",
      args: ['shell! = (enum: bash|zsh|fish)'],
      rescue: true,
      run: ({ args, write }) =>
        write('stdout', fs.readFileSync(installedPath('share/completion', `ticat.${args.text('shell')}`))),
    },
  ];
}
