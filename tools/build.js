// Bundles src/ into dist/. Each library gets a bundle of its own, read only by the command that imports it.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import { isBuiltin } from 'node:module';
import path from 'node:path';
import { build } from 'esbuild';

const root = path.resolve(import.meta.dirname, '..');
const dist = path.join(root, 'dist');
const { version } = JSON.parse(fs.readFileSync(path.join(root, 'package.json'), 'utf8'));
const libraries = new Set();
// Small, and needed by every run that has a configuration: in the main bundle it shares the code cache.
const INLINED = ['ini'];
const vendorName = (specifier) => specifier.replaceAll('/', '-');

const common = {
  absWorkingDir: root,
  bundle: true,
  platform: 'node',
  target: 'node20.19',
  // Node starts a CommonJS file faster than an ES module, and only scripts take V8's code cache.
  format: 'cjs',
  outExtension: { '.js': '.cjs' },
  minifyWhitespace: true,
  minifySyntax: true,
  supported: { 'dynamic-import': false },
  logLevel: 'warning',
};

const librariesApart = {
  name: 'libraries-apart',
  setup(bundler) {
    bundler.onResolve({ filter: /^[^./]/ }, ({ path: specifier, kind }) => {
      if (isBuiltin(specifier) || INLINED.includes(specifier) || kind === 'entry-point') return undefined;
      libraries.add(specifier);
      return { path: specifier, namespace: 'library' };
    });
    bundler.onResolve({ filter: /^\.\.\/vendor\//, namespace: 'library' }, ({ path: file }) => ({ path: file, external: true }));
    bundler.onLoad({ filter: /./, namespace: 'library' }, ({ path: specifier }) => {
      const file = JSON.stringify(`../vendor/${vendorName(specifier)}.cjs`);
      return { contents: `export * from ${file}; export { default } from ${file};` };
    });
  },
};

function hashSources() {
  const hash = createHash('sha256').update(fs.readFileSync(import.meta.filename));
  const sources = fs.readdirSync(path.join(root, 'src'), { recursive: true }).filter((name) => name.endsWith('.ts'));
  for (const name of sources.sort()) hash.update(fs.readFileSync(path.join(root, 'src', name)));
  return hash.update(version).digest('hex').slice(0, 12);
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
const define = { 'import.meta.dirname': '__dirname', TICAT_BUILD: JSON.stringify(hashSources()), TICAT_VERSION: JSON.stringify(version) };
await build({ ...common, define, entryPoints: ['src/main.ts', 'src/index.ts'], outdir: 'dist/lib', plugins: [librariesApart] });
await build({ ...common, define, entryPoints: { ticat: 'src/launch.ts' }, outdir: 'dist', banner: { js: '#!/usr/bin/env node' } });
fs.chmodSync(path.join(dist, 'ticat.cjs'), 0o755);

const { metafile } = await build({
  ...common,
  entryPoints: Object.fromEntries([...libraries].map((specifier) => [vendorName(specifier), specifier])),
  outdir: 'dist/vendor',
  metafile: true,
  define: { 'import.meta.url': 'bundleUrl' },
  banner: { js: 'const bundleUrl = require("node:url").pathToFileURL(__filename).href;' },
});
fs.mkdirSync(path.join(dist, 'vendor'), { recursive: true });
fs.copyFileSync(path.join(root, 'node_modules/wasmoon/dist/glue.wasm'), path.join(dist, 'vendor/glue.wasm'));
writeLicences([...Object.keys(metafile.inputs), ...INLINED.map((name) => `node_modules/${name}`)]);

if (process.argv.includes('--types')) {
  const tsc = path.join(root, 'node_modules/typescript/bin/tsc');
  execFileSync(process.execPath, [tsc, '--declaration', '--emitDeclarationOnly', '--noCheck', '--outDir', 'dist/types'], { cwd: root, stdio: 'inherit' });
}
