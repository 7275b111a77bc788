import { requireDuration } from '../base/duration.js';
import { refusal } from '../base/errors.js';
import { didYouMean } from '../base/suggest.js';
import { isPending } from '../flow/pending.js';
import { parseFlowArg } from '../flow/fill.js';
import type { Flow, Step } from '../flow/step.js';

export interface StepOptions {
  /** Go on after a failure. */
  tolerant?: boolean;
  retries?: number;
  timeoutMs?: number;
  /** Set for a background step. */
  delayMs?: number;
  /** A background step's val2env and arg2env reach the session at once. */
  applyEnv?: boolean;
  retryDelayMs?: number;
  /** The flow that undoes the step. */
  defer?: Flow;
  /** The targets, with commas between them. It may be a placeholder. */
  on?: string;
  batch?: { size: number; isPercent: boolean };
  maxFail?: number;
}

function oneOf(option: string, value: string, allowed: string[]): string {
  if (allowed.includes(value)) return value;
  throw refusal('bad-value', `%${option} cannot be "${value}"`, {
    hints: [`write ${allowed.map((choice) => `%${option}=${choice}`).join(' or ')}`],
  });
}

function wholeNumber(option: string, value: string, example: string): number {
  if (/^\d+$/.test(value)) return Number(value);
  throw refusal('bad-value', `%${option} needs a whole number, not "${value}"`, { hints: [`write ${example}`] });
}

function batchOf(value: string): StepOptions['batch'] {
  const [, size, percent] = /^0*([1-9]\d*)(%?)$/.exec(value) ?? [];
  if (size !== undefined) return { size: Number(size), isPercent: percent === '%' };
  throw refusal('bad-value', `%batch needs a number of targets, not "${value}"`, {
    hints: ['write %batch=2 or %batch=25%'],
  });
}

function cleanupFlow(option: Option): Flow {
  const flow = parseFlowArg(option);
  if (flow.steps.length > 0) return flow;
  throw refusal('bad-value', '%defer needs a flow', { hints: ["write it like %defer='db.stop now=true'"] });
}

type Option = Step['options'][number];

/** A value that is still to come makes these mean something already, which the checks must know. */
const READ_WHILE_PENDING = ['defer', 'on'];

const READERS = new Map<string, (value: string, option: Option) => StepOptions>([
  ['err', (value) => ({ tolerant: oneOf('err', value, ['ok', 'fail']) === 'ok' })],
  ['retry', (value) => ({ retries: wholeNumber('retry', value, '%retry=2 for two more tries') })],
  ['retry-delay', (value) => ({ retryDelayMs: requireDuration(value, '%retry-delay') })],
  ['timeout', (value) => ({ timeoutMs: requireDuration(value, '%timeout') })],
  ['delay', (value) => ({ delayMs: requireDuration(value, '%delay') })],
  ['env', (value) => ({ applyEnv: oneOf('env', value, ['apply']) === 'apply' })],
  ['defer', (_, option) => ({ defer: cleanupFlow(option) })],
  ['on', (on) => ({ on })],
  ['batch', (value) => ({ batch: batchOf(value) })],
  ['max-fail', (value) => ({ maxFail: wholeNumber('max-fail', value, '%max-fail=1 to go on after one failure') })],
]);

export const OPTION_NAMES = [...READERS.keys()];

export function readOptions(step: Step): StepOptions {
  const options: StepOptions = {};
  for (const option of step.options) {
    const { name, value } = option;
    const read = READERS.get(name);
    if (!read) {
      const known = OPTION_NAMES.map((each) => `%${each}`);
      throw refusal('usage', `unknown step option %${name}`, {
        hints: [...didYouMean(`%${name}`, known), `the options are ${known.join(', ')}`],
      });
    }
    if (READ_WHILE_PENDING.includes(name) && name in options)
      throw refusal('usage', `%${name} is given twice`, {
        hints: [
          name === 'on' ? 'put commas between the targets: %on=a,b' : "put the steps in one flow: %defer='a : b'",
        ],
      });
    if (!isPending(value) || READ_WHILE_PENDING.includes(name)) Object.assign(options, read(value, option));
    // A late delay still makes a background step.
    else if (name === 'delay') options.delayMs = 0;
  }
  return options;
}

/** For a step with no targets of its own. */
export function requireNoBatch({ batch, maxFail }: StepOptions): void {
  if (batch === undefined && maxFail === undefined) return;
  throw refusal('usage', `%${batch ? 'batch' : 'max-fail'} is for a step with targets`, {
    hints: ['put it on the step that has %on=TARGETS'],
  });
}
