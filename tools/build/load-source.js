import fs from 'node:fs';
import { builtinRoots } from './builtin-roots.js';
import { anchorOf, findChunks } from './core.js';
import { BUILTIN_TABLE, lateBuiltinTable, ON_DEMAND_FILE, withLateRequires } from './on-demand.js';

/** What `loadSource` must know beforehand. It is plain data, so that it can be handed to Bun. */
export async function surveySource() {
  return { roots: await builtinRoots(), chunks: await findChunks() };
}

/** A file of src/ as both bundlers get it. `nameOf` gives what a late require asks for. */
export function loadSource(file, { roots, chunks }, nameOf) {
  if (BUILTIN_TABLE.test(file)) return lateBuiltinTable(roots, nameOf);
  return (
    anchorOf(file, chunks) +
    (ON_DEMAND_FILE.test(file) ? withLateRequires(file, nameOf) : fs.readFileSync(file, 'utf8'))
  );
}
