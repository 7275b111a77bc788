// The env commands that change it, or the saved env.
import { attempt, refusal, TicatError } from '../base/errors.js';
import { commandHint } from '../base/hints.js';
import { count, someOf } from '../base/text.js';
import { readEnvFile, replaceEnvFile, saveChanges } from '../env/env-file.js';
import { DELETE, type Env } from '../env/env.js';
import { isOwnKey, namedKeyOf, referenceKeyOf, withoutRunKeys } from '../env/keys.js';
import { pendingValue } from '../flow/pending.js';
import { realKeyOf } from '../plan/template-values.js';
import { shortPath } from '../view/paths.js';
import type { BuiltinCall, BuiltinInputs, Declaration } from './declare.js';
import { KEY, requireUnset, VALUE, valueOf } from './env-read.js';
import { refuseFetched, scrubSessions } from './saved-secrets.js';
import { SCOPE, scopedProject } from './scope.js';

function resetSession(env: Env, kept: string[] = []): void {
  for (const key of env.sessionValues().keys())
    if (!isOwnKey(namedKeyOf(key)) && !kept.includes(namedKeyOf(key))) env.forget(key);
}

function reset({ args, env, commands }: BuiltinInputs): void {
  const typed = args.text('keep').match(/[^\s,]+/g) ?? [];
  resetSession(
    env,
    typed.map((key) => realKeyOf(key, env, commands)),
  );
}

function copy({ args, env }: BuiltinInputs): void {
  const [from, to, by] = [args.key('from'), args.key('to'), { writer: 'env.map' }];
  const reference = env.referenceOf(from);
  if (reference) env.setReference(to, reference.command, by);
  else env.set(to, env.get(from) ?? pendingValue(args.text('from')), by);
}

function requireSet(call: BuiltinCall): void {
  if (!call.env.referenceOf(call.args.key('key'))) valueOf(call);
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

/** The file that a call writes, and what the other saved env holds. */
function savedEnvOf(inputs: BuiltinInputs): { file: string; isProjects: boolean; other: Map<string, string> } {
  const { user, project } = inputs.savedEnvFiles;
  if (scopedProject(inputs) && project !== undefined)
    return { file: project, isProjects: true, other: readEnvFile(user) };
  return {
    file: user,
    isProjects: false,
    other: project === undefined ? new Map<string, string>() : readEnvFile(project),
  };
}

/** Keeps the run's saved layer in step with the two files. */
function noteSaved(inputs: BuiltinInputs, changes: Iterable<[string, string]>): void {
  const { isProjects, other } = savedEnvOf(inputs);
  const all = new Map(changes);
  // The project's command for a secret hides the user's value.
  const isHidden = (key: string): boolean => (all.get(referenceKeyOf(key)) ?? DELETE) !== DELETE;
  for (const [key, value] of all)
    inputs.env.noteSaved(key, isProjects && (value !== DELETE || isHidden(key)) ? value : (other.get(key) ?? value));
}

async function save(call: BuiltinCall): Promise<void> {
  const { env, out } = call;
  const changes = withoutRunKeys(env.sessionValues());
  if (changes.size === 0) return out.note(commandHint('nothing has changed; to save a key', '{key=value}', 'env.save'));
  const { file, isProjects, other } = savedEnvOf(call);
  refuseFetched(changes, env);
  const replaced = [...readEnvFile(file)].filter(([key, value]) => changes.has(key) && changes.get(key) !== value);
  await saveChanges(file, changes);
  await scrubSessions([...replaced, ...changes], isProjects, call);
  const named = [...new Set([...changes.keys()].map(namedKeyOf))];
  const keys = named.length > 3 ? count(named.length, 'key') : named.join(', ');
  out.note(`saved ${keys} ${isProjects ? 'for this project, ' : ''}in ${shortPath(file, out.display)}`);

  const undone = [...changes]
    .filter(([key, value]) => other.has(key) && (isProjects ? value === DELETE : value !== other.get(key)))
    .map(([key]) => namedKeyOf(key));
  if (undone.length === 0) return;
  out.warn(
    isProjects
      ? `your own saved env still has ${someOf(undone)}; to remove it there too, use env.save scope=user`
      : `in this project, its own saved ${someOf(undone)} still counts; to change that too, use env.save`,
  );
}

async function clear(call: BuiltinCall): Promise<void> {
  const { out } = call;
  const { file, isProjects, other } = savedEnvOf(call);
  // A file that cannot be read is emptied all the same.
  const removed = attempt(() => readEnvFile(file));
  await replaceEnvFile(file, new Map());
  if (!(removed instanceof TicatError)) await scrubSessions(removed, isProjects, call);
  out.note(`emptied ${shortPath(file, out.display)}`);
  const [whose, scope] = isProjects ? ['your own', 'scope=user'] : ["the project's", 'scope=project'];
  if (other.size > 0)
    out.note(
      commandHint(`${whose} saved env still has ${count(other.size, 'key')}; to empty that`, 'env.clear', scope),
    );
}

export const envWriteCommands: Declaration[] = [
  {
    path: 'env.save|s',
    help: 'keep what this run has set or removed, for later runs',
    args: [SCOPE],
    effect: (inputs) => noteSaved(inputs, withoutRunKeys(inputs.env.sessionValues())),
    run: save,
  },
  setter('env.set', 'set a key'),
  setter('env.add', 'set a key that must not be set yet', requireUnset),
  setter('env.update', 'set a key that must be set already', requireSet),
  {
    path: 'env.map',
    help: "copy one key's value to another",
    args: ['from|src-key|source|src! = (type: key)', 'to|dest-key|dest! = (type: key)'],
    env: { '[[from]]': 'read', '[[to]]': 'write' },
    effect: copy,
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
        if (layer !== 'defaults' && namedKeyOf(key).startsWith(args.text('prefix'))) env.set(namedKeyOf(key), DELETE);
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
    args: [SCOPE],
    run: clear,
    effect(inputs) {
      noteSaved(
        inputs,
        [...inputs.env.base.saved.keys()].map((key) => [key, DELETE]),
      );
      resetSession(inputs.env);
    },
  },
];
