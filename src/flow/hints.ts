// Flows as the words of a command line, for hints that are pasted into a shell.
import { attempt, TicatError } from '../base/errors.js';
import type { CommandHint } from '../base/hints.js';
import { readAllDashes } from './dashes.js';
import { parseWords } from './parse.js';
import { printFlow, splitAtDashes } from './print.js';
import { plainStep, type Arg, type Assignment, type Flow, type Step } from './step.js';

/** Characters that a terminal would not show as they are, or would not take back. */
const UNPRINTABLE = /[\p{Cc}\p{Cs}\u2028-\u202e\u2066-\u2069\ufdd0-\ufdef]/u;

const escapeColons = (value: string): string => value.replace(/(?<=\\):|:$/g, '\\:');
const blockWord = ({ key, value }: Assignment): string => `{${key}=${escapeColons(value)}}`;
const argWord = ({ name, value }: Arg): string => (name === undefined ? '' : `${name}=`) + escapeColons(value);

function typedWords(step: Step): string[] {
  const { own, rest } = splitAtDashes(step, (word) => (word === ':' ? '\\:' : word));
  return [
    ...step.env.map(blockWord),
    '^'.repeat(step.fold) + step.path,
    ...own.map(argWord),
    ...step.options.map(({ name, value }) => `%${name}=${value}`),
    ...rest,
  ];
}

function plainWords({ env, steps }: Flow): string[] {
  return [...env.map(blockWord), ...steps.flatMap((step, index) => [...(index > 0 ? [':'] : []), ...typedWords(step)])];
}

/** As the commands of `flow` would read these words. */
function readBack(words: string[], flow: Flow): Flow {
  const { env, steps } = parseWords(words);
  const withRest = new Set(
    flow.steps.filter(({ args }) => args.some(({ verbatim }) => verbatim)).map(({ path }) => path),
  );
  return { env, steps: readAllDashes(steps, ({ path }) => withRest.has(path)) };
}

/** Words that parse to exactly this flow: as a person would type them if that works, else one word of flow text. */
export function flowWords(flow: Flow): string[] {
  const text = printFlow(flow);
  const words = plainWords(flow);
  const parsed = attempt(() => readBack(words, flow));
  const isFaithful = !(parsed instanceof TicatError) && printFlow(parsed) === text;
  if (isFaithful && !words.some((word) => UNPRINTABLE.test(word)) && !words[0]?.startsWith('-')) return words;
  // The space makes it flow text. A typed `\:` is a colon even there, so a backslash must not stand before one.
  return [` ${text.replaceAll('\\:', '\\\\u003a')}`];
}

export function flowHint(label: string, flow: Flow): CommandHint {
  return { label, words: flowWords(flow) };
}

/** One step. A string is a value given by position. */
export function stepHint(label: string, path: string, ...args: (string | Arg)[]): CommandHint {
  const step = plainStep(
    path,
    args.map((arg) => (typeof arg === 'string' ? { value: arg } : arg)),
  );
  return flowHint(label, { env: [], steps: [step] });
}
