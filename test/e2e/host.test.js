import fs from 'node:fs';
import { expect } from 'chai';
import { snapshot } from '../features/host/support.js';
import { preloading, sandbox, until, withHub } from '../support/sandbox.js';
import { isRunning } from '../support/signal-modules.js';

describe('host.stat, host.diff and host.update', () => {
  const RULES = {
    'conf/Ucfile': 'COPY rc ~/new\nCOPY rc ~/edited\nSH echo said\n!COPY absent ~/x\nLINE ~/edited two\n',
    'conf/rc': 'one\n',
    'user/edited': 'mine',
  };

  it('print a line for each rule, and the counts', () => {
    const box = sandbox(RULES);
    box
      .ticat('host.stat', 'conf')
      .exits(1)
      .prints(
        'conf/Ucfile:1  change   COPY ~/new: copy $UCONF/rc',
        'conf/Ucfile:2  blocked  COPY ~/edited: it matches no known version',
        '                          hint: to replace it, add force to the rule (a backup is kept)',
        'conf/Ucfile:3  skipped  SH echo said',
        'conf/Ucfile:4  depends  !COPY ~/x: the source $UCONF/absent does not exist, but line 3 has yet to run (not counted)',
        'conf/Ucfile:5  change   LINE ~/edited: add 1 line',
        '5 rules: 2 would change, 1 depending on others, 1 not run, 1 blocked',
      )
      .says('ticat host.update conf');
    box.ticat('host.update', 'conf').exits(1).shows('said\nconf/Ucfile:3  ran', '5 rules: 2 changed, 1 run, 2 blocked');
  });

  it('show diffs that patch can apply', () => {
    const box = sandbox({
      Ucfile: 'COPY rc ~/a force\nLINE ~/b new\nCOPY blob ~',
      rc: '1\n2\n3\n',
      blob: Buffer.from([0, 0, 0, 1]),
      'user/a': '1\nx\n3',
    });
    box.ticat('host.diff').exits(1).shows('-x\n', '+2\n', '+new\n', 'not text');
    const { rules } = box.ticat('--json', 'host.diff').exits(1).json();
    box.write({ 'a.patch': rules[0].diff }).sh('git apply --unsafe-paths -p0 a.patch').ok();
    expect(box.read('rc')).to.equal(box.read('user/a'));
  });

  it('keep stdout for the JSON', () => {
    const result = sandbox(RULES).ticat('--json', 'host.update', 'conf/Ucfile').exits(1).says('said');
    expect(result.json()).to.nested.include({
      ok: false,
      'counts.changed': 2,
      'rules[1].line': 2,
      'rules[1].state': 'blocked',
      'rules[3].silent': true,
    });
  });

  it('take ./Ucfile, then that of the data folder, through a link', () => {
    const box = sandbox({ 'conf/rules': 'COPY rc ~', 'conf/rc': 'one\n' });
    box.ticat('host.stat').exits(2).says('no rules file', box.path('data/Ucfile'));
    box.sh('ln -s ../conf/rules data/Ucfile && ticat host.update && test -f user/rc').ok();
    box.write({ Ucfile: 'DIR ~/a\nDRI b' }).ticat('host.update').exits(2).says('Ucfile:2', 'did you mean DIR?');
    expect(box.has('user/a')).to.equal(false);
  });

  it('start no process for rules that are in order', () => {
    const box = sandbox({
      Ucfile: 'ENV D=~/d\nCOPY rc $D/\nSYMLINK rc ~\n',
      rc: 'one\n',
      'spy.cjs':
        "const { ChildProcess } = require('child_process'); ChildProcess.prototype.spawn = (globalThis.Bun ?? {}).spawn = () => process.exit(9);",
    }).commit('.');
    box.ticat('host.update').ok();
    box.sh(`${preloading('./spy.cjs')} ticat host.stat`).ok();
    box.sh(`echo x > user/d/rc; ${preloading('./spy.cjs')} ticat host.stat`).exits(9);
  });

  it('take turns when two run at once', async () => {
    const box = sandbox({ Ucfile: 'SH mkdir busy && sleep 0.3 && rmdir busy\nLINE ~/f once' });
    for (const result of await Promise.all([box.start('host.update').done, box.start('host.update').done])) result.ok();
    expect(box.read('user/f')).to.equal('once\n');
  });

  it('end a command and its children when told to stop', async () => {
    const box = sandbox({ Ucfile: `SH sh -c 'echo $$ > pid; exec sleep 100'; true\nDIR ~/later` });
    const { child, done } = box.start('host.update');
    await until(() => box.has('pid') && box.read('pid').endsWith('\n'));
    child.kill('SIGTERM');
    (await done).exits(143);
    await until(() => !isRunning(box.read('pid')));
    expect(box.has('user/later')).to.equal(false);
  });
});

describe('host.add', () => {
  const BASES = 'ENV R=$(echo repo)\r\nBASE ~ $UCONF/$R\r\nBASE ~/.config xdg';

  it('copies by the longest BASE, and appends a rule that is in order', () => {
    const box = sandbox({ 'conf/Ucfile': BASES, "user/it's $a": 'one', 'user/.config/app/a/b': '#!two' });
    box.ticat('host.add', "user/it's $a", 'conf').ok();
    box.ticat('host.add', 'path=~/.config/app', 'file=conf').ok();
    expect(box.read('conf/Ucfile')).to.equal(
      `${BASES}\r\nCOPY $UCONF/'repo/it'\\''s $a' ~/'it'\\''s $a'\r\nSYNC $UCONF/xdg/app ~/.config/app\r\n`,
    );
    expect(fs.statSync(box.path('conf/xdg/app/a/b')).mode & 0o100).to.equal(0o100);
    box.ticat('host.stat', 'conf').ok().shows('2 in order');
  });

  it('brings an edit back only over a version that git holds, with no second rule', () => {
    const box = sandbox({ 'conf/Ucfile': 'BASE ~ .\nCOPY rc ~\n', 'conf/rc': 'one', 'user/rc': 'two' });
    box.ticat('host.add', 'user/rc', 'conf').exits(2).says('another version');
    box.commit('conf').ticat('host.add', 'user/rc', 'conf').ok().shows('has a rule for it already');
    expect([box.read('conf/rc'), box.read('conf/Ucfile')]).to.deep.equal(['two', 'BASE ~ .\nCOPY rc ~\n']);
  });

  it('refuses what it cannot place', () => {
    const box = sandbox({ 'user/conf/Ucfile': 'BASE ~ home\nSH touch ran\n', 'user/conf/home/rc': 'one', outside: '' });
    fs.symlinkSync('conf/home/rc', box.path('user/rc'));
    const before = snapshot(box.home);
    for (const [path, message] of [
      ['outside', 'no BASE line covers'],
      ['user/none', 'no such file'],
      ['user/rc', 'in the repository already'],
      ['user', 'or holds it'],
    ]) {
      box.ticat('host.add', path, 'user/conf').exits(2).says(message);
    }
    expect(snapshot(box.home)).to.deep.equal(before);
  });
});

describe('a rules file in a hub', () => {
  const FILES = {
    'setup.uc':
      'ENV A=[[name]] B=$(printf %s [[name]])\nLINE ~/f [[name]] "a $A" "b $B"\nSH printf %s [[name]] > ~/sh\n',
    'setup.uc.ticat': 'help = set up\n[args]\nname =\n',
  };

  it('takes a template from the arg, else from the env, and never runs it', () => {
    const box = withHub(FILES);
    const value = `x'; touch $HOME/ran; "$(touch ~/ran)" *`;
    box.ticat('setup', `name=${value}`, ':', 'args').ok().shows('[1][2]');
    expect(snapshot(box.home)).to.deep.equal({ f: `${value}\na ${value}\nb ${value}\n`, sh: value });
    box.ticat('{name=key}', 'setup').ok();
    expect(box.read('user/sh')).to.equal('key');
    box.ticat('{name=key}', 'setup', 'arg').ok();
    expect(box.read('user/sh')).to.equal('arg');
  });

  it('is refused with its line when a template has no value, and stops the flow when a rule fails', () => {
    const box = withHub({ ...FILES, 'bad.uc': 'COPY absent ~', 'bad.uc.ticat': '' });
    box.ticat('setup').exits(2).says('setup.uc:1', '[[name]] has no value');
    box.ticat('bad', ':', 'args').exits(1).lacks('[1][2]');
  });

  it('is previewed with the defaults of its args, and hides secrets', () => {
    const box = withHub({ 's.uc': 'LINE ~/[[to]] "key [[token]]"', 's.uc.ticat': '[args]\nto = there\n' });
    box.ticat('{token=hunter2}', 'host.diff', 'hub/s.uc').exits(1).shows('~/there', '+key ***').lacks('hunter2');
  });
});
