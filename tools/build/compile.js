// Bun runs this for tools/build-exe.js, which hands over the settings as JSON.
/* global Bun */
import fs from 'node:fs';
import path from 'node:path';
import { BUILTIN_TABLE, lateBuiltinTable, ON_DEMAND_FILE, withLateRequires } from './on-demand.js';
import { constantsFor, root } from './sources.js';

const { outfile, roots, assets, bytecodeOrder } = JSON.parse(process.argv[2]);
const asItIs = (module) => module;

// Under the library's plain name, Bun gives a stand-in of its own, which has no proxies and no time limits.
const withRealUndici = (source) => source.replaceAll("'undici'", "'undici/index.js'");

const plugin = {
  name: 'ticat',
  setup(bundler) {
    const asSource = (contents) => ({ contents, loader: 'ts' });
    bundler.onLoad({ filter: BUILTIN_TABLE }, () => asSource(lateBuiltinTable(roots, asItIs)));
    bundler.onLoad({ filter: ON_DEMAND_FILE }, (file) => asSource(withLateRequires(file.path, asItIs)));
    bundler.onLoad({ filter: /\.ts$/ }, (file) => asSource(withRealUndici(fs.readFileSync(file.path, 'utf8'))));
  },
};

await Bun.build({
  entrypoints: [path.join(root, 'src/executable.ts')],
  target: 'bun',
  format: 'esm',
  splitting: true,
  bytecode: true,
  minify: true,
  define: constantsFor({ isExecutable: true }),
  plugins: [plugin],
  compile: {
    outfile,
    assets,
    bytecodeOrder,
    // What lies in the user's folder must not change how ticat runs.
    autoloadDotenv: false,
    autoloadBunfig: false,
    autoloadTsconfig: false,
    // Without it, a JavaScript module could not find the files of the packages that it imports.
    autoloadPackageJson: true,
  },
});
