// The source, unbundled, with functions for commands: a run takes milliseconds, and starts no process.
import { createTicat } from '../../src/index.js';
import { sandbox } from './sandbox.js';

export const KEYS = ['a', 'b', 'list'];

/** `trace` gets a line for each `probe`, with its arg and the keys that it sees. `failAt` makes that probe fail, once. */
export function inProcess(files = {}, box = sandbox()) {
  box.write(Object.fromEntries(Object.entries(files).map(([name, text]) => [`hub/${name}`, text])));
  box.write({ 'hub/hub.ticat': '' });
  const rig = { box, trace: [], failAt: undefined, stdout: '', stderr: '' };
  const write = ({ args, env }) => env.set(args.key, args.value);
  rig.ticat = createTicat({ home: box.data, write: (stream, data) => (rig[stream] += Buffer.from(data)) })
    .addHub(box.path('hub'))
    .define({ path: 'put', args: ['key', 'value'], env: { '[[key]]': 'write' }, run: write })
    .define({ path: 'sneak', args: ['key', 'value'], run: write })
    .define({
      path: 'probe',
      args: ['value'],
      env: Object.fromEntries(KEYS.map((key) => [key, 'may-read'])),
      run({ args, env }) {
        if (rig.failAt === rig.trace.length) {
          rig.failAt = undefined;
          throw new Error('failing on purpose');
        }
        rig.trace.push([args.value, ...KEYS.map((key) => env.get(key) ?? null)]);
      },
    });
  rig.values = () => rig.trace.map(([value]) => value);
  return rig;
}
