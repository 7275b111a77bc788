// Bun runs this for tools/build-exe.js, which hands over the settings as JSON.
/* global Bun */
import path from 'node:path';
import { loadSource } from './load-source.js';
import { constantsFor, root } from './sources.js';

const { outfile, survey } = JSON.parse(process.argv[2]);

// Under the library's plain name, Bun gives a stand-in of its own, which has no proxies and no time limits.
const withRealUndici = (source) => source.replaceAll("'undici'", "'undici/index.js'");

const plugin = {
  name: 'ticat',
  setup(bundler) {
    bundler.onLoad({ filter: /\.ts$/ }, (file) => ({
      contents: withRealUndici(loadSource(file.path, survey, (module) => module)),
      loader: 'ts',
    }));
  },
};

await Bun.build({
  entrypoints: [path.join(root, 'src/executable.ts')],
  target: 'bun',
  format: 'esm',
  splitting: true,
  bytecode: true,
  minify: true,
  // For TICAT_DEBUG's stack traces. It is read only when one is made.
  sourcemap: 'linked',
  define: constantsFor({ isExecutable: true }),
  plugins: [plugin],
  compile: {
    outfile,
    assets: ['docs', 'hubs', 'share', 'node_modules/wasmoon/dist/glue.wasm'],
    // In a short run, compiling to machine code costs more than it saves. This makes it wait for code that is really hot.
    jitPolicy: 8,
    // What lies in the user's folder must not change how ticat runs.
    // An empty file takes the place of .env. `autoloadDotenv: false` would make NODE_ENV a constant in users' JavaScript.
    execArgv: ['--env-file=/dev/null'],
    autoloadBunfig: false,
    autoloadTsconfig: false,
    // Without it, a JavaScript module could not find the files of the packages that it imports.
    autoloadPackageJson: true,
  },
});
