import { createRequire } from 'node:module';
import vm from 'node:vm';
import { build } from 'esbuild';
import { root } from './sources.js';

const lazyImportsApart = {
  name: 'lazy-imports-apart',
  setup: (bundler) => bundler.onResolve({ filter: /./ }, ({ kind }) => ({ external: kind === 'dynamic-import' })),
};

/** Runs the source's own table of builtins, for the top-level names that it derives. */
export async function builtinRoots() {
  const { outputFiles } = await build({
    absWorkingDir: root,
    entryPoints: ['src/app/builtin-table.ts'],
    bundle: true,
    platform: 'node',
    format: 'cjs',
    packages: 'external',
    define: { 'import.meta.dirname': '__dirname' },
    write: false,
    plugins: [lazyImportsApart],
  });
  const table = {};
  const run = vm.compileFunction(outputFiles[0].text, ['module', 'require', '__dirname']);
  run(table, createRequire(import.meta.url), root);
  return table.exports.BUILTIN_ROOTS;
}
