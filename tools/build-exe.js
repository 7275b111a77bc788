// Compiles src/ into dist/bin/ticat, one file that needs no Node, for the system that this runs on.
import { execFileSync } from 'node:child_process';
import path from 'node:path';
import { findBun } from './build/find-bun.js';
import { surveySource } from './build/load-source.js';
import { root } from './build/sources.js';

const settings = { outfile: path.join(root, 'dist/bin/ticat'), survey: await surveySource() };
execFileSync(findBun(), ['tools/build/compile.js', JSON.stringify(settings)], { cwd: root, stdio: 'inherit' });
