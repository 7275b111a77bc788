import path from 'node:path';
import { refusal } from '../base/errors.js';
import { fileOf, type Command } from '../command/command.js';
import { stepHint } from '../flow/hints.js';
import { listTree } from '../hub/browse.js';
import { typeOf } from '../view/command.js';
import type { BuiltinCall, Declaration } from './declare.js';
import { KEY, printValue } from './env-read.js';

function fact(name: string, what: string, valueOf: (command: Command) => string | undefined): Declaration {
  return {
    path: `api.cmd.${name}`,
    help: `print a command's ${what}`,
    args: ['cmd|path! = (type: command)'],
    run({ args, out, catalog }) {
      const command = catalog.resolve(args.text('cmd'));
      const value = valueOf(command);
      if (value === undefined)
        throw refusal('not-found', `${command.path} has no ${what}`, {
          hints: [stepHint('see what it is', 'cmd.full', command.path)],
        });
      out.value(value);
    },
  };
}

function listAll({ out, catalog }: BuiltinCall): void {
  const commands = listTree(catalog, '').filter(({ runs }) => runs);
  out.values(commands.map(({ node }) => node.path));
}

export const apiCommands: Declaration[] = [
  { path: 'api', help: 'bare values for scripts' },
  fact('type', 'type', typeOf),
  fact('meta', 'meta file', ({ at }) => at?.file),
  fact('path', 'script', fileOf),
  fact('dir', 'folder', (command) => command.at && path.dirname(fileOf(command) ?? command.at.file)),
  {
    path: 'api.mcp',
    help: "serve the commands to an agent over MCP; it may run those that allow matches, such as 'test,db.*'",
    args: ['allow...'],
    run: (call) => call.serve('mcp', call),
  },
  { path: 'api.cmd.list.all', help: 'print the path of every command', run: listAll },
  { path: 'api.env.value', help: "print a key's value", args: [KEY], run: printValue },
  {
    path: 'api.lsp',
    help: 'serve the Language Server Protocol on stdin and stdout, for an editor',
    // Some clients add --stdio unasked.
    args: ['stdio = true (enum: true)'],
    runsWithBrokenConfig: true,
    run: (call) => call.serve('lsp', call),
  },
];
