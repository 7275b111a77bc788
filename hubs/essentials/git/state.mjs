import { spawnSync } from 'node:child_process';
import path from 'node:path';
import { args, fail, readKey, writeKey } from '../module.mjs';

const folder = path.resolve(readKey('sys.paths.work-dir'), args[0]);

function git(...words) {
  const { status, stdout } = spawnSync('git', words, { cwd: folder, encoding: 'utf8', maxBuffer: Infinity });
  if (status !== 0) fail(`${folder} is not a git checkout with a commit; name one with dir=FOLDER`);
  return stdout.trim();
}

const state = {
  'git.root': git('rev-parse', '--show-toplevel'),
  'git.branch': git('rev-parse', '--abbrev-ref', 'HEAD'),
  'git.commit': git('rev-parse', 'HEAD'),
  'git.commit.short': git('rev-parse', '--short', 'HEAD'),
  'git.dirty': git('status', '--porcelain') !== '',
};
for (const [key, value] of Object.entries(state)) writeKey(key, value);
