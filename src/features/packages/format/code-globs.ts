import { MANIFEST, PACKING, parentOf, treePath } from './paths.js';

/** Tells whether the `code` globs pick a path. As in a shell, `*` passes over a leading dot; a folder brings all that is in it. */
export async function codeMatcher(globs: string[]): Promise<(file: string) => boolean> {
  const { default: picomatch } = await import('picomatch');
  const patterns = globs.map((glob) => (treePath(glob) || '*').normalize());
  const matchesGlob = picomatch(patterns, { nonegate: true, windows: false });
  const folders = new Map([['', false]]);
  const picks = (file: string): boolean => picksFolder(parentOf(file)) || matchesGlob(file.normalize());
  const picksFolder = (folder: string): boolean => {
    if (!folders.has(folder)) folders.set(folder, picks(folder));
    return folders.get(folder)!;
  };
  return (file) => file !== MANIFEST && file !== PACKING && picks(file);
}
