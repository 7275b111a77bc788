// Bun is 160 MB, and only the executable needs it. So it has a package.json of its own, and is installed on first use.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { root } from './sources.js';

const folder = path.join(root, 'tools/bun');
const manifestIn = (place) => JSON.parse(fs.readFileSync(path.join(place, 'package.json'), 'utf8'));

/** Bun's program for this system. The `bun` package links to it only in an install script, and those are not run. */
export function findBun() {
  const system = `${process.platform}-${process.arch === 'arm64' ? 'aarch64' : process.arch}`;
  const installed = path.join(folder, `node_modules/@oven/bun-${system}`);
  const program = path.join(installed, 'bin/bun');
  // npm writes .package-lock.json last, so an install that was cut short lacks it.
  const isWhole = [program, path.join(folder, 'node_modules/.package-lock.json')].every((file) => fs.existsSync(file));
  if (!isWhole || manifestIn(installed).version !== manifestIn(folder).dependencies.bun)
    execFileSync('npm', ['ci', '--ignore-scripts', '--no-audit', '--no-fund', `--prefix=${folder}`], {
      cwd: folder,
      stdio: ['ignore', 2, 2],
    });
  if (!fs.existsSync(program)) throw new Error(`there is no Bun for ${system}; use the Node build`);
  return program;
}
