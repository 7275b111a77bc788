// A script's own call of ticat, in a run with an allow-list. What the script has written may run; what the caller's values have brought must be allowed.
import type { Guard } from '../../app/workspace.js';
import { attempt, TicatError } from '../../base/errors.js';
import { splitCommandLine } from '../../flow/flags.js';
import { parseWords } from '../../flow/parse.js';
import { textsOf, type Flow } from '../../flow/step.js';
import { AllowGuard } from './guard.js';
import type { Handed } from './handover.js';
import { AllowList } from './list.js';
import type { ScriptLine } from './script-line.js';

/** One plain word, which makes no step, block, option or flag. */
const BLANK = 'caller_s_value';

/** It finds the value also where the shell has split it into words, but not as a part of a longer name. */
function patternOf(value: string): string {
  const words = value.split(/\s+/).map((word) => word.replace(/[\\^$.|?*+()[\]{}]/g, '\\$&'));
  const [start, end] = [/^\w/.test(value) ? '(?<!\\w)' : '', /\w$/.test(value) ? '(?!\\w)' : ''];
  return start + words.join('[\\s\\0]+') + end;
}

/** The words as the script would have made them with a blank for each of the caller's values. */
function blanked(words: readonly string[], values: readonly string[]): string[] {
  if (values.length === 0) return [...words];
  const pattern = values.toSorted((a, b) => b.length - a.length).map(patternOf);
  return words
    .join('\0')
    .replace(new RegExp(pattern.join('|'), 'g'), BLANK)
    .split('\0');
}

function flowIn(words: readonly string[]): Flow {
  const flow = attempt(() => parseWords(splitCommandLine(words).flowWords));
  return flow instanceof TicatError ? { env: [], steps: [] } : flow;
}

/** Those that are there more often than in `own`. */
function beyond(all: readonly string[], own: readonly string[]): Set<string> {
  const surplus = new Map<string, number>();
  for (const text of all) surplus.set(text, (surplus.get(text) ?? 0) + 1);
  for (const text of own) surplus.set(text, (surplus.get(text) ?? 0) - 1);
  return new Set(all.filter((text) => surplus.get(text)! > 0));
}

const blocksOf = ({ env, steps }: Flow): Flow['env'] => [...env, ...steps.flatMap((step) => step.env)];

const PARTS = {
  paths: ({ steps }: Flow) => steps.map(({ path }) => path),
  keys: (flow: Flow) => blocksOf(flow).map(({ key }) => key),
  keysWithValue: (flow: Flow) => blocksOf(flow).map(({ key, value }) => `${key}=${value}`),
  texts: ({ steps }: Flow) => steps.flatMap((step) => textsOf({ ...step, env: [] }).slice(1)),
};

/** Reads the line twice, as it is and with the values blanked. What only the first has is the caller's. */
function compare(words: readonly string[], values: readonly string[] | undefined): ScriptLine {
  const own = values ? blanked(words, values) : [];
  const flows = [flowIn(words), flowIn(own)] as const;
  const added = (part: keyof typeof PARTS): Set<string> => beyond(PARTS[part](flows[0]), PARTS[part](flows[1]));
  const keys = added('keys');
  return {
    flags: [...beyond(splitCommandLine(words).flagWords, splitCommandLine(own).flagWords)],
    paths: added('paths'),
    keys,
    filledKeys: new Set([...keys, ...[...added('keysWithValue')].map((pair) => pair.split('=', 1)[0]!)]),
    texts: [...added('texts')].filter((text) => text !== ''),
    values: values ?? [],
    isOverLimit: values === undefined,
  };
}

/** `variable` is what the calling run's guard has handed over. If it cannot be read, nothing is allowed. */
export function nestedGuard(variable: string, words: readonly string[]): Guard {
  let handover: Handed;
  try {
    handover = JSON.parse(variable) as Handed;
  } catch {
    handover = { allow: [] };
  }
  return new AllowGuard(new AllowList(handover.allow), undefined, compare(words, handover.values));
}
