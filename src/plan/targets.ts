// Where a step runs: the text of `%on` and `on` as data.
import { refusal, type TicatError } from '../base/errors.js';
import type { KeyValues } from '../base/key-values.js';
import type { Env } from '../env/env.js';

export type Engine =
  | { kind: 'local' }
  | { kind: 'ssh'; host: string; user?: string; port?: number }
  | { kind: 'slurm'; partition: string; options: KeyValues }
  /** `command` is the value of `sys.transport.NAME`, with `{}` where `arg` goes. */
  | { kind: 'custom'; name: string; command: string; arg: string };

export interface Target {
  /** As it is written; the value of `sys.target`. */
  text: string;
  /** Fit for a key and for a file's name, and unique among the targets of its step. */
  label: string;
  engine: Engine;
  /** Its keys and outputs are then kept apart from those of the others, under its label. */
  isOneOfSeveral: boolean;
}

const SSH_ADDRESS = /^(?:(\w[\w.@+-]*)@)?(?:\[([\da-f:.]+)\]|(\w[\w.-]*))(?::(\d{1,5}))?$/i;

function badTarget(text: string, hint: string): TicatError {
  return refusal('bad-value', `"${text}" cannot be a target`, { hints: [hint] });
}

function sshEngine(text: string, address: string): Engine {
  const [, user, ipv6, host = ipv6, port] = SSH_ADDRESS.exec(address) ?? [];
  if (host === undefined || (port !== undefined && address === text))
    throw badTarget(text, 'write name, user@name or ssh://user@name:port');
  return { kind: 'ssh', host, user, port: port === undefined ? undefined : Number(port) };
}

function engineOf(text: string, env: Env): Engine {
  if (text === 'local') return { kind: 'local' };
  const [, name, arg = ''] = /^([a-z][\w-]*):\/\/(.*)$/is.exec(text) ?? [];
  if (name === undefined) return sshEngine(text, text);
  if (name === 'ssh') return sshEngine(text, arg);
  if (name === 'slurm') {
    const [partition = '', query] = arg.split(/\?(.*)/s);
    return { kind: 'slurm', partition, options: [...new URLSearchParams(query)] };
  }
  const command = env.get(`sys.transport.${name}`);
  if (command) return { kind: 'custom', name, command, arg };
  throw badTarget(text, `put the words that start a shell there in the key sys.transport.${name}`);
}

function nameOf(engine: Engine): string {
  switch (engine.kind) {
    case 'local':
      return 'local';
    case 'ssh':
      return engine.host;
    case 'slurm':
      return engine.partition || 'slurm';
    case 'custom':
      return engine.arg || engine.name;
  }
}

/** A list with commas between its targets. One that is named twice counts once. */
export function parseTargets(list: string, env: Env): Target[] {
  const texts = [...new Set(list.split(',').map((text) => text.trim()))].filter((text) => text !== '');
  if (texts.length === 0)
    throw refusal('bad-value', 'the list of targets is empty', { hints: ['name a host, or write local'] });
  const labels = new Set<string>();
  return texts.map((text) => {
    const engine = engineOf(text, env);
    const name = nameOf(engine)
      .replace(/[^a-z\d_-]+/gi, '-')
      .slice(0, 100);
    let label = name;
    for (let number = 2; labels.has(label); number++) label = `${name}-${number}`;
    labels.add(label);
    return { text, label, engine, isOneOfSeveral: texts.length > 1 };
  });
}

export function isRemote(target: Target | undefined): target is Target {
  return target !== undefined && target.engine.kind !== 'local';
}
