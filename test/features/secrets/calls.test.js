import { expect } from 'chai';
import { filesHolding, project, SECRET, VAULT } from './support.js';

const RENDER = 'echo "is $key_db_key"';
const LOGIN = ['echo "user $arg_user"; exit "$arg_code"', '[args]\nuser =\ncode = 0'];

describe("a script's plain call of ticat", () => {
  it('gives the script its real output, which the calling run masks', () => {
    const box = project({ render: RENDER, conf: ['ticat render > app.conf; cat app.conf'] });
    for (const start of ['CI=1 ticat', 'TICAT_AGENT=1 ticat', 'CI=1 ticat {sys.session.disable=true}']) {
      box.sh(`rm -f app.conf; ${start} conf`).prints('is ***');
      expect([box.read('app.conf'), filesHolding(box, SECRET)], start).to.deep.equal([`is ${SECRET}\n`, ['app.conf']]);
    }
  });

  it('stores no secret that it is handed, however deep it lies and however it ends', () => {
    const box = project({
      login: LOGIN,
      relay: ['ticat login "$arg_user"', '[args]\nuser ='],
      outer:
        'ticat relay "$key_db_key"; ticat sessions.wait $(ticat --detach login "$key_db_key"); ! ticat login "$key_db_key" 3',
      write: ['echo "url=db/$key_db_key" >> "$TICAT_ENV"', '[env]\ndb.key = read\nurl = write'],
      later: ['ticat login "$key_url"', '[env]\nurl = read'],
      given: 'ticat login "$key_db_key"',
      typed: ['ticat login "$key_api_token"', '[env]\napi.token = read'],
    });
    box.sh('CI=1 ticat outer : write : later').prints('user ***', 'user ***', 'user db/***').lacks(SECRET);
    box.ticat('{api.token=hunter22}', 'typed');
    box.ticat('{db.key=hunter22}', 'given');
    expect([...filesHolding(box, SECRET), ...filesHolding(box, 'hunter22')]).to.deep.equal([]);
  });

  it("does not take another project's secret for its own, though their commands read the same", () => {
    const box = project({
      render: RENDER,
      other: ['ticat --project other render'],
      both: 'ticat --project other render',
    });
    box.write({ 'other/Ticatfile': box.read('Ticatfile'), 'other/vault': VAULT.replace('6 * 7', '1') });
    box.ticat('other', ':', 'render', ':', 'both').prints('is opens1esame', `is ${SECRET}`, 'is opens1esame');
  });
});

describe('CI', () => {
  it('is not set by false or 0', () => {
    const box = project({ render: RENDER });
    box.sh('for CI in false 0 1; do CI=$CI ticat render; done').prints(`is ${SECRET}`, `is ${SECRET}`, 'is ***');
  });
});
