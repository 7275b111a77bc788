import { expect } from 'chai';
import { sandbox } from '../../support/sandbox.js';

const findingsFor = (Ticatfile) => sandbox({ Ticatfile }).ticat('--json', 'hub.check').exits(1).json();

describe('hub.check on keys', () => {
  it('spells the key of an undeclared variable as the project or another command does', () => {
    const findings = findingsFor(`[values]
db.url = x
[command use]
run = echo $key_db_url $key_web_base_port $key_no_such
[command give]
run = true
[env]
web.base-port = write
`);
    expect(findings.map(({ fix }) => /"(.*) = read"/.exec(fix)[1])).to.deep.equal([
      'db.url',
      'web.base-port',
      'no_such',
    ]);
  });

  it('finds a secret from a command in a template, unless the name may have another value', () => {
    const findings = findingsFor(`[secrets]
conn = false
[command leak]
flow = echo [[conn]]
[command own]
flow = echo [[conn]]
[args]
conn = x
[command passes]
run = true
[export]
CONN = [[conn]]
`);
    expect(findings.map(({ code, line }) => [code, line])).to.deep.equal([['unsafe', 4]]);
  });
});
