import path from 'node:path';

// The build fills these in; they are absent when the source runs as it is.
declare const TICAT_VERSION: string | undefined;
declare const TICAT_BUILD: string | undefined;

export const VERSION = typeof TICAT_VERSION === 'string' ? TICAT_VERSION : '0.0.0';

/** Changes with any change to the source, so that no cache outlives the code that wrote it. */
export const BUILD = typeof TICAT_BUILD === 'string' ? TICAT_BUILD : 'source';

/** A path inside the installed package. This file and the bundle both lie two folders below its root. */
export function installedPath(...parts: string[]): string {
  return path.join(import.meta.dirname, '../..', ...parts);
}
