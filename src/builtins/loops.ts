import { refusal } from '../base/errors.js';
import { commandHint } from '../base/hints.js';
import type { Env } from '../env/env.js';
import { isPending } from '../flow/pending.js';
import { plainStep, type Arg, type Flow } from '../flow/step.js';
import { listTree } from '../hub/browse.js';
import { STEP_LIMIT, tooManySteps } from '../plan/limits.js';
import { matchesFilters } from './browse.js';
import type { Declaration } from './declare.js';

const JOIN_PREFIX = 'sys.run.join.';
const RANGE = /^\[\s*(-?[\d.]+)\s*,\s*(-?[\d.]+)\s*(?:,\s*(-?[\d.]+)\s*)?\]$/;

/** `a,b,c`, or `[from,to,step]` with both ends included. */
function valuesOf(text: string): string[] {
  if (isPending(text) || !text.startsWith('[')) return text.split(',').map((item) => item.trim());
  const [, ...parts] = RANGE.exec(text) ?? [];
  const [from = NaN, to = NaN, step = 1] = parts.filter(Boolean).map(Number);
  const length = Math.floor((to - from) / step + 1e-9) + 1;
  if (!(length >= 1) || step === 0)
    throw refusal('bad-value', `"${text}" is not a range`, {
      hints: ['write [from,to,step], such as [1,9,2], or a list: a,b,c'],
    });
  if (length > STEP_LIMIT) throw tooManySteps();
  return Array.from({ length }, (_, index) => String(Number((from + index * step).toPrecision(12))));
}

function joinedArgs(env: Env): [name: string, values: string][] {
  return [...env.sessionValues()]
    .filter(([key]) => key.startsWith(JOIN_PREFIX))
    .map(([key, values]) => [key.slice(JOIN_PREFIX.length), values]);
}

function repeated({ env, steps }: Flow, times: number, argsOf: (round: number) => Arg[]): Flow {
  if (times * Math.max(1, steps.length) > STEP_LIMIT) throw tooManySteps();
  return {
    env,
    steps: Array.from({ length: times }, (_, round) =>
      steps.map((step) => ({ ...step, args: [...step.args, ...argsOf(round)] })),
    ).flat(),
  };
}

export const loopCommands: Declaration[] = [
  {
    path: 'repeat',
    help: 'run a command, or a quoted flow, several times',
    args: ['cmd|c! = (type: flow)', 'times|t = 1'],
    expand: ({ args }) => ({ flow: repeated(args.flow('cmd'), args.number('times') ?? 1, () => []) }),
  },
  { path: 'join', help: 'run a command with every combination of some args' },
  {
    path: 'join.new|add',
    help: 'name an arg and its values: a,b,c or [from,to,step]',
    args: ['arg|key|k!', 'values|value|val|v!'],
    check: ({ args }) => void valuesOf(args.text('values')),
    effect: ({ args, env }) => env.set(JOIN_PREFIX + args.text('arg'), args.text('values')),
  },
  {
    path: 'join.run',
    help: 'run a command once for each combination',
    args: ['cmd|c! = (type: flow)'],
    expand({ args, env }) {
      const lists = joinedArgs(env).map(([name, values]) => ({ name, values: valuesOf(values) }));
      if (lists.length === 0)
        throw refusal('usage', 'join.run has no values to combine', {
          hints: [commandHint('name some first', 'join.new', 'ARG', 'a,b', ':', 'join.run', 'COMMAND')],
        });
      const combinations = (some: typeof lists): number =>
        some.reduce((product, { values }) => product * values.length, 1);
      // The last arg changes fastest.
      const argsOf = (round: number): Arg[] =>
        lists.map(({ name, values }, index) => ({
          name,
          value: values[Math.floor(round / combinations(lists.slice(index + 1))) % values.length]!,
        }));
      return { flow: repeated(args.flow('cmd'), combinations(lists), argsOf) };
    },
    effect({ env }) {
      for (const [name] of joinedArgs(env)) env.forget(JOIN_PREFIX + name);
    },
  },
  {
    path: 'selftest',
    help: 'run every command that has a tag, each on its own copy of the env',
    args: ['tag|t = selftest', 'src|source|match-source|s', 'parallel = false', 'skip-src'],
    findsCommands: true,
    expand({ args, catalog, inProjectFlow }) {
      const testsOf = (owner: 'projects' | 'users'): Flow['steps'] =>
        listTree(catalog, '', owner, { withHidden: true })
          .filter((listed) => listed.runs && listed.summary.tags.length > 0 && matchesFilters(listed, args))
          .map(({ node }) => plainStep(node.path));
      const steps = testsOf(inProjectFlow ? 'projects' : 'users');
      if (steps.length === 0 && !inProjectFlow && testsOf('projects').length > 0)
        throw refusal('not-found', `only the project's commands have the tag "${args.text('tag')}"`, {
          hints: ['to run them, give the Ticatfile a command with "flow = selftest", and call that'],
        });
      if (steps.length === 0)
        throw refusal('not-found', `no command has the tag "${args.text('tag')}"`, {
          hints: [commandHint(`put "tags = ${args.text('tag')}" in the meta file of each test; to list tags`, 'tags')],
        });
      return { flow: { env: [], steps }, isolated: true, parallel: args.flag('parallel') };
    },
  },
];
