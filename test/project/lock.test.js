import fs from 'node:fs';
import { expect } from 'chai';
import fc from 'fast-check';
import { parseAddress } from '../../src/hub/address.ts';
import { parseLock, pinKey, printLock } from '../../src/project/lock-file.ts';
import { sandbox } from '../support/sandbox.js';

const [A, B] = ['a', 'b'].map((digit) => digit.repeat(40));
const commitsIn = (text) => [...parseLock(text, 'lock').pins.values()].map(({ commit }) => commit);

/** A project in the sandbox's own folder, whose hub `tools` has the sub-repo `lib`. */
function project() {
  const box = sandbox({ 'lib/deep.ticat': 'flow = echo deep', 'tools/ver.ticat': 'flow = echo one : deep' });
  const url = (name) => `file://${box.path(name)}`;
  box.write({
    'tools/hub.ticat': `[repos]\n${url('lib')} = parts\n`,
    'lib/hub.ticat': `[repos]\n${url('tools')} = a circle\n`,
    Ticatfile: `[repos]\n${url('tools')} = tools\n[command go]\nflow = ver\n[command own]\nrun = echo own\n`,
  });
  box.commit('lib').commit('tools');
  return Object.assign(box, {
    url,
    lock: () => box.read('Ticatfile.lock'),
    publish: () => box.write({ 'tools/ver.ticat': 'flow = echo two' }).commit('tools'),
  });
}

describe('the text of a lock file', () => {
  it('reads back what it prints, in any order and with any line ends', () => {
    const name = fc.stringMatching(/^[a-z][a-z =é]{0,6}[a-z]$/);
    const pin = fc.record({
      address: fc
        .tuple(name, fc.constantFrom('', 'v1', 'a=b'))
        .map(([repo, ref]) => parseAddress(`file:///${repo}`, ref)),
      commit: fc.constantFrom(A, B),
    });
    const pinLists = fc.uniqueArray(pin, { selector: ({ address }) => pinKey(address) });
    fc.assert(
      fc.property(pinLists, fc.constantFrom('\n', '\r\n', ' \r'), (pins, lineEnd) => {
        expect(printLock(pins.toReversed())).to.equal(printLock(pins));
        const read = parseLock(printLock(pins).replaceAll('\n', lineEnd), 'lock').pins;
        for (const { address, commit } of pins) expect(read.get(pinKey(address)).commit).to.equal(commit);
      }),
    );
  });

  it('holds no password or token', () => {
    const urls = ['https://me:secret@host/a', 'https://secret@host/b', 'ssh://git:secret@host/c'];
    expect(printLock(urls.map((url) => ({ address: parseAddress(url), commit: A })))).not.to.include('secret');
  });

  it('refuses what is not an address and a full id', () => {
    for (const line of ['a/b = ../..', 'a/b = abc1234', `--upload-pack=x = ${A}`, A, 'a/b'])
      expect(() => commitsIn(line), line).to.throw('ADDRESS = COMMIT');
  });

  it('reads both sides of a merge, and refuses two commits for one repo', () => {
    const merged = (theirs) => `<<<<<<< HEAD\na/b = ${A}\n||||||| base\na/b = ${B}\n=======\n${theirs}\n>>>>>>> x\n`;
    expect(commitsIn(merged(`c/d = ${B.toUpperCase()}`))).to.deep.equal([A, B]);
    expect(() => commitsIn(merged(`git@github.com:a/b.git = ${B}`))).to.throw('two commits');
  });
});

describe("a project's git hubs", () => {
  it('are pinned with their sub-repos, until an update, and then need no remote', () => {
    const box = project();
    box.ticat('go').prints('one', 'deep').says('fetching', 'Ticatfile.lock');
    expect(commitsIn(box.lock())).to.have.length(2);
    box.publish().sh('TICAT_HOME=$BOX/colleague ticat --frozen ver').prints('one', 'deep');
    box.sh('mkdir other && cp Ticatfile* other/');
    box.sh('ticat hub.lock update=true : go').exits(2).says('a line of its own');
    box.sh('ticat --frozen hub.lock update=true').exits(2);
    box.sh('CI=true ticat hub.lock update=true').says('moved');
    box.sh('rm -rf tools lib && ticat go && cd other && ticat go').prints('two', 'one', 'deep').lacks('fetching');
  });

  it("are not fetched by looking, or by a command that is not the project's", () => {
    const box = project();
    for (const line of ['cmds', 'help own', 'own --help', 'own : desc', '--dry-run own', 'echo a'])
      box.sh(`ticat ${line}`);
    box.ticat('--complete', 'ticat v');
    box.ticat().shows('ticat hub.lock');
    box.ticat('hub.check').shows('is not in the lock file', '0 errors');
    for (const line of ['deep : desc', '--dry-run deep']) box.sh(`ticat ${line}`).exits(2).says('hub.lock');
    for (const line of ['help deep', 'deep --help', 'cmds deep', 'go : desc']) box.sh(`ticat ${line}`).exits(0, 1, 2);
    expect([box.has('Ticatfile.lock'), box.has('data/pinned')]).to.deep.equal([false, false]);
    box.ticat('own').says('fetching');
  });

  it('are refused under --frozen or CI unless the lock fits', () => {
    const box = project();
    box.sh('CI=1 ticat own').exits(2).says('Ticatfile:2', 'CI is set');
    box.sh('CI=false ticat hub.lock');
    const fitting = box.lock();
    for (const lock of [`${fitting}a/b = ${A}\n`, fitting.replace(/.*\/lib = .*\n/, '')]) {
      box.write({ 'Ticatfile.lock': lock }).ticat('--frozen', 'own').exits(2).says('hub.lock').prints();
      expect(box.lock()).to.equal(lock);
      box.ticat('own');
      expect(box.lock()).to.equal(fitting);
    }
    const saved = Buffer.from(`\ufeff${fitting.replaceAll('\n', '\r\n')}`, 'utf16le');
    box.write({ 'Ticatfile.lock': saved }).ticat('--frozen', 'go');
  });

  it('wait for a merge conflict to be settled, which stops no other command', () => {
    const box = project();
    box.ticat('hub.lock');
    const fitting = box.lock();
    const [heading, first, second] = fitting.split('\n');
    box.write({ 'Ticatfile.lock': `${heading}\n<<<<<<< HEAD\n${first}\n=======\n${second}\n>>>>>>> x\n` });
    box.publish().ticat('go').exits(2).says('Ticatfile.lock:2');
    box.sh('ticat echo fine && ticat hub.lock');
    expect(box.lock()).to.equal(fitting);
    box.write({ 'Ticatfile.lock': 'nonsense' }).ticat('own').exits(2).says('Ticatfile.lock:1');
    box.sh('ticat hub.lock update=true >&2 && ticat go').prints('two');
  });

  it('leave the lock alone if one fails, and never write through a link', () => {
    const box = project();
    fs.symlinkSync(box.path('elsewhere'), box.path('Ticatfile.lock'));
    box.ticat('hub.lock').exits(2).says('link');
    box.sh('rm -rf Ticatfile.lock lib && ticat go').exits(1).says('hub.ticat:2');
    expect([box.has('Ticatfile.lock'), box.has('elsewhere')]).to.deep.equal([false, false]);
  });

  it('stay at a commit that the repo has lost, and say how to move on', () => {
    const box = project();
    box.write({ 'Ticatfile.lock': `${box.url('tools')} = ${A}\n` });
    box.ticat('go').exits(1, 2).says('Ticatfile:2', 'hub.lock update=true').prints();
    expect(commitsIn(box.lock())).to.deep.equal([A]);
  });

  it('have one ref each, which the project may choose', () => {
    const box = project();
    box.sh('git -C lib tag v1');
    box.write({ 'lib/deep.ticat': 'flow = echo newer' }).commit('lib');
    const list = (...names) => box.write({ Ticatfile: `[repos]\n${names.map((n) => `${box.url(n)} =\n`).join('')}` });
    list('tools', 'lib#v1').ticat('ver').prints('one', 'deep');
    list('lib#main', 'lib#v1').ticat('deep').exits(2).says('Ticatfile:3', 'also listed');
    list().ticat('hub.lock');
    expect(box.has('Ticatfile.lock')).to.equal(false);
  });
});
