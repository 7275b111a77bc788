// The single executable, beside the native runners.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { findBun } from '../../build/find-bun.js';
import { buildExecutable, EXECUTABLE } from '../executable.js';
import { COMMAND, layOutFlow, layOutHub, layOutJustfile, layOutTicatfile, SCRIPT } from '../hubs.js';
import { timeOnce } from '../measure.js';

const SPAWN_LOOP = `for (let left = Number(process.argv[3]); left > 0; left--)
  await Bun.spawn(['bash', process.argv[2]], { stdio: ['inherit', 'inherit', 'inherit'] }).exited;`;
const GO = 'Go ticat';

function buildFloor(dir) {
  if (fs.existsSync(path.join(dir, 'floor'))) return;
  fs.writeFileSync(path.join(dir, 'floor.js'), SPAWN_LOOP);
  const flags = [
    '--compile',
    '--bytecode',
    '--format=esm',
    '--no-compile-autoload-dotenv',
    '--no-compile-autoload-bunfig',
  ];
  execFileSync(findBun(), ['build', ...flags, 'floor.js', '--outfile=floor'], { cwd: dir, stdio: 'pipe' });
}

/** As just does, it runs `bash LINE`, and so starts one process. */
function layOutMiseTasks(folder, tasks) {
  const taskOf = (_, index) =>
    `[tasks.task${index}]\ndescription = "task ${index}"\nshell = "bash"\nrun = "${SCRIPT}"\n`;
  fs.writeFileSync(path.join(folder, 'mise.toml'), Array.from({ length: tasks }, taskOf).join(''));
}

export default function cases(dir, { just, mise, goTicat }) {
  const folderOf = (size) => path.join(dir, String(size));
  const ticat = (size, words) => ({ argv: [EXECUTABLE, ...words], env: { TICAT_HOME: `${folderOf(size)}/home` } });
  const floor = (size, times = 1) => ({
    argv: [path.join(dir, 'floor'), `${folderOf(size)}/${SCRIPT}`, String(times)],
  });
  // The Go ticat keeps its data beside its executable, so each size gets a copy.
  const goCopy = (size) => `${folderOf(size)}/ticat`;
  const rivals = (size, recipe, command) => ({
    ...(just && { just: { argv: [just, '--justfile', `${folderOf(size)}/justfile`, recipe] } }),
    ...(goTicat && { [GO]: { argv: [goCopy(size), command] } }),
  });
  const miseRun = {
    argv: [mise, 'run', 'task0'],
    cwd: folderOf(50),
    env: { MISE_OFFLINE: '1', MISE_TRUSTED_CONFIG_PATHS: dir },
  };

  const hubOf = (size) => () => {
    buildExecutable();
    buildFloor(dir);
    const folder = folderOf(size);
    if (fs.existsSync(folder)) return;
    for (const layOut of [layOutHub, layOutJustfile, layOutMiseTasks, layOutTicatfile]) layOut(folder, size);
    if (size === 50) layOutFlow(folder, 200);
    timeOnce(dir, ticat(size, ['hub.add.local', `${folder}/hub`]));
    if (!goTicat) return;
    fs.copyFileSync(goTicat, goCopy(size));
    timeOnce(dir, { argv: [goCopy(size), 'hub.add.local', `path=${folder}/hub`] });
  };

  const oneCommand = (size, rivalTargets) => ({
    name: `one command, ${size.toLocaleString('en')} in hubs`,
    prepare: hubOf(size),
    floor: floor(size),
    ticat: ticat(size, [COMMAND]),
    rivals: { ...rivals(size, 'task0', COMMAND), ...(mise && rivalTargets.mise && { mise: miseRun }) },
    rivalTargets,
  });
  const ofFifty = oneCommand(50, { [GO]: 1.1, mise: 0.75 });

  return [
    ofFifty,
    {
      ...ofFifty,
      name: 'one command, 50 in a Ticatfile',
      ticat: { argv: [EXECUTABLE, COMMAND], cwd: folderOf(50) },
    },
    oneCommand(500, { just: 1.1 }),
    oneCommand(5000, { [GO]: 0.12, just: 0.17 }),
    {
      name: 'a flow of 200 steps',
      prepare: hubOf(50),
      floor: floor(50, 200),
      ticat: ticat(50, ['steps200']),
      rivals: rivals(50, 'steps200', 'steps200'),
      rivalTargets: { just: 1.2, [GO]: 0.85 },
    },
    {
      name: 'Tab completion, 5,000 in hubs',
      target: 1.3,
      prepare: hubOf(5000),
      floor: floor(5000),
      ticat: ticat(5000, ['--complete', 'ticat group42.ta']),
    },
  ].map((one) => ({ ...one, name: `executable: ${one.name}`, floorName: 'bare Bun', isNew: true }));
}
