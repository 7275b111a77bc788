// How this program is started again.
import { shippedPath } from './shipped.js';
import { IS_EXECUTABLE } from './build.js';

/** The one file that a shell runs to start this ticat. */
export function ownExecutable(): string {
  return IS_EXECUTABLE ? process.execPath : shippedPath('dist/ticat.cjs');
}

/**
 * The words that start ticat again, whatever PATH holds by then. Pass the setup's `executable`, since a program
 * built on the library has its own.
 */
export function startWords(executable: string = ownExecutable()): string[] {
  const needsNode = !IS_EXECUTABLE && /\.[cm]?js$/.test(executable);
  return needsNode ? [process.execPath, executable] : [executable];
}
