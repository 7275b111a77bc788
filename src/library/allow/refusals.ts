// Why an allow-list refuses a run.
import { refusal, type TicatError } from '../../base/errors.js';
import { someOf } from '../../base/text.js';
import type { AllowList } from './list.js';

export function notAllowed(path: string, isBuiltin: boolean, { patterns }: AllowList, why?: string): TicatError {
  const listed = patterns.length === 0 ? 'no command is allowed' : `allowed are: ${someOf(patterns, 20)}`;
  return refusal('unsafe', `${path} is not allowed${why === undefined ? '' : `, and ${why}`}`, {
    hints: [listed, `only the person can add ${path} to allow${isBuiltin ? '; a * matches no builtin' : ''}`],
  });
}

export function ownKeyRefused(key: string): TicatError {
  return refusal('unsafe', `the key ${key} is a setting of the runner, which these steps and args may not set`, {
    hints: ['leave out the arg or the step that sets it'],
  });
}

export function keyRefused(key: string): TicatError {
  return refusal('unsafe', `these steps and args may not set the key ${key}, since env.set is not allowed`, {
    hints: ['leave out the block that sets it'],
  });
}

export function flagRefused(word: string): TicatError {
  return refusal('unsafe', `"${word}" comes from an arg, and may not be among the flags of a script's call`, {
    hints: ['give that arg another value; an arg that lists its choices may stand there'],
  });
}

export function listRefused(path: string, arg: string): TicatError {
  return refusal('bad-value', `the arg ${arg} of ${path} takes one value, not a list`, { hints: ['give it a string'] });
}

export function targetRefused(path: string): TicatError {
  return refusal('unsafe', `these steps and args may not say where ${path} runs`, {
    hints: ['leave out %on, or the arg that names the target; an arg that lists its choices may be given'],
  });
}

export function notCheckable(path: string, arg: string): TicatError {
  return refusal('unsafe', `what the arg ${arg} of ${path} would run cannot be told beforehand`, {
    hints: ['give it steps whose commands are all known before they start'],
  });
}

export function retryRefused(path: string): TicatError {
  return refusal('unsafe', `${path} cannot be a step here`, { hints: ['call retry with the id of the session'] });
}

export function foreignSession(id: string, why: string): TicatError {
  return refusal('unsafe', `session ${id} could not have been started from here: ${why}`, {
    hints: ['run its steps anew, or leave it to the person'],
  });
}
