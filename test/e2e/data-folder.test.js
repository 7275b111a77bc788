import fs from 'node:fs';
import { expect } from 'chai';
import { IS_EXECUTABLE, sandbox, withHub } from '../support/sandbox.js';

describe('the data folder', () => {
  it('that cannot be made is an error at once', () => {
    const box = sandbox({ file: '' });
    for (const home of ['/proc/no/such', 'file/home'])
      box.ticat('--home', home, 'echo', 'x').exits(1).says('the data folder cannot be made');
  });

  it('cannot be relative to a working folder that is gone', () => {
    sandbox().sh('mkdir gone; cd gone; rmdir ../gone; ticat --home data version').exits(2).says('which is gone');
  });

  it('is neither made nor needed by completion', () => {
    const box = sandbox({ file: '' });
    for (const home of [box.data, box.path('file/home'), '/proc/no/such']) {
      box.env.TICAT_HOME = home;
      box.ticat('completion', 'bash').shows('complete');
      box.ticat('--complete', 'ticat ech').prints('ech', 'echo');
    }
    expect(box.has('data')).to.equal(false);
  });

  it('is written through links whose files are yet to be made', () => {
    const box = sandbox();
    box.sh('mkdir data dots; ln -s ../dots/first data/saved.env; ln -s second dots/first; ticat {a=1} env.save');
    expect(box.read('dots/second')).to.equal('a=1\n');
  });

  it('keeps old sessions while the retention file is damaged', () => {
    const old = 'data/sessions/20010101-000000-000aa';
    const box = sandbox({ [`${old}/env`]: '' });
    for (const damaged of ['', '{}', 'null', '{"keepMs":"9"}']) {
      box.write({ 'data/sessions/.retention.json': damaged });
      box.ticat('bash', 'true').says('no old session is removed', 'sessions.keep');
    }
    expect(box.has(old)).to.equal(true);
    box.ticat('sessions.keep', '30d');
    expect(box.has(old)).to.equal(false);
  });

  // Only root can give files away.
  if (process.getuid() === 0) {
    it("stays its owner's after a run by root", () => {
      const box = withHub({ 'leave.bash': 'mkdir "$1/made"; touch "$1/made/file"', 'leave.bash.ticat': '' });
      box.sh('rm -r data/cache; chown -R 65534:65534 data; ticat {a=1} leave : env.save : env.snapshot.save s');
      const names = fs.readdirSync(box.data, { recursive: true });
      expect(names).to.include.members(['saved.env', IS_EXECUTABLE ? 'cache/index' : 'cache/code']);
      expect(names.filter((name) => fs.lstatSync(box.path('data', name)).uid !== 65534)).to.deep.equal([]);
    });
  }
});
