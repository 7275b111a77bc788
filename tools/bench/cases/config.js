import fs from 'node:fs';
import path from 'node:path';
import { timeOnce } from '../measure.js';

const TEAMS = 12;

/** Fifty sections: two groups, and a repo, a sync, a config and a domain for each team. */
function configuration() {
  const sections = [
    '[company]\nregion = eu-west\nUSE = metrics debug',
    '[databases]\ninherit = company\ndb.port = 4000\ndb.url = http://db.example.com/#main',
  ];
  for (let team = 0; team < TEAMS; team++) {
    sections.push(
      `[tools ${team}]\ntype = repo\nlocation = %(CONFIG_PATH)/hub\nsync = origin ${team}\npackage.mask = masks`,
      `[origin ${team}]\ntype = sync\nclass = git\nuri = https://git.example.com/team-${team}.git`,
      `[settings ${team}]\ntype = config\ninherit = databases\ncluster.name = team-${team}\nUSE = -debug audit`,
      `[team-${team}]\ntype = domain\ndefault = ${team === 0}\nconfig = "settings ${team}"\nrepos = "tools ${team}"`,
    );
  }
  return `${sections.join('\n\n')}\n`;
}

export default function cases(dir) {
  const files = {
    'fifty.conf': configuration(),
    masks: 'destroy\ndb.drop*\n',
    'hub/work.sh': ':\n',
    'hub/work.sh.ticat': 'help = do nothing\n',
  };
  fs.mkdirSync(path.join(dir, 'hub'));
  for (const [name, text] of Object.entries(files)) fs.writeFileSync(path.join(dir, name), text);
  // The hub is both added and named by the file, so the two runs have the same commands.
  const prepare = () => timeOnce(dir, { args: ['hub.add.local', 'path=hub'] });
  return [
    {
      name: 'one command, 50 config sections',
      target: 1.1,
      floorName: 'no config file',
      prepare,
      floor: { args: ['work'] },
      ticat: { args: ['--config', 'fifty.conf', 'work'] },
    },
  ];
}
