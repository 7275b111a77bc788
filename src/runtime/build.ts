// The build fills these in; they are absent when the source runs as it is.
declare const TICAT_VERSION: string | undefined;
declare const TICAT_BUILD: string | undefined;
declare const TICAT_IS_EXECUTABLE: boolean | undefined;
declare const TICAT_SHIPPED_HASH: string | undefined;

export const VERSION = typeof TICAT_VERSION === 'string' ? TICAT_VERSION : '0.0.0';

/** Changes with any change to the source, so that no cache outlives the code that wrote it. Both builds have the same. */
export const BUILD = typeof TICAT_BUILD === 'string' ? TICAT_BUILD : 'source';

/** True in the single file that Bun compiles; false on Node. */
export const IS_EXECUTABLE = typeof TICAT_IS_EXECUTABLE === 'boolean' && TICAT_IS_EXECUTABLE;

/** Changes with any change to the files inside the executable. */
export const SHIPPED_HASH = typeof TICAT_SHIPPED_HASH === 'string' ? TICAT_SHIPPED_HASH : '';
