// The Go ticat's args of builtins. They are turned into ours before a step is bound, so no help shows them.
import { refusal } from '../../base/errors.js';
import { parseBoolean } from '../../base/text.js';
import type { Arg } from '../../flow/step.js';
import type { Declaration } from '../declare.js';

/** `advice` marks an arg that asks for something that we do not do. With neither that nor `ours`, it is not needed. */
interface GoArg {
  names: string[];
  ours?: string;
  advice?: string;
  /** Its names are several args, whose values become the words of ours. */
  joins?: boolean;
}

interface GoSignature {
  args: GoArg[];
  /** The order of values without names, for a step that gives more of them than `ourCount`. */
  order?: { ourCount: number; names: string[] };
}

const renamed = (names: string, ours: string): GoArg => ({ names: names.split('|'), ours });
const refused = (names: string, advice: string): GoArg => ({ names: names.split('|'), advice });
const unneeded = (names: string): GoArg => ({ names: names.split('|') });

const WORDS = { ...renamed('1st-str|find-str|2nd-str|3rd-str|4th-str', 'words'), joins: true };
const SESSION = renamed('session', 'id');
// A session is always shown with all of its steps.
const FOLDING = unneeded('unfold-trivial|ut|unfold|unf|uf|u|U|trivial|triv|tri|t|depth|d|D');

/** By the paths of the builtins that have them. */
const SIGNATURES: [paths: string, signature: GoSignature][] = [
  ['find ~ hub hub.status env env.ls flow flow.ls', { args: [WORDS] }],
  ['cmds', { args: [WORDS, renamed('repo', 'src')] }],
  ['tag', { args: [{ ...WORDS, ours: 'tag' }] }],
  ['help', { args: [renamed('target', 'path')] }],
  [
    'desc desc.more desc.full +',
    {
      args: [
        renamed('unf|uf|u|triv|tri', 'unfold-trivial'),
        refused('filter|f', 'to see fewer steps, give a depth'),
        refused('only-failed|err|e', 'the steps of a failed run are shown by sessions.error.desc'),
      ],
      order: { ourCount: 2, names: ['unfold-trivial', 'depth', 'filter', 'only-failed'] },
    },
  ],
  ['echo dbg.echo', { args: [renamed('colour|clr|c', 'color')] }],
  ['env.map', { args: [renamed('source-key', 'from')] }],
  ['env.reset', { args: [renamed('exclude-keys|excludes|exclude|excl|exc', 'keep')] }],
  ['env.rm.prefix', { args: [renamed('pre', 'prefix')] }],
  [
    'env.snapshot.save env.snapshot.load env.snapshot.load.non-exist env.snapshot.rm',
    { args: [renamed('sn', 'name')] },
  ],
  ['flow.rename', { args: [renamed('src-cmd|s', 'from'), renamed('dest-cmd|d', 'to')] }],
  [
    'flow.save',
    {
      args: [
        renamed('new-cmd-path|new-cmd|cmd|new|c', 'path'),
        renamed('unfold-trivial|ut|unfold|unf|uf|u|U|triv|tri|t', 'trivial'),
        renamed('args|a', 'auto-args'),
        renamed('pack-sub|pack', 'pack-subflow'),
        renamed('quiet|q', 'overwrite'),
        refused('to-dir|dir|d', 'save it without that; flow.move then moves the saved flows to a folder'),
      ],
      order: { ourCount: 3, names: ['path', 'help', 'trivial', 'auto-args', 'to-dir', 'pack-subflow', 'overwrite'] },
    },
  ],
  ['hook.exit hook.error hook.done', { args: [renamed('f', 'flow')] }],
  ['hub.purge', { args: [renamed('S', 'hub')] }],
  ['break.at break.after', { args: [renamed('break-point', 'cmds')] }],
  [
    'selftest',
    {
      args: [
        renamed('match-src|match', 'src'),
        renamed('filter-source|filter', 'skip-src'),
        renamed('parall|paral|para', 'parallel'),
      ],
      order: { ourCount: 3, names: ['src', 'skip-src', 'tag', 'parallel'] },
    },
  ],
  [
    'sessions sessions.error sessions.done sessions.running',
    { args: [WORDS, renamed('max-count|limit|max-cnt|max', 'count')] },
  ],
  ['sessions.desc', { args: [SESSION, FOLDING], order: { ourCount: 1, names: ['id', 'unfold', 'depth'] } }],
  [
    'sessions.last.desc sessions.error.desc sessions.done.desc sessions.running.desc',
    { args: [FOLDING], order: { ourCount: 0, names: ['unfold', 'depth'] } },
  ],
  ['sessions.desc.monitor sessions.retry', { args: [SESSION] }],
  [
    'sessions.rm',
    // A session whose process is gone needs no force, and one that runs is refused with or without it.
    { args: [SESSION, unneeded('remove-running|force')], order: { ourCount: 1, names: ['id', 'force'] } },
  ],
  ['sys.ext-executor', { args: [renamed('exec', 'executor')] }],
];

const BY_PATH = new Map(SIGNATURES.flatMap(([paths, signature]) => paths.split(' ').map((path) => [path, signature])));

function namedInGoOrder(written: readonly Arg[], { order }: GoSignature): readonly Arg[] {
  const count = written.filter(({ name }) => name === undefined).length;
  if (!order || count <= order.ourCount || count > order.names.length) return written;
  let position = 0;
  return written.map((arg) => (arg.name === undefined ? { ...arg, name: order.names[position++] } : arg));
}

function refuseIfUsed(path: string, { names, advice }: GoArg, value: string): void {
  if (advice === undefined || value === '' || parseBoolean(value) === false) return;
  throw refusal('unknown-arg', `${path} does not support the Go ticat's arg ${names[0]}`, { hints: [advice] });
}

function translate(path: string, signature: GoSignature, written: readonly Arg[]): Arg[] {
  const translated: Arg[] = [];
  for (const arg of namedInGoOrder(written, signature)) {
    const goArg = signature.args.find(({ names }) => names.includes(arg.name ?? ''));
    // One word such as 'c = a + b' stays a value.
    if (!goArg || arg.orValue !== undefined) {
      translated.push({ ...arg });
      continue;
    }
    refuseIfUsed(path, goArg, arg.value);
    const earlier = goArg.joins && translated.find(({ name }) => name === goArg.ours);
    if (earlier) earlier.value += ` ${arg.value}`;
    else if (goArg.ours !== undefined) translated.push({ ...arg, name: goArg.ours });
  }
  return translated;
}

export function withGoArgs(declaration: Declaration): Declaration {
  const [path = ''] = declaration.path.split('|');
  const signature = BY_PATH.get(path);
  if (!signature) return declaration;
  return {
    ...declaration,
    otherArgs: {
      names: signature.args.flatMap(({ names }) => names),
      translate: (written) => translate(path, signature, written),
    },
  };
}
