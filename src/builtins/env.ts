import { failure, refusal } from '../base/errors.js';
import { commandHint } from '../base/hints.js';
import { didYouMean } from '../base/suggest.js';
import { count } from '../base/text.js';
import type { Args } from '../command/builtin.js';
import { replaceEnvFile, saveChanges } from '../env/env-file.js';
import { DELETE, type Env } from '../env/env.js';
import { isOwnKey, withoutRunKeys } from '../env/keys.js';
import { listTree } from '../hub/browse.js';
import type { Catalog } from '../hub/catalog.js';
import { realKeyOf } from '../plan/enter.js';
import { pendingValue } from '../plan/pending.js';
import { abbrsOf } from '../tree/tree.js';
import { envLines, layerLines, listKeys, listLayers } from '../view/env.js';
import { columns } from '../view/layout.js';
import { listedJson, listLines } from '../view/listing.js';
import { Masks } from '../view/masks.js';
import { shortPath } from '../view/paths.js';
import type { BuiltinCall, Declaration } from './declare.js';

const KEY = 'key|k!';
const VALUE = 'value|val|v';

function resetSession(env: Env): void {
  for (const key of env.sessionValues().keys()) if (!isOwnKey(key)) env.forget(key);
}

export function envCommands(catalog: Catalog, savedFile: string): Declaration[] {
  const keyOf = (args: Args, env: Env, arg = 'key'): string => realKeyOf(args.text(arg), env, catalog);
  const setter = (path: string, help: string, run?: Declaration['run']): Declaration => ({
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
    effect: ({ args, env }) => env.set(keyOf(args, env), args.text('value'), { writer: path }),
  });
  const valueOf = ({ args, env }: BuiltinCall): string => {
    const value = env.get(keyOf(args, env));
    if (value !== undefined) return value;
    throw failure('not-found', `${keyOf(args, env)} is not set`, {
      hints: [...didYouMean(args.text('key'), env.settings().keys()), commandHint('see what is', 'env.ls')],
    });
  };
  const requireUnset = ({ args, env }: BuiltinCall): void => {
    if (env.get(keyOf(args, env)) !== undefined)
      throw failure('conflict', `${keyOf(args, env)} is set already`, { hints: ['to replace it, use env.set'] });
  };
  const list = ({ args, env, out }: BuiltinCall): Promise<void> => {
    const keys = listKeys(env, args.text('words'), out.display);
    if (keys.length === 0)
      out.note(
        args.given('words') ? 'no key matches' : commandHint('no key is set; to save one', '{key=value}', 'env.save'),
      );
    return out.show(keys, () => envLines(keys));
  };

  return [
    { path: 'env|e', help: 'the keys that steps share; by itself, lists them', args: ['words...'], run: list },
    {
      path: 'env.ls|list',
      help: "the keys that are set; with words, all that match, ticat's own too",
      args: ['words...'],
      run: list,
    },
    {
      path: 'env.tree',
      help: 'every key, layer by layer',
      run: ({ env, out }) => out.show(listLayers(env, out.display), () => layerLines(listLayers(env, out.display))),
    },
    {
      path: 'env.abbrs',
      help: 'the abbreviations of keys',
      run({ out }) {
        const keys = [...catalog.everything().trees.keys.descendants('')]
          .map((node) => ({ key: node.path, abbrs: abbrsOf(node) }))
          .filter(({ abbrs }) => abbrs.length > 0);
        if (keys.length === 0) out.note('no meta file declares an abbreviation for a key');
        return out.show(keys, () =>
          columns(
            keys.map(({ key, abbrs }) => [key, abbrs.join(', ')]),
            out.width,
          ),
        );
      },
    },
    {
      path: 'env.save|s',
      help: 'keep what this run has set or removed, for later runs',
      effect({ env }) {
        for (const [key, value] of withoutRunKeys(env.sessionValues())) env.noteSaved(key, value);
      },
      async run({ env, out }) {
        const changes = withoutRunKeys(env.sessionValues());
        if (changes.size === 0)
          return out.note(commandHint('nothing has changed; to save a key', '{key=value}', 'env.save'));
        await saveChanges(savedFile, changes);
        out.note(
          `saved ${changes.size > 3 ? count(changes.size, 'key') : [...changes.keys()].join(', ')} in ${shortPath(savedFile, out.display)}`,
        );
      },
    },
    setter('env.set', 'set a key'),
    setter('env.add', 'set a key that must not be set yet', requireUnset),
    setter('env.update', 'set a key that must be set already', (call) => void valueOf(call)),
    {
      path: 'env.map',
      help: "copy one key's value to another",
      args: ['from|src-key|source|src!', 'to|dest-key|dest!'],
      env: { '[[from]]': 'read', '[[to]]': 'write' },
      effect: ({ args, env }) =>
        env.set(keyOf(args, env, 'to'), env.get(keyOf(args, env, 'from')) ?? pendingValue(args.text('from')), {
          writer: 'env.map',
        }),
    },
    {
      path: 'env.value|get',
      help: "print a key's value",
      args: [KEY],
      run: (call) =>
        call.out.value(new Masks(call.env.secrets, call.out.display).value(keyOf(call.args, call.env), valueOf(call))),
    },
    {
      path: 'env.rm|remove|delete|del',
      help: 'remove a key',
      args: [KEY],
      effect: ({ args, env }) => env.set(keyOf(args, env), DELETE),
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
    { path: 'env.reset', help: 'undo what this run has set or removed', effect: ({ env }) => resetSession(env) },
    {
      path: 'env.clear',
      help: "remove every saved key, and this run's too",
      async run({ out }) {
        await replaceEnvFile(savedFile, new Map());
        out.note(`emptied ${shortPath(savedFile, out.display)}`);
      },
      effect({ env }) {
        for (const key of [...env.base.saved.keys()]) env.noteSaved(key, DELETE);
        resetSession(env);
      },
    },
    {
      path: 'env.who-write|ww',
      help: 'the commands that can write a key',
      args: [KEY],
      run({ args, env, out }) {
        const key = keyOf(args, env);
        const found = listTree(catalog, '').filter(
          ({ summary }) => summary.provides.includes(key) || summary.passesOn.includes(key),
        );
        if (found.length === 0) out.note(`no command writes ${key}`);
        return out.show(found.map(listedJson), () => listLines(found, out.width));
      },
    },
    { path: 'env.assert', help: 'fail unless the env is as expected' },
    {
      path: 'env.assert.equal|eq',
      help: 'fail unless a key has this value',
      args: [KEY, VALUE],
      run(call) {
        const key = keyOf(call.args, call.env);
        const shown = (value: string): string => new Masks(call.env.secrets, call.out.display).value(key, value);
        if (valueOf(call) !== call.args.text('value'))
          throw failure('assertion', `${key} is "${shown(valueOf(call))}", not "${shown(call.args.text('value'))}"`);
      },
    },
    { path: 'env.assert.not-exists', help: 'fail if a key is set', args: [KEY], run: requireUnset },
  ];
}
