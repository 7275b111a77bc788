// How much a target may send back for one step.
import { failure, type TicatError } from '../base/errors.js';
import { MIB } from '../base/files.js';

export const MOST_ENTRIES = 1_000_000;
export const MOST_BYTES = 16 * 1024 * MIB;

export function tooMuch(from: string): TicatError {
  return failure('limit', `the files from ${from} are over the limit of 1,000,000 files or 16 GiB`, {
    hints: ['leave them there, and write their path to a key'],
  });
}
