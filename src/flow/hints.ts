// Flows as the words of a command line, for hints that are pasted into a shell.
import { attempt, TicatError } from '../base/errors.js';
import type { CommandHint } from '../base/hints.js';
import { parseWords } from './parse.js';
import { printFlow } from './print.js';
import { plainStep, type Arg, type Assignment, type Flow, type Step } from './step.js';

/** Characters that a terminal would not show as they are, or would not take back. */
const UNPRINTABLE = /[\p{Cc}\p{Cs}\u2028-\u202e\u2066-\u2069\ufdd0-\ufdef]/u;

const escapeColons = (value: string): string => value.replace(/(?<=\\):|:$/g, '\\:');
const blockWord = ({ key, value }: Assignment): string => `{${key}=${escapeColons(value)}}`;
const argWord = ({ name, value }: Arg): string => (name === undefined ? '' : `${name}=`) + escapeColons(value);

function plainWords({ env, steps }: Flow): string[] {
  const stepWords = (step: Step): string[] => [
    ...step.env.map(blockWord),
    '^'.repeat(step.fold) + step.path,
    ...step.args.map(argWord),
    ...step.options.map(({ name, value }) => `%${name}=${value}`),
  ];
  return [...env.map(blockWord), ...steps.flatMap((step, index) => [...(index > 0 ? [':'] : []), ...stepWords(step)])];
}

/** Words that parse to exactly this flow: as a person would type them if that works, else one word of flow text. */
export function flowWords(flow: Flow): string[] {
  const text = printFlow(flow);
  const words = plainWords(flow);
  const parsed = attempt(() => parseWords(words));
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
