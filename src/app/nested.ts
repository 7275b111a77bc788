// `ticat {session=<folder>} ...`: a module's call runs in its caller's env, and what it writes goes back there.
import fs from 'node:fs';
import { refusal } from '../base/errors.js';
import { resolveTyped } from '../base/files.js';
import type { KeyValues } from '../base/key-values.js';
import { DELETE, type Env } from '../env/env.js';
import { BLOCK_KEYS, FETCHED_KEYS } from '../env/keys.js';
import { ModuleEnvFile } from '../env/module-env.js';
import type { Flow } from '../flow/step.js';
import { CALL_BACK, FAR_SESSION_VARIABLE } from '../remote/call-back.js';

export class Caller {
  readonly values: ReadonlyMap<string, string>;
  private readonly envFile: ModuleEnvFile;
  /** The secrets that were fetched for the module. They are not for every step of its call. */
  private readonly fetched: KeyValues;
  private mark = 0;

  private constructor(readonly folder: string) {
    if (folder === process.env[FAR_SESSION_VARIABLE])
      throw refusal('usage', CALL_BACK.message, { hints: [CALL_BACK.hint] });
    this.envFile = new ModuleEnvFile(folder);
    if (!fs.existsSync(this.envFile.file)) {
      throw refusal('not-found', 'this is not the folder of a running session', {
        at: { file: folder },
        hints: [
          'in a module, pass on its first argument: {session="$1"}; in a plain script, {session="$TICAT_SESSION"}',
        ],
      });
    }
    const pairs = this.envFile.readAll();
    const values = new Map([...new Map(pairs)].filter(([, value]) => value !== DELETE));
    const fetchedKeys = values.get(FETCHED_KEYS)?.split(' ') ?? [];
    // The first line of a key is what the module was given; a later one is what it has written.
    this.fetched = fetchedKeys.map((key) => [key, pairs.find(([other]) => other === key)?.[1] ?? '']);
    for (const [key, value] of this.fetched) if (values.get(key) === value) values.delete(key);
    values.delete(FETCHED_KEYS);
    this.values = values;
  }

  /** Takes the session out of a flow's blocks. */
  static of(flow: Flow, workDir: string): { caller?: Caller; flow: Flow } {
    const folder = flow.env.findLast(({ key }) => key === 'session')?.value;
    if (folder === undefined) return { flow };
    return {
      caller: new Caller(resolveTyped(folder, workDir)),
      flow: { ...flow, env: flow.env.filter(({ key }) => key !== 'session') },
    };
  }

  /** The env as the caller sees it. Only what differs from the lower layers counts as the session's, and so as something to save. */
  lendEnv(env: Env): Env {
    const defaults = new Map(env.base.defaults);
    for (const [key, value] of this.values)
      if (defaults.has(key) || key === 'sys.session.id' || key === 'session') defaults.set(key, value);
    env.base.defaults = defaults;
    const lentKeys = [FETCHED_KEYS, ...this.fetched.map(([key]) => key)];
    const blockKeys = (this.values.get(BLOCK_KEYS)?.split(' ') ?? []).filter((key) => !lentKeys.includes(key));
    const { variable, saved, config, project } = env.base;
    const layers = [this.values, variable, saved, config, project];
    for (const key of new Set(layers.flatMap((layer) => [...(layer?.keys() ?? [])]))) {
      const value = this.values.get(key);
      if (env.get(key) !== value && key !== BLOCK_KEYS && !blockKeys.includes(key)) env.set(key, value ?? DELETE);
    }
    for (const [key, value] of this.fetched) {
      const reference = env.referenceOf(key);
      if (reference && value !== '') env.secrets.addFetched({ key, ...reference, value });
    }
    this.mark = env.changes.length;
    return env.scoped(
      'flow',
      blockKeys.map((key) => [key, this.values.get(key) ?? DELETE]),
    );
  }

  takeBack(env: Env): void {
    // By their last changes, since setting a key undoes an earlier `env.secret` for it.
    const changed = env.changes.slice(this.mark).map(([key]) => key);
    const keys = [...new Set(changed.reverse())].reverse();
    if (keys.length > 0) this.envFile.append(keys.map((key) => [key, env.get(key) ?? DELETE]));
  }
}
