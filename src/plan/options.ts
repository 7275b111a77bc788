import { requireDuration } from '../base/duration.js';
import { refusal } from '../base/errors.js';
import { didYouMean } from '../base/suggest.js';
import { isPending } from '../flow/pending.js';
import type { Step } from '../flow/step.js';

export interface StepOptions {
  /** Go on after a failure. */
  tolerant?: boolean;
  retries?: number;
  timeoutMs?: number;
  /** Set for a background step. */
  delayMs?: number;
  /** A background step's val2env and arg2env reach the session at once. */
  applyEnv?: boolean;
}

function oneOf(option: string, value: string, allowed: string[]): string {
  if (allowed.includes(value)) return value;
  throw refusal('bad-value', `%${option} cannot be "${value}"`, {
    hints: [`write ${allowed.map((choice) => `%${option}=${choice}`).join(' or ')}`],
  });
}

function wholeNumber(value: string): number {
  if (/^\d+$/.test(value)) return Number(value);
  throw refusal('bad-value', `%retry needs a whole number, not "${value}"`, {
    hints: ['write %retry=2 for two more tries'],
  });
}

const READERS = new Map<string, (value: string) => StepOptions>([
  ['err', (value) => ({ tolerant: oneOf('err', value, ['ok', 'fail']) === 'ok' })],
  ['retry', (value) => ({ retries: wholeNumber(value) })],
  ['timeout', (value) => ({ timeoutMs: requireDuration(value, '%timeout') })],
  ['delay', (value) => ({ delayMs: requireDuration(value, '%delay') })],
  ['env', (value) => ({ applyEnv: oneOf('env', value, ['apply']) === 'apply' })],
]);

export const OPTION_NAMES = [...READERS.keys()];

export function readOptions(step: Step): StepOptions {
  const options: StepOptions = {};
  for (const { name, value } of step.options) {
    const read = READERS.get(name);
    if (!read) {
      const known = OPTION_NAMES.map((option) => `%${option}`);
      throw refusal('usage', `unknown step option %${name}`, {
        hints: [...didYouMean(`%${name}`, known), `the options are ${known.join(', ')}`],
      });
    }
    // A late delay still makes a background step, which the checks must know.
    if (!isPending(value)) Object.assign(options, read(value));
    else if (name === 'delay') options.delayMs = 0;
  }
  return options;
}
