import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { root } from '../build/sources.js';

export const EXECUTABLE = path.join(root, 'dist/bin/ticat');

/** The Node build empties dist/, so an executable that is there is of the same source. */
export function buildExecutable() {
  if (!fs.existsSync(EXECUTABLE))
    execFileSync(process.execPath, [path.join(root, 'tools/build-exe.js')], { stdio: ['ignore', 2, 2] });
}

/** The same case, with the executable in place of the Node build. */
export function onExecutable(benchCase) {
  const { name, ticat, prepare } = benchCase;
  return {
    ...benchCase,
    name: `executable: ${name}`,
    isNew: true,
    ticat: { ...ticat, argv: [EXECUTABLE, ...ticat.args] },
    prepare() {
      buildExecutable();
      prepare?.();
    },
  };
}
