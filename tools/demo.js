// Runs the web example in a data folder that is thrown away afterwards.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';

const root = path.resolve(import.meta.dirname, '..');
const home = fs.mkdtempSync(path.join(os.tmpdir(), 'ticat-demo-'));
const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !name.startsWith('TICAT_')));

const LINES = [
  ['hub.add.local path=examples/web', 0],
  ['web.bench : desc', 0],
  ['web.measure', 2, 'refused, since nothing has started a server'],
  ['web.bench requests=100', 0],
];

for (const [line, expected, remark] of LINES) {
  console.log(`\n$ ticat ${line}${remark ? `    # ${remark}` : ''}`);
  const { status } = spawnSync(
    process.execPath,
    ['dist/ticat.cjs', '--home', home, '--no-project', ...line.split(' ')],
    {
      cwd: root,
      env,
      stdio: 'inherit',
    },
  );
  if (status !== expected) {
    process.exitCode = 1;
    break;
  }
}
fs.rmSync(home, { recursive: true, force: true });
