import fs from 'node:fs';
import { expect } from 'chai';
import { readJournal } from '../../src/sessions/read-journal.js';
import { SessionStore } from '../../src/sessions/store.js';
import { inProcess } from '../support/in-process.js';

async function failedRuns(...lines) {
  const rig = inProcess();
  for (const line of lines) {
    rig.failAt = rig.trace.length + 1;
    await rig.ticat.run(`probe first : probe ${line}`);
  }
  const store = new SessionStore(`${rig.box.data}/sessions`);
  const journal = `${store.folderOf(store.ids()[0])}/journal.jsonl`;
  const edit = (change) => fs.writeFileSync(journal, change(fs.readFileSync(journal, 'utf8')));
  rig.trace.length = 0;
  return { rig, store, journal, edit };
}

describe('a damaged journal', () => {
  const DAMAGE = {
    'a cut first line': (text) => text.slice(0, 40),
    'a lost record': (text) => text.replace('{"type":"end"', '\0\0\0'),
    'a record of the wrong shape': (text) => text.replace('"result":"ok"', '"result":7'),
  };
  for (const [what, change] of Object.entries(DAMAGE)) {
    it(`with ${what} stops a retry, spares the list, and can be removed`, async () => {
      const { rig, store, edit } = await failedRuns('older', 'latest');
      edit(change);
      expect(await rig.ticat.run('sessions.error.retry')).to.nested.include({ exitCode: 2, 'error.code': 'damaged' });
      await rig.ticat.run(`sessions : sessions.rm ${store.ids()[0]}`);
      expect(rig.stdout).to.include('probe older');
      await rig.ticat.run('sessions.error.retry');
      expect(rig.values()).to.deep.equal(['older']);
    });
  }

  it('is not one whose last line a kill has cut, however many attempts follow', async () => {
    const { rig, journal, edit } = await failedRuns('second');
    edit((text) => text.slice(0, -10).replace(/"started":"[^"]*"/, '"started":"gone"'));
    await rig.ticat.run('sessions.error.retry');
    expect([rig.values(), readJournal(journal).damage]).to.deep.equal([['second'], undefined]);
  });
});

describe('the order of sessions', () => {
  it('outlasts a clock that is set back', async () => {
    const { rig, store } = await failedRuns('older');
    const [id] = store.ids();
    fs.renameSync(store.folderOf(id), store.folderOf(id.replace(/^\d{4}/, '2999')));
    fs.writeFileSync(`${store.folder}/.newest`, String(Date.UTC(3000, 0)));
    rig.failAt = 0;
    await rig.ticat.run('probe latest');
    await rig.ticat.run('sessions.error.retry');
    expect(rig.values()).to.deep.equal(['latest']);
  });
});
