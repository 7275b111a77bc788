import { refusal } from '../../base/errors.js';
import { commandHint } from '../../base/hints.js';
import type { BuiltinInputs, Declaration } from '../../builtins/declare.js';
import { KEY } from '../../builtins/env-read.js';
import { DELETE } from '../../env/env.js';
import { isOwnKey } from '../../env/keys.js';

function check({ args }: BuiltinInputs): void {
  const key = args.key('key');
  const hints = [commandHint('write it like this', 'env.secret', 'db.password', 'from=pass show shop/db')];
  if (/[=\s]/.test(key)) throw refusal('bad-value', 'a key cannot hold "=" or white space', { hints });
  if (isOwnKey(key)) throw refusal('bad-value', `${key} is one of ticat's own keys, and cannot be a secret`, { hints });
  if (['', DELETE].includes(args.text('from').trim()))
    throw refusal('bad-value', `from= needs the command that prints ${key}`, { hints });
}

export const secretCommands: Declaration[] = [
  {
    path: 'env.secret',
    help: 'make a key a secret that a command prints; only the steps that declare the key get it, and it is stored nowhere',
    args: [KEY, 'from!'],
    check,
    effect: ({ args, env }) => env.setReference(args.key('key'), args.text('from'), { writer: 'env.secret' }),
  },
];
