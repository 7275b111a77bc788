import os from 'node:os';
import { expect } from 'chai';
import { sandbox, until } from '../../support/sandbox.js';
import { host, rejection, snapshot } from './support.js';

describe('what an SH line assigns', () => {
  const made = (box) => Object.keys(snapshot(box.home));

  for (const code of [
    'v=new',
    'true && export v="new"',
    'v=$(echo new); exit 0',
    'trap true EXIT; cd /; v=new',
    'read v < value',
    'for v in a new; do :; done',
    '. ./vars',
    'eval "$(cat vars)"',
    'unset v; : ${v:=new}',
    'case a in a) v=new;; esac',
  ]) {
    it(`holds below: ${code}`, async () => {
      const box = host(`ENV v=old\nSH ${code}\nDIR ~/$v\nSH echo $v`, { 'conf/value': 'new\n', 'conf/vars': 'v=new' });
      expect([await box.update(), made(box), box.output]).to.deep.equal(['ran changed ran', ['new'], 'new\n']);
    });
  }

  it('does not, from a subshell, a prefix or a branch not taken', async () => {
    const box = host('ENV v=old\nSH (v=a); v=b true; false && v=c; echo " v=d"\nDIR ~/$v');
    expect([await box.update(), made(box)]).to.deep.equal(['ran changed', ['old']]);
  });

  it('keeps a value of any text', async () => {
    const box = host(`SH . ./vars\nSH printf %s "$v"`, { 'conf/vars': `v="a'\nb=\\"é\\\\ \n"` });
    await box.update();
    expect(box.output).to.equal(`a'\nb="é\\ \n`);
  });

  it('is not used after a failure, an exec or an unset', async () => {
    for (const code of ['v=$(false)', 'v=new; exec true', 'unset v']) {
      const box = host(`ENV v=old\nSH ${code}\nDIR ~/x$v`);
      expect(await box.update()).to.match(/ blocked$/);
    }
  });

  it('is worked out in a dry run only if the line can change nothing', async () => {
    const box = host('SH test -n "$a" || a=one\nDIR ~/$a\nSH b=$(touch ran; echo two)\nDIR ~/$b');
    expect([await box.stat(), box.has('conf/ran')]).to.deep.equal(['skipped change skipped depends', false]);
    expect([await box.update(), made(box)]).to.deep.equal(['ran changed ran changed', ['one', 'two']]);
  });

  it('leaves any other read of an unset variable an error', async () => {
    expect(await host('SH echo $a; a=1').update()).to.equal('failed');
    expect((await rejection(host('SH a=1\nDIR ~/$b').stat())).message).to.equal('$b is not set');
  });

  it('may start from $hostname', async () => {
    const box = host('SH test -n "$domain" || domain=$hostname\nDIR ~/$domain');
    await box.update();
    expect(made(box)).to.deep.equal([os.hostname().split('.')[0].toLowerCase()]);
  });
});

describe('SH and ENV lines', () => {
  it('can write to /dev/stderr', async () => {
    const box = host('ENV A=$(echo one > /dev/stderr)\nSH echo two > /dev/stderr');
    expect([await box.update(), box.output]).to.deep.equal(['ran', 'one\ntwo\n']);
  });

  it('leave a service running that prints later', async () => {
    const box = sandbox({
      Ucfile: 'SH (until test -e go || ! test -e Ucfile; do sleep 0.1; done; echo tick; touch alive) &',
    });
    box.sh('ticat host.update && touch go').ok();
    await until(() => box.has('alive'));
  });

  it('are killed after a time-out', () => {
    const box = sandbox({ Ucfile: 'ENV A=$(trap "" TERM; sleep 60; touch late)' });
    box.ticat('host.update', '%timeout=1').exits(124);
    expect(box.has('late')).to.equal(false);
  });
});
