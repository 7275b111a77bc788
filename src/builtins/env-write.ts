// The env commands that change it, or the saved env.
import { refusal } from '../base/errors.js';
import { commandHint } from '../base/hints.js';
import { count } from '../base/text.js';
import { replaceEnvFile, saveChanges } from '../env/env-file.js';
import { DELETE, type Env } from '../env/env.js';
import { isOwnKey, withoutRunKeys } from '../env/keys.js';
import { pendingValue } from '../flow/pending.js';
import { realKeyOf } from '../plan/template-values.js';
import { shortPath } from '../view/paths.js';
import type { BuiltinCall, BuiltinInputs, Declaration } from './declare.js';
import { KEY, requireUnset, VALUE, valueOf } from './env-read.js';

function resetSession(env: Env, kept: string[] = []): void {
  for (const key of env.sessionValues().keys()) if (!isOwnKey(key) && !kept.includes(key)) env.forget(key);
}

function reset({ args, env, commands }: BuiltinInputs): void {
  const typed = args.text('keep').match(/[^\s,]+/g) ?? [];
  resetSession(
    env,
    typed.map((key) => realKeyOf(key, env, commands)),
  );
}

function setter(path: string, help: string, run?: Declaration['run']): Declaration {
  return {
    path,
    help,
    args: [KEY, VALUE],
    env: { '[[key]]': 'write' },
    check({ args }) {
      if (/[=\s]/.test(args.text('key')))
        throw refusal('bad-value', 'a key cannot hold "=" or white space', {
          hints: [commandHint('give the value apart', path, 'KEY', 'VALUE')],
        });
    },
    run,
    effect: ({ args, env }) => env.set(args.key('key'), args.text('value'), { writer: path }),
  };
}

async function save({ env, out, savedEnvFile }: BuiltinCall): Promise<void> {
  const changes = withoutRunKeys(env.sessionValues());
  if (changes.size === 0) return out.note(commandHint('nothing has changed; to save a key', '{key=value}', 'env.save'));
  await saveChanges(savedEnvFile, changes);
  out.note(
    `saved ${changes.size > 3 ? count(changes.size, 'key') : [...changes.keys()].join(', ')} in ${shortPath(savedEnvFile, out.display)}`,
  );
}

export const envWriteCommands: Declaration[] = [
  {
    path: 'env.save|s',
    help: 'keep what this run has set or removed, for later runs',
    effect({ env }) {
      for (const [key, value] of withoutRunKeys(env.sessionValues())) env.noteSaved(key, value);
    },
    run: save,
  },
  setter('env.set', 'set a key'),
  setter('env.add', 'set a key that must not be set yet', requireUnset),
  setter('env.update', 'set a key that must be set already', (call) => void valueOf(call)),
  {
    path: 'env.map',
    help: "copy one key's value to another",
    args: ['from|src-key|source|src! = (type: key)', 'to|dest-key|dest! = (type: key)'],
    env: { '[[from]]': 'read', '[[to]]': 'write' },
    effect: ({ args, env }) =>
      env.set(args.key('to'), env.get(args.key('from')) ?? pendingValue(args.text('from')), {
        writer: 'env.map',
      }),
  },
  {
    path: 'env.rm|remove|delete|del',
    help: 'remove a key',
    args: [KEY],
    effect: ({ args, env }) => env.set(args.key('key'), DELETE),
  },
  {
    path: 'env.rm.prefix',
    help: 'remove every key that starts with this',
    args: ['prefix|p!'],
    effect({ args, env }) {
      for (const [key, { layer }] of env.settings())
        if (layer !== 'defaults' && key.startsWith(args.text('prefix'))) env.set(key, DELETE);
    },
  },
  {
    path: 'env.reset',
    help: 'undo what this run has set or removed, but for the keys to keep',
    args: ['keep... = (type: key)'],
    effect: reset,
  },
  {
    path: 'env.clear',
    help: "remove every saved key, and this run's too",
    async run({ out, savedEnvFile }) {
      await replaceEnvFile(savedEnvFile, new Map());
      out.note(`emptied ${shortPath(savedEnvFile, out.display)}`);
    },
    effect({ env }) {
      for (const key of [...env.base.saved.keys()]) env.noteSaved(key, DELETE);
      resetSession(env);
    },
  },
];
