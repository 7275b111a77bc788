// `--` is the one word whose meaning depends on its command. The parser knows no commands, so it records both readings.
import { refusal } from '../base/errors.js';
import type { Step } from './step.js';

/** The step as its command reads it, and how many of the steps after it were only its words. */
export function readDashes<V>(written: Step<V>, takesRest: boolean): { step: Step<V>; swallowed: number } {
  const { dashes, ...step } = written;
  if (!dashes) return { step: written, swallowed: 0 };
  if (!takesRest && dashes.fault) {
    const { message, hints } = dashes.fault;
    throw refusal('syntax', message, { at: step.at, hints });
  }
  if (!takesRest) return { step, swallowed: 0 };
  const args = [...step.args.slice(0, dashes.argsBefore), ...dashes.args];
  return { step: { ...step, args, options: step.options.slice(0, dashes.optionsBefore) }, swallowed: dashes.steps };
}

/** A step keeps both readings if `takesRest` cannot tell yet. */
export function readAllDashes<V>(steps: Step<V>[], takesRest: (step: Step<V>) => boolean | undefined): Step<V>[] {
  const read: Step<V>[] = [];
  for (let index = 0; index < steps.length; index++) {
    const written = steps[index]!;
    const answer = written.dashes && takesRest(written);
    const { step, swallowed } = answer === undefined ? { step: written, swallowed: 0 } : readDashes(written, answer);
    read.push(step);
    index += swallowed;
  }
  return read;
}
