import { expect } from 'chai';
import { needs } from '../../support/programs.js';
import { sandbox } from '../../support/sandbox.js';

describe('cmd.new in a project', () => {
  it('writes one file that runs, in each language', function () {
    needs(this, 'python3');
    const box = sandbox({ Ticatfile: 'hubs = ops more\n', 'ops/.keep': '', 'more/.keep': '' });
    box.sh('ticat cmd.new db.a : cmd.new b lang=python hub=more && cd more && ticat cmd.new c lang=js');
    box.sh('find ops more -type f ! -name .keep | sort').prints('more/b.py', 'more/c.mjs', 'ops/db/a.sh');
    box.sh('ticat db.a : b n=1 : c 2').prints('hello, world', 'hello, 1', 'hello, 2');
    box.ticat('hub.check', 'strict=true');
  });

  for (const encoding of ['latin1', 'utf16le']) {
    it(`adds a hubs line to a Ticatfile in ${encoding}, and changes nothing else`, () => {
      const saved = (text) => Buffer.from(encoding === 'latin1' ? text : `\ufeff${text}`, encoding);
      const box = sandbox({ Ticatfile: saved('# café\r\n\r\n[command a]\r\nrun = true\r\n') });
      box.sh('ticat cmd.new b && ticat b').prints('hello, world');
      const expected = saved('# café\r\n\r\nhubs = scripts\r\n\r\n[command a]\r\nrun = true\r\n');
      expect(box.bytes('Ticatfile')).to.deep.equal(expected);
    });
  }

  it('takes no name and no file that is there, and leaves a broken Ticatfile alone', () => {
    const ticatfile = '[command a]\nrun = true\n';
    const box = sandbox({ Ticatfile: ticatfile, 'scripts/b.sh': 'mine', 'bad/Ticatfile': 'hbus = x\n' });
    for (const name of ['a', 'b', 'help']) box.ticat('cmd.new', name).exits(2).says('left as it is');
    box.sh('cd bad && ticat cmd.new c').exits(2).says('Ticatfile:1');
    expect([box.read('Ticatfile'), box.read('scripts/b.sh')]).to.deep.equal([ticatfile, 'mine']);
  });

  it('still writes a module into another hub that is named', () => {
    const box = sandbox({ Ticatfile: '', 'mine/.keep': '' });
    box.ticat('cmd.new', 'a', 'hub=mine').says('a.bash.ticat');
    expect(box.read('Ticatfile')).to.equal('');
  });
});
