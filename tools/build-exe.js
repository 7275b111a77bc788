// Compiles src/ into dist/bin/ticat, one file that needs no Node, for the system that this runs on.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { findBun } from './build/find-bun.js';
import { surveySource } from './build/load-source.js';
import { root } from './build/sources.js';

const folder = path.join(root, 'dist/bin');
const settings = { outfile: path.join(folder, 'ticat'), survey: await surveySource() };
execFileSync(findBun(), ['tools/build/compile.js', JSON.stringify(settings)], { cwd: root, stdio: 'inherit' });

// The executable has its source maps inside; Bun leaves a copy of each beside it.
for (const name of fs.readdirSync(folder)) if (name.endsWith('.map')) fs.rmSync(path.join(folder, name));
