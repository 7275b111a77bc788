// Compiles src/ into dist/bin/ticat, one file that needs no Node, for the system that this runs on.
import { execFileSync } from 'node:child_process';
import path from 'node:path';
import { builtinRoots } from './build/builtin-roots.js';
import { findBun } from './build/find-bun.js';
import { root } from './build/sources.js';

const settings = {
  outfile: path.join(root, 'dist/bin/ticat'),
  roots: await builtinRoots(),
  assets: ['docs', 'hubs', 'share', 'node_modules/wasmoon/dist/glue.wasm'],
};
execFileSync(findBun(), ['tools/build/compile.js', JSON.stringify(settings)], { cwd: root, stdio: 'inherit' });
