import { asTicatError, errnoOf, TicatError, type Location } from '../../base/errors.js';
import { Stopped, type Stop } from '../../base/stop.js';
import type { Release } from './format/release.js';

export type PackageEvent =
  | { kind: 'downloading'; what: string; received: number; total: number | undefined }
  | { kind: 'downloaded' }
  | { kind: 'dependents'; of: string[]; dependents: Release[] }
  | { kind: 'kept'; release: Release; file: string }
  | { kind: 'saved'; file: string; as: string }
  /** An undo took these out of the tree. */
  | { kind: 'rescued'; files: string[]; folder: string }
  /** Of interest only to someone who asked for detail. */
  | { kind: 'notice'; message: string; at: Location };

/** How a piece of work tells what it is doing, and learns that it must end. */
export interface PackageTask {
  stop: Stop;
  /** How long a server may stay silent. */
  stallMs?: number;
  report: (event: PackageEvent) => void;
  warn: (message: string, at?: Location) => void;
  /** For what a package's scripts print. */
  write: (stream: 'stdout' | 'stderr', data: string | Uint8Array) => void;
}

/** Puts the subject in front of any error from `work`. */
export async function concerning<T>(subject: string, work: () => T | Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (thrown) {
    if (thrown instanceof Stopped || !(thrown instanceof TicatError || errnoOf(thrown))) throw thrown;
    const error = asTicatError(thrown);
    error.message = `${subject}: ${error.message}`;
    throw error;
  }
}
