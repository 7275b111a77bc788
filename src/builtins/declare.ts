import type { Builtin, Call } from '../plan/command.js';
import type { Output } from '../view/output.js';

export interface BuiltinCall extends Call {
  out: Output;
}

/** A builtin as the file of its branch writes it. With nothing to do, it only names a branch. */
export interface Declaration extends Omit<Builtin, 'run'> {
  /** The real path; the last segment may have abbreviations: `hub.ls|list`. */
  path: string;
  help: string;
  /** As in a meta file: `name|abbr = default (enum: a|b)`. A `!` after the names makes it required; `...` takes every further value. */
  args?: string[];
  /** Env ops by key, as in a meta file. */
  env?: Record<string, string>;
  val2env?: Record<string, string>;
  /** It is real work, worth a session and a line of progress. Browsing and settings are not. */
  work?: boolean;
  run?: (call: BuiltinCall) => void | Promise<void>;
}
