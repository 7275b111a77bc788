import type { ErrorCode } from './error-codes.js';
import { commandHint, type Hint } from './hints.js';

/** A place in a file. Lines and columns count from 1. With no column it is the whole line. */
export interface Location {
  file: string;
  line?: number;
  column?: number;
  /** The column after the last character. */
  endColumn?: number;
}

/** A further fact about an error. Views line up the labels, and shorten the places. */
export type Detail = string | { label: string; text: string } | { label?: string; at: Location };

/** What an editor needs to point at a mistake and to fix it. */
export interface Correction {
  /** The word that is wrong, somewhere within the mistake's place. */
  word?: string;
  /** What may have been meant in its place. */
  meant?: string[];
  /** A line that the command lacks. The section is empty for a top-level key. */
  add?: { section: string; text: string };
}

export interface ErrorParts {
  /** Where the cause is written. */
  at?: Location;
  details?: Detail[];
  /** What to type or change next. */
  hints?: Hint[];
  correction?: Correction;
}

export const EXIT = { failed: 1, refused: 2, timedOut: 124, signalBase: 128 } as const;

/** An error that is the user's to act on: it is shown as a message, never as a stack trace. */
export class TicatError extends Error {
  override name = 'TicatError';
  at: Location | undefined;
  readonly details: Detail[];
  readonly hints: Hint[];
  correction: Correction | undefined;
  /** The flows that led here, outermost first. */
  chain: string[] = [];

  constructor(
    readonly code: ErrorCode,
    message: string,
    public exitCode: number,
    parts: ErrorParts = {},
  ) {
    super(message);
    this.at = parts.at;
    this.details = parts.details ?? [];
    this.hints = parts.hints ?? [];
    this.correction = parts.correction;
  }
}

/** The exit code of a module or of another run, which is passed on as it is. */
export class ExitStatus extends TicatError {}

/** A failure that has been explained already; only its exit code is left to pass on. */
export class Reported extends ExitStatus {
  constructor(exitCode: number, code: ErrorCode = 'step-failed') {
    super(code, 'failed', exitCode);
  }
}

/** Bad input, found before anything was changed. */
export function refusal(code: ErrorCode, message: string, parts?: ErrorParts): TicatError {
  return new TicatError(code, message, EXIT.refused, parts);
}

/** Work that was started and did not succeed. */
export function failure(code: ErrorCode, message: string, parts?: ErrorParts): TicatError {
  return new TicatError(code, message, EXIT.failed, parts);
}

export function errnoOf(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException | undefined)?.code;
}

export function errorMessage(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

const SYSTEM_CAUSES: Record<string, [cause: string, hint: Hint]> = {
  ENOSPC: ['the disk is full', 'free some space, then run it again'],
  EDQUOT: ['the disk quota is used up', 'free some space, then run it again'],
  EFBIG: ['the file size limit is reached', 'raise `ulimit -f`, then run it again'],
  EROFS: [
    'the file system is read-only',
    commandHint('use a folder that can be written; for the data folder', '--home', 'FOLDER'),
  ],
  EACCES: ['permission denied', commandHint('check its owner and mode; for another data folder', '--home', 'FOLDER')],
  EPERM: [
    'the operation is not permitted',
    commandHint('check its owner and mode; for another data folder', '--home', 'FOLDER'),
  ],
  EMFILE: ['too many files are open', 'run fewer steps at once, or raise `ulimit -n`'],
  ENFILE: ['the system has too many files open', 'run fewer steps at once'],
  ENOENT: ['no such file or folder', 'check the path'],
  ENOTDIR: ['a part of the path is not a folder', 'check the path'],
  ELOOP: ['its links lead in a circle', 'check where they point'],
  EISDIR: ['it is a folder, not a file', 'check the path'],
  EEXIST: ['something else is in the way', 'check the path'],
};

/** Puts any thrown value into words; `file` names the subject of a system error that has no path. */
export function asTicatError(error: unknown, file?: string): TicatError {
  if (error instanceof TicatError) return error;
  const known = SYSTEM_CAUSES[errnoOf(error) ?? ''];
  const subject = file ?? (error as NodeJS.ErrnoException | undefined)?.path;
  const explained = known
    ? failure('io', known[0], { at: subject === undefined ? undefined : { file: subject }, hints: [known[1]] })
    : failure('internal', errorMessage(error), { hints: ['set TICAT_DEBUG=1 to see where this came from'] });
  explained.cause = error;
  return explained;
}

/** The result of `work`, or the user's error that it threw. Faults of the program still throw. */
export function attempt<T>(work: () => T): T | TicatError {
  try {
    return work();
  } catch (error) {
    if (error instanceof TicatError) return error;
    throw error;
  }
}

export function formatLocation({ file, line }: Location): string {
  return line === undefined ? file : `${file}:${line}`;
}

const LABEL_WIDTH = 11;

/** A detail in two parts: what leads its first line, and the text that may wrap. */
export function detailParts(detail: Detail, place = formatLocation): [lead: string, text: string] {
  if (typeof detail === 'string') return ['', detail];
  const lead = detail.label === undefined ? '' : `  ${detail.label.padEnd(LABEL_WIDTH)}  `;
  return [lead, 'at' in detail ? place(detail.at) : detail.text];
}

export function detailText(detail: Detail): string {
  return detailParts(detail).join('');
}
