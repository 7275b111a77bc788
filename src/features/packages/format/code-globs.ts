import { globTest } from './glob.js';
import { MANIFEST, PACKING, parentOf, treePath } from './paths.js';

/** A glob from the package's root, with accents in the form that paths are compared in. */
export function normalGlob(glob: string): string {
  return (treePath(glob) || '*').normalize();
}

/** Tells whether the `code` globs pick a path. A folder brings all that is in it. */
export function codeMatcher(globs: string[]): (file: string) => boolean {
  const patterns = new Set(globs.map(normalGlob));
  // `lib/**` names the folder too, and so its hidden files.
  for (const pattern of patterns)
    if (pattern.endsWith('/**') && !/\*(\/\*\*)+$/.test(pattern)) patterns.add(pattern.slice(0, -3));
  const tests = [...patterns].filter((pattern) => /[*?[{(\\]/.test(pattern)).map(globTest);
  const matches = (file: string): boolean => patterns.has(file) || tests.some((test) => test(file));
  const folders = new Map([['', false]]);
  const picks = (file: string): boolean => picksFolder(parentOf(file)) || matches(file.normalize());
  const picksFolder = (folder: string): boolean => {
    if (!folders.has(folder)) folders.set(folder, picks(folder));
    return folders.get(folder)!;
  };
  return (file) => file !== MANIFEST && file !== PACKING && picks(file);
}
