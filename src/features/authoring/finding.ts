import type { ErrorCode } from '../../base/error-codes.js';
import type { Correction, Location, TicatError } from '../../base/errors.js';
import { hintText } from '../../base/hints.js';
import type { Problem } from '../../meta/sections.js';

export interface Finding {
  severity: 'error' | 'warning';
  code: ErrorCode;
  file: string;
  line: number;
  /** Both are null if it is about the whole line. */
  column: number | null;
  endColumn: number | null;
  message: string;
  fix: string;
  /** Only for editors. */
  correction?: Correction;
}

const findingOf =
  (severity: Finding['severity']) =>
  (code: ErrorCode, at: Location | undefined, message: string, fix: string, correction?: Correction): Finding => {
    const { file = '', line = 1, column = null, endColumn = null } = at ?? {};
    return { severity, code, file, line, column, endColumn, message, fix, correction };
  };
export const errorFinding = findingOf('error');
export const warningFinding = findingOf('warning');

export function fromError(error: TicatError, at = error.at): Finding {
  return errorFinding(error.code, at, error.message, hintText(error.hints[0] ?? 'fix this line'), error.correction);
}

export function fromProblem(
  { code, message, fix, fatal, isTypo, correction, ...range }: Problem,
  file: string,
): Finding {
  return (fatal || isTypo ? errorFinding : warningFinding)(code, { file, ...range }, message, fix, correction);
}
