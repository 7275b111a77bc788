// Bundlers put those files together that the same entry points reach, which would cut what every run needs into
// dozens of chunks. Once every other file imports the core too, that is one chunk.
import path from 'node:path';
import { build } from 'esbuild';
import { BUILTIN_TABLE, ON_DEMAND_FILE } from './on-demand.js';
import { root } from './sources.js';

const MAIN = 'src/main.ts';
/** What a run with a configuration needs of this folder is one chunk too. */
const CONFIG_FOLDER = 'src/features/config/';
const CONFIG = `${CONFIG_FOLDER}index.ts`;

/** The files that `entry` reaches with no import() and no late require. */
function loadedWith(entry, inputs) {
  const files = new Set([entry]);
  for (const file of files) {
    if (ON_DEMAND_FILE.test(file) || BUILTIN_TABLE.test(file)) continue;
    for (const { path: other, kind, external } of inputs[file].imports)
      if (kind === 'import-statement' && !external) files.add(other);
  }
  return [...files];
}

function warnOfSplits(core, inputs) {
  const lateImports = Object.entries(inputs).flatMap(([file, { imports }]) =>
    imports.filter(({ kind }) => kind === 'dynamic-import' || ON_DEMAND_FILE.test(file)),
  );
  for (const { path: file } of lateImports.filter((late) => core.includes(late.path)))
    console.warn(`warning: ${file} is loaded late, but every run has it; that cuts the core into slower pieces`);
}

/** The files that every run loads, and those that a run with a configuration does. */
export async function findChunks() {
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
  const core = loadedWith(MAIN, metafile.inputs);
  warnOfSplits(core, metafile.inputs);
  return { core, config: loadedWith(CONFIG, metafile.inputs).filter((file) => file.startsWith(CONFIG_FOLDER)) };
}

/** The import to put before a file's text. It adds no line, so source maps stay right. */
export function anchorOf(file, { core, config }) {
  const name = path.relative(root, file);
  if (core.includes(name)) return '';
  // Relative, so that what is built does not depend on where the checkout lies.
  const anchor = path.relative(path.dirname(name), config.includes(name) && name !== CONFIG ? CONFIG : MAIN);
  return `import ${JSON.stringify(`./${anchor}`)};`;
}
