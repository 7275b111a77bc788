import fs from 'node:fs';
import { expect } from 'chai';
import { sandbox } from '../../support/sandbox.js';
import { host, rejection } from './support.js';

const modes = (box, ...names) => names.map((name) => (fs.statSync(box.path(name)).mode & 0o7777).toString(8)).join(' ');

describe('mode=', () => {
  const FILES = { 'conf/rc': 'one', 'conf/t/a': 'a', 'conf/t/d/run': '#!/bin/sh' };

  it('gives new files and folders that mode', async () => {
    const box = host('*COPY mode=600 rc ~\nDIR ~/a/b ~/a mode=0770\n*SYNC mode=640 t ~/t', FILES);
    expect(await box.cycle()).to.equal('change change change > changed changed changed > ok ok ok');
    const names = ['rc', 'a', 'a/b', 't', 't/a', 't/d/run'].map((name) => `user/${name}`);
    expect(modes(box, ...names)).to.equal('600 770 770 750 640 750');
  });

  it('corrects what is there, but not under ? and not the folders of a SYNC', async () => {
    const there = { 'user/rc': 'one', 'user/d/mine': '', 'user/k/mine': '', 'user/t/a': 'a' };
    const box = host('COPY rc ~ mode=600\nDIR ~/d mode=700\n?DIR ~/k mode=700\nSYNC t ~/t mode=600', {
      ...FILES,
      ...there,
    });
    box.sh('chmod -R u=rwX,go=rX user').ok();
    expect(await box.cycle()).to.equal('change change ok change > changed changed ok changed > ok ok ok ok');
    expect(modes(box, 'user/rc', 'user/d', 'user/k', 'user/t', 'user/t/a')).to.equal('600 700 755 755 600');
  });

  it('blocks a second mode for one path', async () => {
    const box = host('DIR ~/d mode=700\nDIR ~/d mode=750\nCOPY rc ~ mode=600\nCOPY rc ~ mode=640', FILES);
    expect(await box.update()).to.equal('changed blocked changed blocked');
  });

  for (const [rule, message] of [
    ['*COPY mode=rw rc ~', 'mode cannot be'],
    ['*SYMLINK mode=600 rc ~', 'not a setting of SYMLINK'],
    ['*SYNC mode=600 t ~ symlink', 'a link has no mode'],
    ['*COPY owner=me rc ~', 'does not use $owner'],
    ['*SH color=1 true', 'does not use $color'],
  ]) {
    it(`refuses ${rule}`, async () => {
      expect((await rejection(host(rule, FILES).update())).message).to.include(message);
    });
  }

  it('leaves the rest to the umask', () => {
    const box = sandbox({ ...FILES, 'conf/Ucfile': 'COPY rc ~\nSYNC t ~/t\nDIR ~/d\nLINE ~/l x' });
    box.sh('umask 077 && ticat host.update conf').ok();
    expect(modes(box, 'user/rc', 'user/t/d', 'user/t/d/run', 'user/d', 'user/l')).to.equal('600 700 700 700 600');
  });
});

describe('host.add', () => {
  it('keeps what is private so on the next machine', () => {
    const own = { 'user/.ssh/key': 'k', 'user/.ssh/key.pub': 'p', 'user/.aws/config': 'c', 'user/pass': 'x' };
    const box = sandbox({ 'conf/Ucfile': 'BASE ~ home\n', ...own });
    box.sh('cd user; chmod -R u=rwX,go=rX .; chmod 700 .ssh .aws; chmod 600 .ssh/key').ok();
    box.sh('for path in .ssh .aws/config pass; do ticat host.add ~/$path conf || exit; done').ok();
    box.sh('chmod 600 user/pass && ticat host.add ~/pass conf && ticat host.stat conf').ok();
    const rules = box.read('conf/Ucfile');
    box.sh('ticat host.add ~/.ssh conf && ticat host.add ~/pass conf').ok();
    expect(box.read('conf/Ucfile')).to.equal(rules);
    box.commit('conf').sh('umask 022; git clone -q conf next && rm -r user/.ssh user/.aws user/pass').ok();
    box.sh('umask 022; ticat host.update next').ok();
    const names = ['.ssh', '.ssh/key', '.ssh/key.pub', '.aws', 'pass'].map((name) => `user/${name}`);
    expect(modes(box, ...names)).to.equal('700 600 644 700 600');
  });

  it('brings back an executable bit', () => {
    const box = sandbox({ 'conf/Ucfile': 'BASE ~ home', 'user/tool': 'true' });
    box.sh('ticat host.add ~/tool conf && chmod +x user/tool && ticat host.add ~/tool conf').ok();
    box.sh('test -x conf/home/tool').ok();
  });
});
