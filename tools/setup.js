// Makes a checkout ready to build, so that every npm script works on a fresh clone.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';

const root = path.resolve(import.meta.dirname, '..');
const { name, devDependencies } = JSON.parse(fs.readFileSync(path.join(root, 'package.json'), 'utf8'));

function installIfMissing() {
  // npm writes .package-lock.json last, so an install that was cut short lacks it.
  const marks = ['.package-lock.json', ...Object.keys(devDependencies).map((other) => `${other}/package.json`)];
  if (marks.every((file) => fs.existsSync(path.join(root, 'node_modules', file)))) return;
  // `npm install --global` passes its own settings down, and they would send this install elsewhere.
  const local = ['--global=false', '--location=project', `--prefix=${root}`, '--dry-run=false'];
  const { status } = spawnSync('npm', ['ci', '--ignore-scripts', '--include=dev', ...local], {
    cwd: root,
    stdio: ['ignore', 2, 2],
  });
  process.exitCode = status ?? 1;
}

/**
 * For `npm install --global git+URL`, npm prepares a temporary clone with an install that is global too, and so
 * links the package's place to that clone. It then unpacks through the link, and deletes the clone. This runs
 * between the two, and puts back the empty folder that npm had made.
 */
function undoLinkToTemporaryClone() {
  const { npm_config_global_prefix: prefix, _PACOTE_NO_PREPARE_: isInnerInstall } = process.env;
  if (!prefix || isInnerInstall || !/\/_cacache\/tmp\/git-clone[^/]*$/.test(root)) return;
  const place = path.join(prefix, 'lib/node_modules', name);
  if (!fs.existsSync(place) || fs.realpathSync(place) !== root) return;
  fs.unlinkSync(place);
  fs.mkdirSync(place);
}

undoLinkToTemporaryClone();
installIfMissing();
