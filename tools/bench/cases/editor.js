import fs from 'node:fs';
import path from 'node:path';
import { layOutHub, layOutTicatfile } from '../hubs.js';
import { timeOnce } from '../measure.js';

const CLIENT = path.resolve(import.meta.dirname, '../editor-client.js');
const TICAT = path.resolve(import.meta.dirname, '../../../dist/ticat.cjs');
const KEYSTROKES = 40;
/** It ends in a command that does not exist, which is the slowest mistake to explain. */
const FLOW = 'flow = group0.task1 port=1 : g0.t2 : taskxx';

/** The time is that of a whole sitting, with the start of the server and the opening of the file, for each keystroke. */
export default function cases(dir) {
  const envOf = (name) => ({ TICAT_HOME: path.join(dir, `home-${name}`) });
  const typing = (name, file) => ({
    argv: [process.execPath, CLIENT, path.join(dir, name, file), String(KEYSTROKES), process.execPath, TICAT],
    env: envOf(name),
    per: KEYSTROKES,
  });
  const prepareHub = (size) => {
    const hub = path.join(dir, `hub${size}/hub`);
    layOutHub(path.dirname(hub), size);
    fs.writeFileSync(`${hub}/edited.ticat`, FLOW);
    timeOnce(dir, { args: ['hub.add.local', hub], env: envOf(`hub${size}`) });
  };
  const prepareProject = (size) => {
    const project = path.join(dir, `project${size}`);
    layOutHub(project, size);
    layOutTicatfile(project, size);
    fs.appendFileSync(`${project}/Ticatfile`, `\n[command edited]\n${FLOW}`);
  };
  return [
    {
      name: 'a keystroke to its findings, in a hub of 5,000',
      mostMs: 100,
      isNew: true,
      prepare: () => [50, 5000].forEach(prepareHub),
      floorName: 'a hub of 50',
      floor: typing('hub50', 'hub/edited.ticat'),
      ticat: typing('hub5000', 'hub/edited.ticat'),
    },
    {
      name: 'a keystroke to its findings, in a Ticatfile of 1,000',
      mostMs: 100,
      isNew: true,
      prepare: () => [50, 1000].forEach(prepareProject),
      floorName: 'a Ticatfile of 50',
      floor: typing('project50', 'Ticatfile'),
      ticat: typing('project1000', 'Ticatfile'),
    },
  ];
}
