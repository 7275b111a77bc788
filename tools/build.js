// Bundles src/ into dist/: one file for what every run needs, and others, libraries too, that are read only when used.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { isBuiltin } from 'node:module';
import path from 'node:path';
import { build, transform } from 'esbuild';
import { builtinRoots } from './build/builtin-roots.js';
import {
  BUILTIN_TABLE,
  BUILTINS,
  lateBuiltinTable,
  lateModulesOf,
  ON_DEMAND_FILE,
  withLateRequires,
} from './build/on-demand.js';
import { constantsFor, filesUnder, root } from './build/sources.js';

const dist = path.join(root, 'dist');
const libraries = new Set();
const vendorName = (specifier) => specifier.replaceAll('/', '-');

const common = {
  absWorkingDir: root,
  bundle: true,
  platform: 'node',
  target: 'node20.19',
  minify: true,
  outExtension: { '.js': '.cjs' },
  logLevel: 'warning',
};
// Node starts a CommonJS file faster than an ES module, and only scripts take V8's code cache.
const asCommonJs = { format: 'cjs', supported: { 'dynamic-import': false } };
const withMaps = { sourcemap: 'inline', sourcesContent: true };

const librariesApart = {
  name: 'libraries-apart',
  setup(bundler) {
    bundler.onResolve({ filter: /^[^./]/ }, ({ path: specifier, kind }) => {
      if (isBuiltin(specifier) || kind === 'entry-point') return undefined;
      libraries.add(specifier);
      return { path: `../vendor/${vendorName(specifier)}.cjs`, external: true };
    });
  },
};

const lateName = (source) => `late-${path.relative(path.join(root, 'src'), source).slice(0, -3).replaceAll('/', '-')}`;

const chunkOf = (module) => (path.isAbsolute(module) ? `./${lateName(module)}.cjs` : module);

function lateEntryPoints() {
  const modules = filesUnder('src')
    .filter((file) => ON_DEMAND_FILE.test(file))
    .flatMap(lateModulesOf);
  return Object.fromEntries([BUILTINS, ...modules.filter(path.isAbsolute)].map((source) => [lateName(source), source]));
}

function onDemandApart(roots) {
  return {
    name: 'on-demand-apart',
    setup(bundler) {
      const asSource = (contents) => ({ contents, loader: 'ts' });
      bundler.onLoad({ filter: BUILTIN_TABLE }, () => asSource(lateBuiltinTable(roots, chunkOf)));
      bundler.onLoad({ filter: ON_DEMAND_FILE }, (file) => asSource(withLateRequires(file.path, chunkOf)));
      bundler.onResolve({ filter: /^\.\/late-.*\.cjs$/ }, () => ({ external: true }));
    },
  };
}

/** The files that every run loads: those that main.ts reaches with no import(). */
function coreFiles({ inputs }) {
  const core = new Set(['src/main.ts']);
  for (const file of core)
    for (const { path: other, kind, external } of inputs[file].imports)
      if (kind === 'import-statement' && !external) core.add(other);
  return core;
}

// esbuild puts files together that the same entry points reach. Once all reach all of the core, that is one file.
// The same goes for what a run with a configuration needs.
function oneCoreChunk(core) {
  return {
    name: 'one-core-chunk',
    setup(bundler) {
      bundler.onLoad({ filter: /\.ts$/ }, ({ path: file }) => {
        if (core.has(path.relative(root, file))) return undefined;
        const anchor = file.startsWith(path.join(root, 'src/features/config/'))
          ? 'src/features/config/index.ts'
          : 'src/main.ts';
        return {
          contents: `import ${JSON.stringify(path.join(root, anchor))};${fs.readFileSync(file, 'utf8')}`,
          loader: 'ts',
        };
      });
    },
  };
}

// esbuild's own helpers copy every property of a module at each import of it, which takes a tenth of a run.
const QUICK_HELPERS = {
  __toESM: '(mod) => (mod.__esModule ? mod : { __proto__: mod, default: mod })',
  __toCommonJS: '(mod) => Object.defineProperty(mod, "__esModule", { value: true })',
};

/** Every line keeps its number, so that the source map stays right. */
function withQuickHelpers(code) {
  for (const [name, body] of Object.entries(QUICK_HELPERS)) {
    const helper = new RegExp(`^var ${name} = (?:.*;|[^]*?^\\)\\);)$`, 'm');
    code = code.replace(helper, (old) => `var ${name} = ${body};${old.replace(/.+/g, '')}`);
    if (code.includes(`${name}(`) && !code.includes(body)) throw new Error(`esbuild has changed how it writes ${name}`);
  }
  return code;
}

/**
 * esbuild makes a getter for each export, and the core has hundreds. Plain values at the file's end do as well:
 * no export is assigned twice, and no two files require each other as they load.
 */
function withPlainExports(code) {
  const getters = /^__export\(stdin_exports, \{\n([^]*?)\n\}\);\nmodule\.exports = .*$/m.exec(code);
  if (!getters) return code;
  const values = getters[1].replaceAll('() => ', '').replaceAll('\n', '');
  return code
    .replace(getters[0], getters[0].replace(/.+/g, ''))
    .replace(/^\/\/# sourceMappingURL=/m, (map) => `module.exports = { __esModule: true, ${values} };\n${map}`);
}

// Each pass reads the inline source map of the one before.
async function writeAsCommonJs({ path: file, text }, mode) {
  const options = { ...asCommonJs, platform: 'node', target: common.target, sourcesContent: true };
  const quick = withQuickHelpers((await transform(text, { ...options, sourcemap: 'inline' })).code);
  const code = path.basename(file).startsWith('chunk-') ? withPlainExports(quick) : quick;
  const minified = await transform(code, {
    ...options,
    sourcemap: 'external',
    minify: true,
    treeShaking: true,
    lineLimit: 200,
  });
  // Minifying drops the dead line by which `import` learns the names of the exports.
  const exportNames = path.basename(file) === 'index.cjs' ? /^0 && \(module\.exports = [^]*?\);$/m.exec(code)[0] : '';
  fs.mkdirSync(path.dirname(file), { recursive: true });
  fs.writeFileSync(file, `${minified.code}${exportNames}\n//# sourceMappingURL=${path.basename(file)}.map\n`, { mode });
  fs.writeFileSync(`${file}.map`, minified.map);
}

/** esbuild splits only ES modules, so the pieces are turned into CommonJS afterwards. */
async function buildOwnCode(define) {
  const entryPoints = {
    main: 'src/main.ts',
    index: 'src/index.ts',
    ...lateEntryPoints(),
  };
  const options = {
    ...common,
    ...withMaps,
    define,
    entryPoints,
    format: 'esm',
    splitting: true,
    outdir: 'dist/lib',
    write: false,
    metafile: true,
  };
  const plugins = [librariesApart, onDemandApart(await builtinRoots())];
  const { metafile } = await build({ ...options, plugins });
  const { outputFiles } = await build({ ...options, plugins: [...plugins, oneCoreChunk(coreFiles(metafile))] });
  const launcher = await build({
    ...common,
    ...withMaps,
    define,
    entryPoints: { ticat: 'src/launch.ts' },
    format: 'esm',
    outdir: 'dist',
    write: false,
  });
  await Promise.all([
    ...outputFiles.map((file) => writeAsCommonJs(file)),
    writeAsCommonJs(launcher.outputFiles[0], 0o755),
  ]);
}

function writeLicences(inputs) {
  const folders = new Set(inputs.map((file) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(file)?.[0]).filter(Boolean));
  const notices = [...folders].sort().map((relative) => {
    const folder = path.join(root, relative);
    const { name, license } = JSON.parse(fs.readFileSync(path.join(folder, 'package.json'), 'utf8'));
    const file = fs.readdirSync(folder).find((entry) => /^licen[cs]e/i.test(entry));
    return `## ${name} (${license})\n\n${file ? fs.readFileSync(path.join(folder, file), 'utf8') : ''}`;
  });
  fs.writeFileSync(path.join(dist, 'vendor/LICENSES.md'), notices.join('\n'));
}

fs.rmSync(dist, { recursive: true, force: true });
const define = { 'import.meta.dirname': '__dirname', ...constantsFor({ isExecutable: false }) };
await buildOwnCode(define);

const { metafile } = await build({
  ...common,
  ...asCommonJs,
  entryPoints: Object.fromEntries([...libraries].map((specifier) => [vendorName(specifier), specifier])),
  outdir: 'dist/vendor',
  metafile: true,
  define: { 'import.meta.url': 'bundleUrl' },
  banner: { js: 'const bundleUrl = require("node:url").pathToFileURL(__filename).href;' },
});
fs.mkdirSync(path.join(dist, 'vendor'), { recursive: true });
fs.copyFileSync(path.join(root, 'node_modules/wasmoon/dist/glue.wasm'), path.join(dist, 'vendor/glue.wasm'));
writeLicences(Object.keys(metafile.inputs));

if (process.argv.includes('--types')) {
  const tsc = path.join(root, 'node_modules/typescript/bin/tsc');
  execFileSync(
    process.execPath,
    [tsc, '--declaration', '--emitDeclarationOnly', '--noCheck', '--outDir', 'dist/types'],
    { cwd: root, stdio: 'inherit' },
  );
}
