export interface Location {
  file: string;
  line?: number;
}

export interface ErrorParts {
  /** Where the cause is written. */
  at?: Location;
  /** Further facts, a line each. */
  details?: string[];
  /** What to type or change next, a line each. */
  hints?: string[];
}

export const EXIT = { failed: 1, refused: 2, timedOut: 124, signalBase: 128 } as const;

/** An error that is the user's to act on: it is shown as a message, never as a stack trace. */
export class TicatError extends Error {
  override name = 'TicatError';
  at: Location | undefined;
  readonly details: string[];
  readonly hints: string[];
  /** The flows that led here, outermost first. */
  chain: string[] = [];

  constructor(
    message: string,
    public exitCode: number,
    parts: ErrorParts = {},
  ) {
    super(message);
    this.at = parts.at;
    this.details = parts.details ?? [];
    this.hints = parts.hints ?? [];
  }
}

/** The exit code of a module or of another run, which is passed on as it is. */
export class ExitStatus extends TicatError {}

/** A failure that has been explained already; only its exit code is left to pass on. */
export class Reported extends ExitStatus {
  constructor(exitCode: number) {
    super('failed', exitCode);
  }
}

/** Bad input, found before anything was changed. */
export function refusal(message: string, parts?: ErrorParts): TicatError {
  return new TicatError(message, EXIT.refused, parts);
}

/** Work that was started and did not succeed. */
export function failure(message: string, parts?: ErrorParts): TicatError {
  return new TicatError(message, EXIT.failed, parts);
}

export function errorCode(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException | undefined)?.code;
}

export function errorMessage(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

const SYSTEM_CAUSES: Record<string, [cause: string, hint: string]> = {
  ENOSPC: ['the disk is full', 'free some space, then run it again'],
  EDQUOT: ['the disk quota is used up', 'free some space, then run it again'],
  EFBIG: ['the file size limit is reached', 'raise `ulimit -f`, then run it again'],
  EROFS: ['the file system is read-only', 'use a folder that can be written; for the data folder: ticat --home FOLDER'],
  EACCES: ['permission denied', 'check its owner and mode; for another data folder: ticat --home FOLDER'],
  EPERM: ['the operation is not permitted', 'check its owner and mode; for another data folder: ticat --home FOLDER'],
  ENOENT: ['no such file or folder', 'check the path'],
  ENOTDIR: ['a part of the path is not a folder', 'check the path'],
  EISDIR: ['it is a folder, not a file', 'check the path'],
  EEXIST: ['something else is in the way', 'check the path'],
};

/** Puts any thrown value into words; `file` names the subject of a system error that has no path. */
export function asTicatError(error: unknown, file?: string): TicatError {
  if (error instanceof TicatError) return error;
  const known = SYSTEM_CAUSES[errorCode(error) ?? ''];
  const subject = file ?? (error as NodeJS.ErrnoException | undefined)?.path;
  const explained = known
    ? failure(known[0], { at: subject === undefined ? undefined : { file: subject }, hints: [known[1]] })
    : failure(errorMessage(error), { hints: ['set TICAT_DEBUG=1 to see where this came from'] });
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
