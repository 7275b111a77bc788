import fs from 'node:fs';
import path from 'node:path';
import { COMMAND, layOutHub, layOutTicatfile } from '../hubs.js';
import { timeOnce } from '../measure.js';

export default function cases(dir) {
  const deep = path.join(dir, '50/src/app/views/parts/forms');
  const run = (size, home, args, cwd) => ({ args, cwd, env: { TICAT_HOME: path.join(dir, `${home}-${size}`) } });
  const prepare = (size) => () => {
    const project = path.join(dir, String(size));
    layOutHub(project, size);
    layOutTicatfile(project, size);
    fs.mkdirSync(deep, { recursive: true });
    timeOnce(dir, run(size, 'hub', ['hub.add.local', path.join(project, 'hub')]));
  };
  return [
    {
      name: 'finding the project, 5 folders up',
      target: 1.05,
      isNew: true,
      prepare: prepare(50),
      floorName: '`--project`',
      floor: run(50, 'project', ['--project', path.join(dir, '50'), COMMAND], deep),
      ticat: run(50, 'project', [COMMAND], deep),
    },
    {
      name: 'one command, 5,000 in a Ticatfile',
      target: 1.05,
      isNew: true,
      prepare: prepare(5000),
      floorName: 'a hub of 5,000',
      floor: run(5000, 'hub', [COMMAND]),
      ticat: run(5000, 'project', [COMMAND], path.join(dir, '5000')),
    },
  ];
}
