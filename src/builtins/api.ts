import path from 'node:path';
import { refusal } from '../base/errors.js';
import { listTree } from '../hub/browse.js';
import type { Catalog } from '../hub/catalog.js';
import type { Command } from '../plan/command.js';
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
        throw refusal(`${command.path} has no ${what}`, { hints: [`see what it is: ticat cmd.full ${command.path}`] });
      out.value(value);
    },
  });
  return [
    { path: 'api', help: 'bare values for scripts' },
    fact('type', 'type', typeOf),
    fact('meta', 'meta file', ({ at }) => at?.file),
    fact('path', 'script', ({ script }) => script),
    fact('dir', 'folder', ({ script, at }) => (at ? path.dirname(script ?? at.file) : undefined)),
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
