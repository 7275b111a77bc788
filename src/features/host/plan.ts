import { asTicatError, errnoOf, EXIT, failure, TicatError, type ErrorParts } from '../../base/errors.js';
import type { RootAccess } from '../../base/git/repo.js';
import { Stopped } from '../../base/stop.js';
import type { LineEdit, TextDocument } from './lines/document.js';

export interface Owner {
  uid: number;
  gid: number;
}

/** Its `path` has no link among its folders. Missing folders are made. With `backup`, what is there is saved first. */
export type FileChange = { path: string; backup?: boolean } & (
  | { kind: 'write'; content: Buffer; mode: number; owner?: Owner }
  | { kind: 'link'; target: string }
  /** It gets exactly `mode`, and without one what the umask leaves. */
  | { kind: 'folder'; mode?: number }
  | { kind: 'mode'; mode: number }
  /** Of a folder: an empty one, unless it is backed up. */
  | { kind: 'remove' }
);

/** A change that a program makes, whose result cannot be foreseen. */
export type ProgramChange =
  | {
      kind: 'git';
      folder: string;
      /** `root` is given if the change goes through sudo. */
      perform(root: RootAccess | undefined): Promise<unknown>;
      /** The checkout whose files it changes. */ fills?: string;
    }
  | {
      kind: 'run';
      argv: string[];
      values?: Record<string, string>;
      /** It never goes through sudo. */ asUser?: boolean;
    };

export type HostChange = FileChange | ProgramChange;

/** The two sides of a diff; a side that is absent is a file that is. */
export interface Edit {
  path: string;
  before?: Buffer;
  after?: Buffer;
  /** If the sides are only a part of the file: how many lines come before it. */
  linesAbove?: number;
}

/** The plan of a LINE rule, in a form whose cost does not grow with the file. */
export interface LinePlan {
  path: string;
  isNew: boolean;
  document: TextDocument;
  edit: LineEdit;
  /** Absent if the rule is in order. */
  change?: FileChange & { kind: 'write' };
}

/** What one rule takes. `stat` and `diff` show it, and `update` carries it out. */
export interface RulePlan {
  says: string;
  changes: HostChange[];
  /** `says` is why the rule cannot be met. A rule for many paths may still have changes for the others. */
  blocked?: boolean;
  details?: string[];
  hints?: string[];
  edits?: Edit[];
  lines?: LinePlan;
  /** Asked once the changes are made: what the user should know of their result. */
  review?: () => Promise<string[]>;
  /** Notes what was written or what a server said, once the plan is carried out. */
  remember?: () => void;
}

export function inOrder(says = ''): RulePlan {
  return { says, changes: [] };
}

export function toChange(says: string, ...changes: HostChange[]): RulePlan {
  return { says, changes };
}

export function blocked(says: string, ...hints: string[]): RulePlan {
  return { says, changes: [], blocked: true, hints };
}

export function isFileChange(change: HostChange): change is FileChange {
  return 'path' in change;
}

/** Something that a rule needs is not there, though a program that an earlier rule runs may bring it. */
export class Lacking extends TicatError {
  constructor(message: string, parts?: ErrorParts) {
    super('not-found', message, EXIT.failed, parts);
  }
}

/** A rule looked into a checkout that an earlier rule has yet to fill. */
export class Unforeseen extends TicatError {
  constructor(line: number) {
    super('not-found', `depends on what line ${line} brings`, EXIT.failed);
  }
}

/** Puts what a rule threw into words. A request to stop, or a fault of the program, is thrown on. */
export function explain(error: unknown): TicatError {
  if (error instanceof Stopped || !(error instanceof TicatError || (error instanceof Error && 'syscall' in error)))
    throw error;
  const known = asTicatError(error);
  if (!known.cause) return known;
  const isDenied = /^(EACCES|EPERM)$/.test(errnoOf(known.cause) ?? '');
  const hints = isDenied
    ? ['check its owner and mode, or put % before the rule to use sudo']
    : known.at
      ? known.hints
      : [];
  return failure('io', known.at ? `${known.at.file}: ${known.message}` : known.message, { hints });
}
