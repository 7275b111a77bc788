import fs from 'node:fs';
import { refusal } from '../base/errors.js';
import { listFolder } from '../base/files.js';
import { commandHint } from '../base/hints.js';
import { didYouMean } from '../base/suggest.js';
import { count } from '../base/text.js';
import type { Args } from '../command/builtin.js';
import { readEnvFile, replaceEnvFile } from '../env/env-file.js';
import type { Env, LayerName } from '../env/env.js';
import { isRunKey, keyReferredTo } from '../env/keys.js';
import { snapshotFile, snapshotNames } from '../env/snapshots.js';
import { columns } from '../view/layout.js';
import type { BuiltinCall, BuiltinInputs, Declaration } from './declare.js';
import { refuseFetched } from './saved-secrets.js';

const NAME = 'name|snapshot-name|snapshot|n!';

/** Their keys are set anew in every run. */
const SUPPLIED_LAYERS: LayerName[] = ['variable', 'config', 'project', 'defaults'];

function valuesToKeep(env: Env): [string, string][] {
  return [...env.settings()]
    .filter(([key, { layer }]) => !SUPPLIED_LAYERS.includes(layer) && !isRunKey(key))
    .filter(([key]) => keyReferredTo(key) === undefined || env.referenceOf(keyReferredTo(key)!))
    .map(([key, { value }]) => [key, value]);
}

const namesIn = (folder: string): string[] => snapshotNames(listFolder(folder));

function existingFile({ args, data }: BuiltinInputs): string {
  const name = args.text('name');
  if (fs.existsSync(snapshotFile(data.snapshots, name))) return snapshotFile(data.snapshots, name);
  throw refusal('not-found', `there is no snapshot "${name}"`, {
    hints: [...didYouMean(name, namesIn(data.snapshots)), commandHint('list them', 'env.snapshot.ls')],
  });
}

// The checks write no file, so a snapshot that a flow both saves and loads is kept in their env.
const rehearsalKey = (args: Args): string => `sys.run.snapshot.${args.text('name')}`;

function loader(path: string, help: string, replaces: boolean): Declaration {
  return {
    path,
    help,
    args: [NAME],
    effect(inputs) {
      const { args, env } = inputs;
      const rehearsed = env.get(rehearsalKey(args));
      const values =
        rehearsed === undefined ? readEnvFile(existingFile(inputs)) : (JSON.parse(rehearsed) as [string, string][]);
      for (const [key, value] of values) {
        const secretKey = keyReferredTo(key);
        if (isRunKey(key) || (!replaces && env.provides(secretKey ?? key))) continue;
        if (secretKey === undefined) env.set(key, value, { writer: path });
        else env.setReference(secretKey, value, { writer: path });
      }
    },
  };
}

async function save({ args, env, out, data }: BuiltinCall): Promise<void> {
  const file = snapshotFile(data.snapshots, args.text('name'));
  if (!args.flag('overwrite') && fs.existsSync(file))
    throw refusal('conflict', `the snapshot "${args.text('name')}" exists`, {
      hints: ['choose another name, or add overwrite=true'],
    });
  refuseFetched(valuesToKeep(env), env);
  await replaceEnvFile(file, new Map(valuesToKeep(env)));
  out.note(`saved ${count(valuesToKeep(env).length, 'key')} as the snapshot ${args.text('name')}`);
}

function list({ out, data }: BuiltinCall): Promise<void> {
  const snapshots = namesIn(data.snapshots).map((name) => ({
    name,
    keys: readEnvFile(snapshotFile(data.snapshots, name)).size,
    file: snapshotFile(data.snapshots, name),
  }));
  if (snapshots.length === 0) out.note(commandHint('no snapshots; to make one', 'env.snapshot.save', 'NAME'));
  return out.show(snapshots, () =>
    columns(
      snapshots.map(({ name, keys }) => [name, count(keys, 'key')]),
      out.width,
    ),
  );
}

export const snapshotCommands: Declaration[] = [
  { path: 'env.snapshot|ss', help: 'named copies of the env' },
  {
    path: 'env.snapshot.save',
    help: 'keep the keys that are set now under a name',
    args: [NAME, 'overwrite|ow = true'],
    rehearse: ({ args, env }) => env.set(rehearsalKey(args), JSON.stringify(valuesToKeep(env))),
    run: save,
  },
  loader('env.snapshot.load', "set a snapshot's keys", true),
  loader('env.snapshot.load.non-exist', "set those of a snapshot's keys that are not set", false),
  {
    path: 'env.snapshot.ls|list',
    help: 'the snapshots',
    run: list,
  },
  {
    path: 'env.snapshot.rm|remove',
    help: 'remove a snapshot',
    args: [NAME],
    run(call) {
      fs.rmSync(existingFile(call));
      call.out.note(`removed the snapshot ${call.args.text('name')}`);
    },
  },
];
