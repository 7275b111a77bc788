// Installs the locked packages when they are missing, so that every npm script works on a fresh clone.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';

const root = path.resolve(import.meta.dirname, '..');
const { devDependencies } = JSON.parse(fs.readFileSync(path.join(root, 'package.json'), 'utf8'));

if (Object.keys(devDependencies).some((name) => !fs.existsSync(path.join(root, 'node_modules', name)))) {
  // `npm install --global git+...` passes its own settings down, and they would send this install elsewhere.
  const local = ['--global=false', '--location=project', `--prefix=${root}`, '--dry-run=false'];
  const { status } = spawnSync('npm', ['ci', '--ignore-scripts', '--include=dev', ...local], {
    cwd: root,
    stdio: ['ignore', 2, 2],
  });
  process.exitCode = status ?? 1;
}
