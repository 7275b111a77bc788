import fs from 'node:fs';
import path from 'node:path';
import { COMMAND, layOutFlow, layOutHub, SCRIPT } from '../hubs.js';
import { timeOnce } from '../measure.js';

const SPAWN_LOOP = `const { spawnSync } = require('node:child_process');
for (let left = Number(process.argv[3]); left > 0; left--) spawnSync('bash', [process.argv[2]], { stdio: 'inherit' });`;

/** Each hub size has a folder and a data folder of its own under `dir`, made when a case first needs it. */
export default function cases(dir) {
  fs.writeFileSync(path.join(dir, 'floor.cjs'), SPAWN_LOOP);
  const folderOf = (size) => path.join(dir, String(size));
  const floor = (size, times = 1) => ({
    argv: [process.execPath, 'floor.cjs', path.join(folderOf(size), SCRIPT), String(times)],
  });
  const ticat = (size, args, home = 'home') => ({ args, env: { TICAT_HOME: path.join(folderOf(size), home) } });
  const addHub = (size, home) => timeOnce(dir, ticat(size, ['hub.add.local', path.join(folderOf(size), 'hub')], home));

  const hubOf = (size) => () => {
    if (fs.existsSync(folderOf(size))) return;
    layOutHub(folderOf(size), size);
    if (size === 50) for (const steps of [200, 2000]) layOutFlow(folderOf(size), steps);
    addHub(size);
    timeOnce(dir, ticat(size, [COMMAND]));
  };

  const withOldSessions = () => {
    hubOf(50)();
    const sessions = path.join(folderOf(50), 'crowded/sessions');
    if (fs.existsSync(sessions)) return;
    addHub(50, 'crowded');
    timeOnce(dir, ticat(50, [COMMAND], 'crowded'));
    const real = fs.readdirSync(sessions).find((name) => /^\d/.test(name));
    for (let copy = 0; copy < 10_000; copy++)
      fs.cpSync(path.join(sessions, real), path.join(sessions, `${real}${copy}`), { recursive: true });
  };

  const oneCommand = (size, target) => ({
    name: `one command, ${size.toLocaleString('en')} in hubs`,
    target,
    prepare: hubOf(size),
    floor: floor(size),
    ticat: ticat(size, [COMMAND]),
  });
  const withoutIndex =
    (...sizes) =>
    () => {
      for (const size of sizes)
        fs.rmSync(path.join(folderOf(size), 'home/cache/index'), { recursive: true, force: true });
    };

  return [
    oneCommand(50, 1.5),
    oneCommand(500, 1.5),
    oneCommand(5000, 1.5),
    oneCommand(50_000, 2.5),
    {
      name: 'a flow of 200 steps',
      target: 1.3,
      prepare: hubOf(50),
      floor: floor(50, 200),
      ticat: ticat(50, ['steps200']),
    },
    {
      name: 'one step of 2,000',
      target: 1.2,
      prepare: hubOf(50),
      floorName: 'one step of 200',
      floor: { ...ticat(50, ['steps200']), per: 200 },
      ticat: { ...ticat(50, ['steps2000']), per: 2000 },
    },
    {
      name: 'one command, 10,000 old sessions',
      target: 1.2,
      prepare: withOldSessions,
      floorName: 'few sessions',
      floor: ticat(50, [COMMAND]),
      ticat: ticat(50, [COMMAND], 'crowded'),
    },
    {
      name: '`find`, 5,000 in hubs',
      target: 4,
      prepare: hubOf(5000),
      floor: floor(5000),
      ticat: ticat(5000, ['find', 'task7', 'group42']),
    },
    {
      name: 'Tab completion, 5,000 in hubs',
      target: 1.6,
      prepare: hubOf(5000),
      floor: floor(5000),
      ticat: ticat(5000, ['--complete', 'ticat group42.ta']),
    },
    {
      name: 'first scan of 5,000',
      mostMs: 1000,
      prepare: hubOf(5000),
      before: withoutIndex(5000),
      floor: floor(5000),
      ticat: ticat(5000, [COMMAND]),
    },
    {
      name: 'first scan of 50,000',
      target: 10,
      prepare: () => [5000, 50_000].forEach((size) => hubOf(size)()),
      before: withoutIndex(5000, 50_000),
      floorName: 'first scan of 5,000',
      floor: ticat(5000, [COMMAND]),
      ticat: ticat(50_000, [COMMAND]),
    },
    {
      name: 'peak memory, one command, 5,000',
      target: 1.5,
      memory: true,
      prepare: hubOf(5000),
      floor: floor(5000),
      ticat: ticat(5000, [COMMAND]),
    },
    {
      name: 'peak memory, 1 GB of output',
      mostExtra: 50,
      memory: true,
      before: () => fs.rmSync(path.join(dir, 'home/sessions'), { recursive: true, force: true }),
      floorName: 'no output',
      floor: { args: ['bash', 'true'] },
      ticat: { args: ['bash', 'head -c 1000000000 /dev/zero'] },
    },
  ];
}
