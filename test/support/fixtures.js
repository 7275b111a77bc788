import fs from 'node:fs';
import { ROOT, sandbox } from './sandbox.js';

/** A sandbox with the files of `test/fixtures/NAME`. */
export function released(name) {
  const box = sandbox();
  const fixture = `${ROOT}/test/fixtures/${name}`;
  for (const file of fs.readdirSync(fixture, { recursive: true }))
    if (fs.statSync(`${fixture}/${file}`).isFile())
      box.write({ [file]: fs.readFileSync(`${fixture}/${file}`, 'utf8').replaceAll('@BOX@', box.dir) });
  return box;
}
