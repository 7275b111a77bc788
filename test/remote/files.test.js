import fs from 'node:fs';
import { expect } from 'chai';
import * as tar from 'tar';
import { Download } from '../../src/remote/download.js';
import { placeOutputs } from '../../src/remote/outputs.js';
import { Scratch } from '../../src/remote/scratch.js';
import { sandbox } from '../support/sandbox.js';
import { filesUnder, withBoxes } from './support.js';

const ON = '%on=box://a';

describe('a remote step with files', () => {
  it('sees only its inputs, sends back only its outputs, and is skipped the next time', () => {
    const box = withBoxes().write({
      'p/Ticatfile': `[command make]
dir = app
inputs = . ../lib/*.c !*.tmp !*.o
outputs = *.o
run = echo >> ~/runs; find .. -type f | sort; echo made > a.o; echo changed > a.c; touch ../lib/x.o`,
      ...Object.fromEntries(
        ['app/a.c', 'app/a.tmp', 'app/.env', 'lib/b.c', 'lib/b.h'].map((name) => [`p/${name}`, '']),
      ),
    });
    box.sh(`cd p && ticat make ${ON} && ticat make ${ON}`).prints('../app/a.c', '../lib/b.c');
    const seen = [box.read('p/app/a.o'), box.read('p/app/a.c'), box.has('p/lib/x.o'), box.read('hosts/a/runs')];
    expect(seen).to.deep.equal(['made\n', '', false, '\n']);
  });

  it('keeps the outputs of several targets apart, in the session', () => {
    const box = withBoxes().write({
      Ticatfile: '[command make]\noutputs = out/x\nrun = mkdir out; echo $WHERE > out/x',
    });
    box.ticat('make', '%on=box://a,box://b');
    box.sh('cat data/sessions/*/on/a/out/x data/sessions/*/on/b/out/x && test ! -e out').prints('a', 'b');
  });

  it('refuses outputs of two folders that would meet in the session, and only those', () => {
    const late = `[command pick]\nrun = echo d=web >> $TICAT_ENV\n[env]\nd = write
[command late]\ndir = [[d]]\noutputs = out\nrun = touch out`;
    const making = (name, output) => `[command ${name}]\ndir = ${name}\noutputs = ${output}\nrun = touch ${output}\n`;
    const box = withBoxes().write({
      Ticatfile: making('api', 'out') + making('web', 'out') + making('docs', 'site') + late,
      ...Object.fromEntries(['api', 'web', 'docs'].map((name) => [`${name}/keep`, ''])),
    });
    const both = '%on=box://a,box://b';
    box.ticat('api', both, ':', 'web', both).exits(2).says('web shares on/a/out', 'Ticatfile:7');
    box.ticat('api', both, ':', 'pick', ':', 'late', both).exits(1).says('late shares on/a/out');
    box.ticat('api', both, ':', 'docs', both, ':', 'api', both);
    box.ticat('api', both, ':', 'web', ON);
  });

  it("warns when a need that has run here takes the place of each target's own output", () => {
    const box = withBoxes().write({
      Ticatfile: `[command make]\noutputs = out\nrun = echo \${WHERE-here} > out
[command check]\nneeds = make\nrun = true
[command use]\ninputs = out\nrun = cat out`,
    });
    const both = '%on=box://a,box://b';
    expect(box.ticat('make', both, ':', 'use', both).stderr).not.to.include('warning');
    box.ticat('make', both, ':', 'check', ':', 'use', both).says("not each target's own");
  });

  it('fails if an output is not made there, though an old one lies here and in its hub', () => {
    const box = withBoxes({ 'lazy.bash': '. ./lib.sh', 'lazy.bash.ticat': 'outputs = old', 'lib.sh': '', old: 'old' });
    box.ticat('lazy', ON).exits(1).says('did not make its output old on box://a');
    box.write({ 'hub/lib.sh': 'echo new > old' }).ticat('lazy', ON);
    expect(box.read('hub/old')).to.equal('new\n');
  });

  it('shares one folder among the modules of a flow', () => {
    const box = withBoxes().write({
      Ticatfile: `[command make]\ninputs = in\noutputs = out\nflow = bash 'echo 2 >> in; cp in mid' : bash 'cat in mid > out'`,
      in: '1\n',
    });
    box.ticat('make', ON);
    expect([box.read('out'), box.has('mid')]).to.deep.equal(['1\n2\n1\n2\n', false]);
  });

  it('warns when a module of a flow cannot have that folder', () => {
    const waiting = `bash 'touch ~/held; until test -e ~/go; do sleep 0.05; done' %delay=0`;
    const untilHeld = `bash 'until test -e hosts/a/held; do sleep 0.05; done' %on=local`;
    withBoxes()
      .write({ Ticatfile: `[command make]\ninputs = in\nflow = ${waiting} : ${untilHeld} : bash 'touch ~/go'`, in: '' })
      .ticat('make', ON)
      .says('bash gets a scratch folder of its own on box://a');
  });

  const COPY = 'mkdir -p dist; cp -r src/. dist';
  for (const work of [`run = ${COPY}`, `flow = bash true : bash '${COPY}'`])
    it(`removes the outputs that it makes no more, and caches none of them, with ${work}`, () => {
      const box = withBoxes().write({
        'p/Ticatfile': `[command make]\ninputs = src\noutputs = dist !dist/mine\n${work}`,
        'p/src/a': '',
        'p/src/in/b': '',
        'p/dist/mine': '',
        'p/dist/.git': '',
      });
      box.sh(`cd p && ticat make ${ON} && rm -r src/in && ticat make ${ON} && ls dist`).prints('a', 'mine');
      expect(box.has('p/dist/.git')).to.equal(true);
      box.sh(`cd p && rm -r dist && ticat make ${ON} && ls dist`).prints('a');
    });

  it('keeps a copy of a removed output that no run has made', () => {
    const box = withBoxes().write({
      'p/Ticatfile': `[command make]\ninputs = src\noutputs = dist\nrun = ${COPY}`,
      'p/src/a': '',
      'p/src/b': '',
    });
    box
      .sh(`cd p && ticat make ${ON} && rm src/b && echo mine > dist/notes && ticat make ${ON} && ls dist`)
      .prints('a')
      .says('what it did not make on box://a: dist/notes\n');
    box.sh(`cd '${box.data}'/replaced/* && grep -r '' . && ls dist`).prints('./dist/notes:mine', 'notes');
  });

  it('removes no input, and nothing that another step of its flow makes', () => {
    const box = withBoxes().write({
      'p/Ticatfile': `[command logo]\ninputs = logo\noutputs = dist/logo\nrun = mkdir -p dist; cp logo dist
[command make]\ninputs = dist/*.in\noutputs = dist !dist/*.in
flow = logo : bash 'touch dist/here' %on=local : bash 'touch dist/there'`,
      'p/logo': '',
      'p/dist/x.in': '',
    });
    box.sh(`cd p && ticat logo ${ON} && ticat make ${ON} && ls dist`).prints('here', 'logo', 'there', 'x.in');
  });

  it('gets an empty folder among its inputs', () => {
    const box = withBoxes().write({ 'p/Ticatfile': '[command show]\ninputs = src\nrun = find src' });
    box.sh(`cd p && mkdir -p src/in/empty && ticat show ${ON}`).prints('src', 'src/in', 'src/in/empty');
  });

  it('is given the path there for an arg that names an input, and refuses one that cannot travel', () => {
    const box = withBoxes().write({
      'p/Ticatfile': '[command show]\ninputs = [[file]]\nrun = cat "$1"; echo "${arg_file#$HOME}"\n[args]\nfile =',
      'p/in': 'text\n',
    });
    box.sh(`cd p && ticat show $PWD/in ${ON}`).shows(/^text\n\/\.cache\/ticat\/.*\/in\n$/);
    box.sh(`cd p && ticat show /etc/passwd ${ON}`).exits(1, 2).says('/etc/passwd cannot travel');
  });
});

describe('the outputs that a target sends', () => {
  function entry({ text = '', ...fields }) {
    const block = Buffer.alloc(text === '' ? 512 : 1024);
    new tar.Header({ type: 'File', mode: 0o6777, size: text.length, ...fields }).encode(block);
    block.write(text, 512);
    return block;
  }
  const file = (path) => ({ path, text: 'theirs' });
  const link = (path, linkpath, type = 'SymbolicLink') => ({ path, linkpath, type });

  function receive(box, entries, end = Buffer.alloc(1024)) {
    const files = { root: box.path('work'), outputs: ['out', '!out/skip'], outputRoot: box.path('work') };
    const download = new Download(tar, new Scratch(files, { text: 'far' }), box.path('tmp/stage'), 'far');
    try {
      const bytes = Buffer.concat([...entries.map(entry), end]);
      for (let at = 0; at < bytes.length; at += 333) download.write(bytes.subarray(at, at + 333));
      return placeOutputs(download.finish(), files, download);
    } finally {
      download.discard();
    }
  }

  const fresh = () => sandbox({ 'work/mine': 'mine', 'beyond/precious': 'mine' });

  it('land only where they are declared, with no special bits', () => {
    const box = fresh();
    receive(box, [file('./out/a'), file('mine'), file('out/skip'), file('.git/config'), link('out/l', '../mine')]);
    expect(filesUnder(box, 'work')).to.deep.equal(['mine', 'out/a', 'out/l']);
    expect([box.read('work/mine'), fs.statSync(box.path('work/out/a')).mode & 0o7022]).to.deep.equal(['mine', 0]);
  });

  const refused = {
    'a path that climbs out': [file('out/../../beyond/precious')],
    'an absolute path': [file('/out/a')],
    'a link that leads out': [link('out/l', '../../beyond')],
    'an absolute link': [link('out/l', '/')],
    'a link that leads out through another': [link('out/here', '..'), link('out/l', 'here/../beyond')],
    'a file behind a link': [link('out/l', '..'), file('out/l/mine')],
    'a hard link to a file here': [link('out/l', 'mine', 'Link')],
    'a device': [{ path: 'out/null', type: 'CharacterDevice' }],
  };
  for (const [what, entries] of Object.entries(refused))
    it(`change nothing if they hold ${what}`, () => {
      const box = fresh();
      expect(() => receive(box, [file('out/first'), ...entries])).to.throw('far sent back');
      expect([fs.readdirSync(box.path('work')), box.read('beyond/precious')]).to.deep.equal([['mine'], 'mine']);
    });

  it('change nothing if they are cut short, damaged or too large', () => {
    const box = fresh();
    expect(() => receive(box, [file('out/a')], Buffer.alloc(0))).to.throw('ends too early');
    expect(() => receive(box, [file('out/a')], Buffer.alloc(2048, 'x'))).to.throw('damaged');
    expect(() => receive(box, [{ path: 'out/a', size: 2 ** 35 }])).to.throw('16 GiB');
    expect(box.has('work/out')).to.equal(false);
  });

  it('are not written through a link that is here', () => {
    const box = fresh();
    fs.symlinkSync('../beyond', box.path('work/out'));
    expect(() => receive(box, [file('out/precious')])).to.throw('out is a link here');
    receive(box, [file('out')]);
    expect([box.read('work/out'), box.read('beyond/precious')]).to.deep.equal(['theirs', 'mine']);
  });
});
