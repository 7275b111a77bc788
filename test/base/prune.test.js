import fs from 'node:fs';
import { expect } from 'chai';
import { pruneSavedCopies } from '../../src/base/prune.ts';
import { sandbox } from '../support/sandbox.js';

describe('pruning saved copies', () => {
  const NAMES = Array.from({ length: 12 }, (_, index) => `202001${10 + index}T000000-abcd`);

  function withCopies(root) {
    const box = sandbox(Object.fromEntries([...NAMES, 'mine'].map((name) => [`${root}/${name}/f`, ''])));
    const age = (name, days) => {
      const time = new Date(Date.now() - days * 86_400_000);
      fs.utimesSync(box.path(root, name), time, time);
    };
    for (const name of [...NAMES, 'mine']) age(name, name === NAMES[1] ? 89 : 400);
    return { box, age };
  }

  it('removes only what is old, not among the newest, and was announced two weeks before', () => {
    const { box, age } = withCopies('copies');
    const prune = () => {
      const said = [];
      pruneSavedCopies(box.path('copies'), (message) => said.push(message));
      return said.join('\n');
    };
    expect(prune()).to.include(`${NAMES[0]} will be removed after`);
    age(`.expires-${NAMES[0]}`, 13);
    expect([prune(), box.has(`copies/${NAMES[0]}/f`)]).to.deep.equal(['', true]);
    age(`.expires-${NAMES[0]}`, 15);
    expect(prune()).to.equal(`removed the old copies in ${box.path('copies', NAMES[0])}`);
    expect(fs.readdirSync(box.path('copies'))).to.have.members([...NAMES.slice(1), 'mine']);
  });

  it('is part of host.update, and not of host.stat', () => {
    const { box } = withCopies('data/host/backups');
    box.write({ Ucfile: 'DIR ~' }).ticat('host.stat').ok();
    expect(box.has(`data/host/backups/.expires-${NAMES[0]}`)).to.equal(false);
    box.ticat('host.update').ok().says('will be removed after');
  });
});
