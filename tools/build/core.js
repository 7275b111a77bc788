// Bundlers put those files together that the same entry points reach, which would cut what every run needs into
// dozens of chunks. Once every other file imports the core too, that is one chunk.
import path from 'node:path';
import { build } from 'esbuild';
import { BUILTIN_TABLE, ON_DEMAND_FILE } from './on-demand.js';
import { root } from './sources.js';

const MAIN = path.join(root, 'src/main.ts');
/** A run with a configuration needs most of this folder, so that is one chunk too. */
const CONFIG = path.join(root, 'src/features/config/');

/** The files that every run loads: those that main.ts reaches with no import() and no late require. */
export async function coreFiles() {
  const { metafile } = await build({
    absWorkingDir: root,
    entryPoints: [MAIN],
    bundle: true,
    platform: 'node',
    format: 'esm',
    packages: 'external',
    write: false,
    metafile: true,
  });
  const core = new Set([path.relative(root, MAIN)]);
  for (const file of core) {
    if (ON_DEMAND_FILE.test(file) || BUILTIN_TABLE.test(file)) continue;
    for (const { path: other, kind, external } of metafile.inputs[file].imports)
      if (kind === 'import-statement' && !external) core.add(other);
  }
  const lateImports = Object.entries(metafile.inputs).flatMap(([file, { imports }]) =>
    imports.filter(({ kind }) => kind === 'dynamic-import' || ON_DEMAND_FILE.test(file)),
  );
  for (const { path: file } of lateImports.filter((late) => core.has(late.path)))
    console.warn(`warning: ${file} is loaded late, but every run has it; that cuts the core into slower pieces`);
  return [...core].map((file) => path.join(root, file));
}

/** The import to put before a file's text. It adds no line, so source maps stay right. */
export function anchorOf(file, core) {
  if (core.includes(file)) return '';
  return `import ${JSON.stringify(file.startsWith(CONFIG) ? `${CONFIG}index.ts` : MAIN)};`;
}
