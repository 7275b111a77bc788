// The env commands that only read it.
import { failure } from '../base/errors.js';
import { commandHint } from '../base/hints.js';
import { MASK } from '../base/secrets.js';
import { didYouMean } from '../base/suggest.js';
import { listTree } from '../hub/browse.js';
import { abbrsOf } from '../tree/tree.js';
import { envLines, layerLines, listKeys, listLayers } from '../view/env.js';
import { columns } from '../view/layout.js';
import { listedJson, listLines } from '../view/listing.js';
import { Masks } from '../view/masks.js';
import type { BuiltinCall, Declaration } from './declare.js';

export const KEY = 'key|k! = (type: key)';
export const VALUE = 'value|val|v';

export function valueOf({ args, env }: BuiltinCall): string {
  const value = env.get(args.key('key'));
  if (value !== undefined) return value;
  if (env.referenceOf(args.key('key')))
    throw failure(
      'unsafe',
      `${args.key('key')} is a secret from a command, and only a step that declares it gets its value`,
      {
        hints: [commandHint('to see that command', 'env.ls', args.key('key'))],
      },
    );
  throw failure('not-found', `${args.key('key')} is not set`, {
    hints: [...didYouMean(args.text('key'), env.settings().keys()), commandHint('see what is', 'env.ls')],
  });
}

export function requireUnset({ args, env }: BuiltinCall): void {
  if (env.provides(args.key('key')))
    throw failure('conflict', `${args.key('key')} is set already`, { hints: ['to replace it, use env.set'] });
}

function list({ args, env, out }: BuiltinCall): Promise<void> {
  const keys = listKeys(env, args.text('words'), out.display);
  if (keys.length === 0)
    out.note(
      args.given('words') ? 'no key matches' : commandHint('no key is set; to save one', '{key=value}', 'env.save'),
    );
  return out.show(keys, () => envLines(keys));
}

function listAbbrs({ out, catalog }: BuiltinCall): Promise<void> {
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
}

function listWriters({ args, out, catalog }: BuiltinCall): Promise<void> {
  const key = args.key('key');
  const found = listTree(catalog, '', 'trees', { withHidden: true }).filter(
    ({ summary }) => summary.provides.includes(key) || summary.passesOn.includes(key),
  );
  if (found.length === 0) out.note(`no command writes ${key}`);
  return out.show(found.map(listedJson), () => listLines(found, out.width));
}

function requireEqual(call: BuiltinCall): void {
  const key = call.args.key('key');
  const shown = (value: string): string => new Masks(call.env.secrets, call.out.display).value(key, value);
  if (valueOf(call) !== call.args.text('value'))
    throw failure('assertion', `${key} is "${shown(valueOf(call))}", not "${shown(call.args.text('value'))}"`);
}

export function printValue(call: BuiltinCall): void {
  const { args, env, out } = call;
  if (env.referenceOf(args.key('key')) && !out.display.sensitive) return out.value(MASK);
  out.value(new Masks(env.secrets, out.display).requestedValue(args.key('key'), valueOf(call)));
}

/** The project's values count only in its own runs, but whoever looks at the env wants to see them. */
function showingProject(show: (call: BuiltinCall) => void | Promise<void>): Declaration['run'] {
  return async (call) => show({ ...call, env: await call.withProjectValues(call.env) });
}

export const envReadCommands: Declaration[] = [
  {
    path: 'env|e',
    help: 'the keys that steps share; by itself, lists them',
    args: ['words...'],
    run: showingProject(list),
  },
  {
    path: 'env.ls|list',
    help: "the keys that are set; with words, all that match, ticat's own too",
    args: ['words...'],
    run: showingProject(list),
  },
  {
    path: 'env.tree',
    help: 'every key, layer by layer',
    run: showingProject(({ env, out }) =>
      out.show(listLayers(env, out.display), () => layerLines(listLayers(env, out.display))),
    ),
  },
  {
    path: 'env.abbrs',
    help: 'the abbreviations of keys',
    run: listAbbrs,
  },
  { path: 'env.value|get', help: "print a key's value", args: [KEY], run: showingProject(printValue) },
  {
    path: 'env.who-write|ww',
    help: 'the commands that can write a key',
    args: [KEY],
    run: listWriters,
  },
  { path: 'env.assert', help: 'fail unless the env is as expected' },
  {
    path: 'env.assert.equal|eq',
    help: 'fail unless a key has this value',
    args: [KEY, VALUE],
    run: requireEqual,
  },
  { path: 'env.assert.not-exists', help: 'fail if a key is set', args: [KEY], run: requireUnset },
];
