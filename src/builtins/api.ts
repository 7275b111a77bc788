import path from 'node:path';
import { refusal } from '../base/errors.js';
import { fileOf, type Command } from '../command/command.js';
import { stepHint } from '../flow/hints.js';
import { listTree } from '../hub/browse.js';
import type { Catalog } from '../hub/catalog.js';
import { typeOf } from '../view/command.js';
import type { Declaration } from './declare.js';

export function apiCommands(catalog: Catalog): Declaration[] {
  const fact = (name: string, what: string, valueOf: (command: Command) => string | undefined): Declaration => ({
    path: `api.cmd.${name}`,
    help: `print a command's ${what}`,
    args: ['cmd|path!'],
    run({ args, out }) {
      const command = catalog.resolve(args.text('cmd'));
      const value = valueOf(command);
      if (value === undefined)
        throw refusal('not-found', `${command.path} has no ${what}`, {
          hints: [stepHint('see what it is', 'cmd.full', command.path)],
        });
      out.value(value);
    },
  });
  return [
    { path: 'api', help: 'bare values for scripts' },
    fact('type', 'type', typeOf),
    fact('meta', 'meta file', ({ at }) => at?.file),
    fact('path', 'script', fileOf),
    fact('dir', 'folder', (command) => command.at && path.dirname(fileOf(command) ?? command.at.file)),
    {
      path: 'api.cmd.list.all',
      help: 'print the path of every command',
      run: ({ out }) =>
        out.values(
          listTree(catalog, '')
            .filter(({ runs }) => runs)
            .map(({ node }) => node.path),
        ),
    },
  ];
}
