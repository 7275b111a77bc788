import type { Location } from '../../base/errors.js';
import type { Edit } from './plan.js';

/**
 * Any run: `ok`, `blocked`. A dry run: `change`, `depends` (on a program that has not run) and `skipped` (SH).
 * An update: `changed`, `ran` (SH) and `failed`.
 */
export type RuleState = 'ok' | 'blocked' | 'change' | 'depends' | 'skipped' | 'changed' | 'ran' | 'failed';

/** What became of one rule. */
export interface RuleOutcome {
  at: Location & { line: number };
  directive: string;
  decorators: string;
  subject: string;
  state: RuleState;
  /** It has no say in the exit code. */
  silent: boolean;
  message: string;
  details: string[];
  hints: string[];
  backups: string[];
  edits: Edit[];
}

export function isDrift(state: RuleState): boolean {
  return state === 'blocked' || state === 'failed' || state === 'change' || state === 'depends';
}

export function isAmiss({ state, silent }: RuleOutcome): boolean {
  return !silent && isDrift(state);
}
