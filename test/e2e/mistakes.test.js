import { expect } from 'chai';
import { sandbox, withHub } from '../support/sandbox.js';

describe('a mistake', () => {
  it('that leaves a command nothing to run is refused, and the command can still be described', () => {
    const box = withHub({ 'a.ticat': 'flwo = fail', 'b.ticat': 'command = false', 'c.ticat': '[val2evn]\nk = 1' });
    for (const path of ['a', 'b', 'c'])
      box.ticat('args', ':', path).exits(2).prints().says(`${path}.ticat:1: ${path} has nothing to run`);
    box.ticat('cmd', 'a');
  });

  it('in a command that works, or in the marker of a branch, is at most a warning', () => {
    const box = withHub({
      'a.ticat': 'flow = echo ran\nauthor = me\nqiuet = true',
      'db.ticat': 'author = me',
      'db/up.ticat': 'flow = echo up',
    });
    box.ticat('a').prints('ran').says('did you mean quiet?').lacks('author');
    box.ticat('db', ':', 'db.up').prints('up').lacks('author');
  });

  it('has a code and columns in hub.check', () => {
    const box = withHub({
      'a.ticat': 'flow = noop\n  hlep = x\n[ agrs ]\n[env]\nk = write | wirte\n[args]\nf = # which\ng = #fff',
    });
    const findings = box.ticat('--json', 'hub.check').exits(1).json();
    expect(findings.map(({ code, line, column, endColumn }) => `${code} ${line}:${column}-${endColumn}`)).to.deep.equal(
      ['unknown-name 2:3-7', 'unknown-name 3:3-7', 'unknown-name 5:13-18', 'syntax 7:5-12'],
    );
  });

  it('of a space for a dot is pointed out, and runs nothing', () => {
    const box = sandbox();
    box.ticat('{a=b}', 'env', 'save').says('env.save was not run').lacks('no key matches');
    expect(box.has('data/saved.env')).to.equal(false);
    box.ticat('h', 'add', 'local', 'x').says('hub.add.local was not run');
    box.ticat('sessions', 'error', 'retry').says('sessions.error.retry was not run');
    box.ticat('env.ls', 'save').lacks('was not run');
  });

  it('of two commands at one path is marked in every list', () => {
    const box = withHub({ 'db.up.tiflow': 'flow = noop' }).write({ 'other/db.up.tiflow': 'flow = noop' });
    box.ticat('hub.add.local', 'other');
    box.ticat('cmds').shows(/db +\[conflict below\]/);
    for (const words of [['cmds', 'db'], ['cmds.list'], ['cmds.tree'], ['find', 'db.up']])
      box.ticat(...words).shows(/up +\[conflict\]/);
  });

  it('behind an unknown command is named', () => {
    const box = withHub({ 'lint.py': '' }).write({ 'other/late.ticat': 'flow = noop' });
    box
      .ticat('lint')
      .exits(2)
      .says(`touch ${box.path('hub/lint.py.ticat')}`);
    box.ticat('hub.add.local', 'other', ':', 'late').exits(2).says('hub.add.local has not run');
    box.sh('mv hub moved; ticat args').exits(2).says('hub is missing');
  });
});

describe('a run warns of', () => {
  it('a shell script with Windows line ends, which may exit 0 with its work misplaced', () => {
    const box = withHub({
      'make.sh': 'mkdir out\r\n',
      'make.sh.ticat': '',
      'fine.sh': ':\n# \r\n',
      'fine.sh.ticat': '',
    });
    box.ticat('make').says('warning', 'save it with LF');
    expect(box.ticat('fine').stderr).to.equal('');
  });

  it('env ops that are joined by a comma', () => {
    withHub({ 'use.sh': '', 'use.sh.ticat': '[env]\nkey = read, write' })
      .ticat('use')
      .says('use.sh.ticat:2', 'write read : write');
  });
});
