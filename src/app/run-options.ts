// The flags that say how a run is scheduled and shown.
import { refusal } from '../base/errors.js';
import type { Flags } from '../flow/flags.js';

export interface RunOptions {
  /** By default, the number of cores. */
  jobs?: number;
  keepGoing?: boolean;
  /** How steps that overlap print. */
  output?: 'lines' | 'group';
  /** No step is skipped. */
  force?: boolean;
  watch?: boolean;
  detach?: boolean;
}

export function runOptionsOf({ jobs, output, force, watch, detach, ...flags }: Flags): RunOptions {
  if (jobs !== undefined && !/^0*[1-9]\d{0,5}$/.test(jobs))
    throw refusal('bad-value', `--jobs needs a whole number of 1 or more, not "${jobs}"`, {
      hints: ['write it like -j 4'],
    });
  if (output !== undefined && output !== 'lines' && output !== 'group')
    throw refusal('bad-value', `--output cannot be "${output}"`, { hints: ['write --output lines or --output group'] });
  return {
    jobs: jobs === undefined ? undefined : Number(jobs),
    keepGoing: flags['keep-going'],
    output,
    force,
    watch,
    detach,
  };
}
