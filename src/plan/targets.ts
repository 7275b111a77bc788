// Where a step runs: the text of `%on` and `on` as data.
import { refusal, type TicatError } from '../base/errors.js';
import type { KeyValues } from '../base/key-values.js';
import type { Env } from '../env/env.js';

export type Engine =
  | { kind: 'local' }
  | { kind: 'ssh'; host: string; user?: string; port?: number }
  | { kind: 'slurm'; partition: string; options: KeyValues }
  /** `words` are those of `sys.transport.NAME`, with `arg` put in for `{}`. */
  | { kind: 'custom'; name: string; arg: string; words: string[] };

export interface Target {
  /** As it is written; the value of `sys.target`. */
  text: string;
  /** Fit for a key and for a file's name, and unique among the targets of its step. */
  label: string;
  engine: Engine;
  /** Its keys and outputs are then kept apart from those of the others, under its label. */
  isOneOfSeveral: boolean;
}

const SSH_ADDRESS = /^(?:(\w[\w.@+-]*)@)?(?:\[([\da-f:.]+(?:%\w+)?)\]|(\w[\w.+-]*))(?::(\d{1,5}))?$/i;
const MOST_TARGETS = 10_000;
/** They would have srun start several shells, or lead the one shell's streams elsewhere. srun takes any start of a name. */
const OWN_SLURM_OPTIONS = 'input output error label pty ntasks multi-prog partition test-only'.split(' ');

/** Those of srun's options whose value may be a list. */
const ENDS_IN_SLURM_LIST =
  /^slurm:.*[?&](nodelist|exclude|constraint|gres|gpus[a-z-]*|licenses|dependency|export|mail-type|reservation)=[^&]*$/i;

function badTarget(text: string, hint: string): TicatError {
  return refusal('bad-value', `"${text}" cannot be a target`, { hints: [hint] });
}

function sshEngine(text: string, address: string): Engine {
  const [, user, ipv6, host = ipv6, port] = SSH_ADDRESS.exec(address) ?? [];
  if (host === undefined || (port !== undefined && address === text))
    throw badTarget(text, 'write name, user@name or ssh://user@name:port, with commas between targets');
  if (port === undefined) return { kind: 'ssh', host, user };
  if (Number(port) < 1 || Number(port) > 65535) throw badTarget(text, 'a port is a number from 1 to 65535');
  return { kind: 'ssh', host, user, port: Number(port) };
}

function slurmOption(text: string, pair: string): [string, string] {
  const [name = '', value = ''] = pair.split(/=(.*)/s);
  if (!/^[a-z][a-z\d-]+$/.test(name))
    throw badTarget(text, "write srun's long options without their dashes, like slurm://main?mem=8G&cpus-per-task=4");
  if (OWN_SLURM_OPTIONS.some((own) => own.startsWith(name)) || name.startsWith('ntasks-'))
    throw badTarget(text, `take out ${name}: ticat starts one task, and needs its streams`);
  // A % that starts no escape stands for itself, and so does a +, as in begin=now+1hour.
  return [name, value.replace(/(?:%[\da-f]{2})+/gi, (hex) => Buffer.from(hex.replaceAll('%', ''), 'hex').toString())];
}

function slurmEngine(text: string, address: string): Engine {
  const [partition = '', query = ''] = address.split(/\?(.*)/s);
  if (!/^(\w[\w.+-]*)?$/.test(partition)) throw badTarget(text, 'write slurm://PARTITION?OPTION=VALUE&OPTION=VALUE');
  const pairs = query.split('&').filter((pair) => pair !== '');
  return { kind: 'slurm', partition, options: pairs.map((pair) => slurmOption(text, pair)) };
}

/** As a shell would split them, with its quotes and nothing else of its syntax. */
function splitWords(command: string): string[] | undefined {
  const word = /(?:'[^']*'|"(?:\\.|[^"\\])*"|\\.|[^\s'"\\])+/gs;
  if (command.replace(word, '').trim() !== '') return undefined;
  const unquote = (piece: string): string => {
    if (piece.startsWith('\\')) return piece.slice(1);
    return piece.startsWith("'") ? piece.slice(1, -1) : piece.slice(1, -1).replace(/\\(["\\$`])/g, '$1');
  };
  return command.match(word)?.map((text) => text.replace(/'[^']*'|"(?:\\.|[^"\\])*"|\\./gs, unquote));
}

function customEngine(text: string, name: string, arg: string, env: Env): Engine {
  const key = `sys.transport.${name}`;
  const command = env.get(key)?.trim();
  if (!command) throw badTarget(text, `put the words that start a shell there in the key ${key}, with {} for the name`);
  const words = splitWords(command);
  if (!words) throw badTarget(text, `close the quote in the key ${key}`);
  if (/^-|\p{Cc}/u.test(arg)) throw badTarget(text, 'its name may not start with - or hold a control character');
  return { kind: 'custom', name, arg, words: words.map((word) => word.replaceAll('{}', () => arg)) };
}

function engineOf(text: string, env: Env): Engine {
  if (text === 'local') return { kind: 'local' };
  const [, name, arg = ''] = /^([a-z][\w-]*):\/\/(.*)$/is.exec(text) ?? [];
  if (name === undefined) return sshEngine(text, text);
  if (name.toLowerCase() === 'ssh') return sshEngine(text, arg.replace(/\/$/, ''));
  return name.toLowerCase() === 'slurm' ? slurmEngine(text, arg) : customEngine(text, name, arg, env);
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

/** The first with a name keeps it. The others get a number that is no other target's name. */
function labelsOf(engines: Engine[]): string[] {
  const names = engines.map((engine) => {
    const name = nameOf(engine).normalize('NFD').replace(/\p{M}/gu, '');
    return (name.match(/[\w-]+/g)?.join('-') ?? 'target').slice(0, 100);
  });
  const taken = new Set(names);
  const lastNumbers = new Map<string, number>();
  return names.map((name) => {
    let number = (lastNumbers.get(name) ?? 0) + 1;
    while (number > 1 && taken.has(`${name}-${number}`)) number++;
    lastNumbers.set(name, number);
    const label = number === 1 ? name : `${name}-${number}`;
    taken.add(label);
    return label;
  });
}

/** In `nodelist=n1,n2`, n2 would be taken for an ssh host. */
function refuseSplitValue(items: string[], list: string): void {
  for (const [index, item] of items.entries()) {
    const next = items[index + 1] ?? '';
    const isBare = !/^\s*(local\s*)?$|:\/\//.test(next);
    if (!isBare || !ENDS_IN_SLURM_LIST.test(item.trim()) || !list.includes(`${item},${next}`)) continue;
    throw refusal('bad-value', `"${next.trim()}" could be a target, or part of the option before it`, {
      hints: [`write a comma in a value as %2C: ${item.trim()}%2C${next.trim()}`, 'put an ssh host first in the list'],
    });
  }
}

/** A list with commas or line breaks between its targets. One that is named twice counts once. */
export function parseTargets(list: string, env: Env): Target[] {
  // A comma in brackets belongs to a list of Slurm's, as in nodelist=n[1,3].
  const items = list.match(/(?:\[[\d,-]*\]|[^,\n])+/g) ?? [];
  refuseSplitValue(items, list);
  const texts = [...new Set(items.map((text) => text.trim()))].filter((text) => text !== '');
  if (texts.length === 0)
    throw refusal('bad-value', 'the list of targets is empty', { hints: ['name a host, or write local'] });
  if (texts.length > MOST_TARGETS)
    throw refusal('limit', 'the list is over the limit of 10,000 targets', { hints: ['split it over several runs'] });
  const engines = texts.map((text) => engineOf(text, env));
  const labels = labelsOf(engines);
  const isOneOfSeveral = texts.length > 1;
  return texts.map((text, index) => ({ text, label: labels[index]!, engine: engines[index]!, isOneOfSeveral }));
}

/** Where the outputs of one of several targets are kept. */
export function outputFolderOf({ label }: Target, env: Env): string {
  return `${env.get('session')}/on/${label}`;
}

export function isRemote(target: Target | undefined): target is Target {
  return target !== undefined && target.engine.kind !== 'local';
}
