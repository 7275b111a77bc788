// Steps that a program gives as data.
import { refusal } from '../base/errors.js';
import { plainStep, type Arg, type Step } from '../flow/step.js';
import type { FlowInput, StepData } from './types.js';

export function isStepData(flow: FlowInput): flow is readonly StepData[] {
  return typeof flow !== 'string' && flow.some((item) => typeof item !== 'string');
}

/** No process can be given a NUL, and the planner would take it for a value that is still to come. */
function textOf(value: unknown, what: string): string {
  const isScalar = typeof value === 'string' || typeof value === 'boolean' || Number.isFinite(value);
  if (!isScalar) throw refusal('bad-value', `${what} must be a string, a number or a boolean`);
  const text = String(value);
  if (text.includes('\0')) throw refusal('bad-value', `${what} cannot hold a NUL character`);
  return text;
}

function argsOf(command: string, args: StepData['args'] = {}): Arg[] {
  return Object.entries(args).flatMap(([typed, given]) => {
    const name = textOf(typed, 'the name of an arg');
    // A rest arg takes a word each time that it is named.
    return [given].flat().map((value) => ({ name, value: textOf(value, `the arg ${name} of ${command}`) }));
  });
}

export function stepsOfData(steps: readonly StepData[]): Step[] {
  return steps.map(({ command, args }) => {
    if (typeof command !== 'string' || command === '') throw refusal('usage', 'each step needs a command');
    return plainStep(textOf(command, "a command's name"), argsOf(command, args));
  });
}
