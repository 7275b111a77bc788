// Bundles src/ into dist/: one file for what every run needs, and others, libraries too, that are read only when used.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import { isBuiltin } from 'node:module';
import path from 'node:path';
import { build, transform } from 'esbuild';
import { loadSource, surveySource } from './build/load-source.js';
import { BUILTINS, lateModulesOf, ON_DEMAND_FILE } from './build/on-demand.js';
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

function ownSource(survey) {
  return {
    name: 'own-source',
    setup(bundler) {
      bundler.onLoad({ filter: /\.ts$/ }, (file) => ({
        contents: loadSource(file.path, survey, chunkOf),
        loader: 'ts',
      }));
      bundler.onResolve({ filter: /^\.\/late-.*\.cjs$/ }, () => ({ external: true }));
    },
  };
}

// As CommonJS, each `import fs from` would copy the whole module, and the core has dozens. This way they share one.
const sharedBuiltins = {
  name: 'shared-builtins',
  setup(bundler) {
    bundler.onResolve({ filter: /^node:(fs|path|vm)$/ }, (module) => ({ path: module.path, namespace: 'builtin' }));
    bundler.onLoad({ filter: /./, namespace: 'builtin' }, ({ path: name }) => {
      const named = Object.keys(process.getBuiltinModule(name)).map(
        (key) => `export const ${key} = /* @__PURE__ */ Reflect.get(all, '${key}');`,
      );
      return { contents: `const all = process.getBuiltinModule('${name}'); export default all; ${named.join('')}` };
    });
  },
};

/**
 * An `export` would become a getter, and the core's hundreds take 3% of a run. Plain values do as well: no export is
 * assigned twice, and no two chunks require each other as they load.
 */
function withPlainExports(chunk) {
  const asProperties = (list) => list.replace(/([\w$]+) as ([\w$]+)/g, '$2: $1');
  return chunk.replace(
    /export ?\{([\w$,\s]*)\};(?=\s*\/\/# sourceMappingURL)/,
    (_, list) => `module.exports = {${asProperties(list)}};`,
  );
}

/** esbuild reads the inline source map of its first pass. */
async function writeAsCommonJs({ path: file, text }) {
  const name = path.basename(file);
  const { code, map } = await transform(name === 'index.cjs' ? text : withPlainExports(text), {
    ...asCommonJs,
    platform: 'node',
    target: common.target,
    sourcemap: 'external',
    // Minifying spaces drops the dead line by which `import` learns the names of the library's exports.
    minifyWhitespace: name !== 'index.cjs',
    minifyIdentifiers: true,
    lineLimit: 200,
  });
  fs.mkdirSync(path.dirname(file), { recursive: true });
  fs.writeFileSync(file, `${code}//# sourceMappingURL=${name}.map\n`, { mode: code.startsWith('#!') ? 0o755 : 0o644 });
  fs.writeFileSync(`${file}.map`, map);
}

/** esbuild splits only ES modules, so the pieces are turned into CommonJS afterwards. */
async function buildOwnCode() {
  const define = { 'import.meta.dirname': '__dirname', ...constantsFor({ isExecutable: false }) };
  const options = { ...common, define, format: 'esm', sourcemap: 'inline', write: false };
  const survey = await surveySource();
  const program = await build({
    ...options,
    entryPoints: { main: 'src/main.ts', index: 'src/index.ts', ...lateEntryPoints() },
    splitting: true,
    outdir: 'dist/lib',
    plugins: [sharedBuiltins, librariesApart, ownSource(survey)],
  });
  // V8 takes cached code for any source of the same length, so the launcher names its cache after these very files.
  const built = createHash('sha256');
  for (const { contents } of program.outputFiles) built.update(contents);
  const launcher = await build({
    ...options,
    define: {
      ...define,
      TICAT_BUILD: JSON.stringify(built.digest('hex').slice(0, 12)),
      TICAT_BUILTIN_NAMES: JSON.stringify(
        ` ${survey.roots
          .flatMap((root) => root.split(/[|.]/))
          .filter(Boolean)
          .join(' ')} `,
      ),
    },
    entryPoints: { ticat: 'src/launch.ts' },
    outdir: 'dist',
    plugins: [sharedBuiltins],
  });
  await Promise.all([...program.outputFiles, ...launcher.outputFiles].map(writeAsCommonJs));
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
await buildOwnCode();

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
