// ticat's own files in the source tree, by their paths from its root.

export const INSTALLED = '.meta/packages-installed';
/** The folders of `(scan all)` packages, one a line, so that a plain run reads no record. */
export const UNMARKED = '.meta/unmarked-folders';
export const LOCK = '.meta/.lock';
/** Exists only during a transaction, or after one was killed. */
export const WORK = '.meta/.work';
export const JOURNAL = '.meta/.work/journal';
export const SNAPSHOT = '.meta/.work/snapshot';
/** Written when a script ends, and absent while one runs. */
export const SCRIPTS_ENDED = '.meta/.work/scripts-ended';

export function recordPath(name: string): string {
  return `.meta/${name}.meta`;
}
