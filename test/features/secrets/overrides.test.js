import { expect } from 'chai';
import { sandbox } from '../../support/sandbox.js';
import { filesHolding, project } from './support.js';

const USE = 'echo "is $key_db_key"; test ! -e broken';
const FROM_ENV = 'db.key = sh vault\n[from-env]\ndb.key = GIVEN';

describe('a value in place of a secret from a command', () => {
  it('is masked and dropped, whichever layer gives it', () => {
    const box = project({ use: USE }, FROM_ENV);
    for (const line of [
      'GIVEN=hunter22 ticat use',
      'ticat {db.key=hunter22} use',
      'ticat env.set db.key hunter22 : use',
    ])
      box.sh(`export CI=1; ${line}`).prints('is ***').lacks('hunter22');
    box.sh('ticat {db.key=hunter22} env.ls : bash true; ticat {db.key=Q~z} use').lacks('hunter22');
    expect(filesHolding(box, 'hunter22')).to.deep.equal([]);
    expect(filesHolding(box, 'Q~z').filter((file) => !file.includes('/logs/'))).to.deep.equal([]);
  });

  it('is in the saved env alone, once it is saved', () => {
    const box = project({ use: USE }).write({ broken: '' });
    box.sh('ticat {db.key=hunter22} env.save; ticat bash false; CI=1 ticat use').exits(1).prints('is ***');
    expect(filesHolding(box, 'hunter22')).to.have.length(1);
    box.sh('rm broken; ticat sessions.error.retry').prints('is hunter22');
  });

  it('is dropped after the retry that it was given to', () => {
    const box = project({ use: USE }, 'db.key = false');
    box.sh('ticat use; CI=1 ticat {db.key=hunter22} sessions.error.retry').prints('is ***');
    expect(filesHolding(box, 'hunter22')).to.deep.equal([]);
  });

  it('is a secret outside a project too', () => {
    const box = sandbox();
    box.ticat('env.secret', 'conn', 'from=false', ':', 'env.save');
    box.sh(`CI=1 ticat {conn=hunter22} bash 'grep ^conn= "$1/env"'`).prints('conn=***');
    expect(filesHolding(box, 'hunter22')).to.deep.equal([]);
  });
});

describe('a dotenv variable with a secret name', () => {
  it('is in no log or journal', () => {
    const box = sandbox({
      '.env': 'DB_PASSWORD=hunter22\nDB_HOST=elsewhere\n',
      Ticatfile: `dotenv = .env
[command use]
run = echo $DB_PASSWORD $DB_HOST; exit 1
[command outer]
run = ticat use
`,
    });
    box.ticat('outer').exits(1).prints('hunter22 elsewhere');
    box.ticat('sessions.log').shows('*** elsewhere');
    expect(filesHolding(box, 'hunter22')).to.deep.equal(['.env']);
  });
});

describe('a secret with escapes', () => {
  it('is masked as JSON and as a URL have it', () => {
    const print = (code) => `node -p '${code}(process.env.key_db_key)'`;
    const box = project(
      { use: `${print('JSON.stringify')}; ${print('encodeURIComponent')}; cat ascii` },
      'db.key = cat held',
    );
    box.write({ held: 'Zq9"é/x\\y$z', ascii: 'Zq9\\"\\u00e9/x\\\\y$z\n' });
    box.sh('CI=1 ticat use').prints('"***"', '***', '***');
    expect(filesHolding(box, 'Zq9', 'data')).to.deep.equal([]);
  });
});

describe("a secret in a need's args", () => {
  it('is masked in the help and the reference', () => {
    const box = project({ build: ['true', '[args]\npin = (type: secret)'], ship: ['', 'needs = build pin=hunter22'] });
    box.sh('ticat cmds.doc; ticat ship --help').shows('Needs: `build pin=***`').lacks('hunter22');
  });
});
