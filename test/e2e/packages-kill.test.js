import fs from 'node:fs';
import { isDeepStrictEqual } from 'node:util';
import { expect } from 'chai';
import { recoverPackages } from '../../src/features/packages/hub.ts';
import { Shop, treeOf } from '../features/packages/support.js';
import { preloading, ROOT, until } from '../support/sandbox.js';
import { isRunning } from '../support/signal-modules.js';

const KILLER = fs.readFileSync(`${ROOT}/test/features/packages/kill-at.cjs`);

const killedAt = (box, point, words) =>
  box
    .write({ 'kill-at.cjs': KILLER })
    .sh(`KILL_AT=${point} ${preloading('./kill-at.cjs')} exec ticat ${words}`)
    .exits(0, 'SIGKILL').signal === 'SIGKILL';

/** A kill may leave a lock that nobody holds, which is no part of the installed state. */
const stateOf = (shop) => Object.entries(treeOf(shop.root)).filter(([file]) => !file.startsWith('.meta/.lock'));

/** Version 1 is installed and edited. Version 2 brings a dependency, turns a file into a folder, and has scripts. */
async function beforeUpgrade() {
  const shop = new Shop().upload('lib@1');
  const command = (version) => ({ 'app.bash': `echo app ${version}`, 'app.bash.ticat': '', conf: `${version}` });
  await shop.install(
    await shop.listed('app@1', 'app.bash\napp.bash.ticat\nconf\nold/a\nshape', {
      files: { ...command(1), 'old/a': '', shape: '' },
    }),
  );
  shop.write({ conf: 'edited', log: 'one\n' });
  const plist = 'app.bash\napp.bash.ticat\nconf\nshape/a\n@dir(,,0700) var\n@postexec echo two >> log; touch var/made';
  const file = await shop.listed('app@2', plist, { files: { ...command(2), 'shape/a': '' }, clauses: '(depends lib)' });
  shop.box.sh('cp -a data/packages earlier').ok();
  return {
    shop,
    words: `pkg.install ${file}`,
    reset: () => shop.box.sh('rm -rf data/packages && cp -a earlier data/packages').ok(),
  };
}

describe('a killed install', () => {
  it('leaves the earlier state or the new one, wherever it is killed', async () => {
    const { shop, words, reset } = await beforeUpgrade();
    const earlier = stateOf(shop);
    shop.box.sh(`ticat ${words}`).ok();
    const finished = stateOf(shop);
    reset();
    let undone = 0;
    for (let point = 1; killedAt(shop.box, point, words); point++) {
      await recoverPackages(shop.root, shop.box.data);
      if (isDeepStrictEqual(stateOf(shop), finished)) reset();
      else undone++;
      expect(stateOf(shop), `killed at change ${point}`).to.deep.equal(earlier);
    }
    expect(undone).to.be.above(30);
    expect(stateOf(shop)).to.deep.equal(finished);
  });

  it('is undone by the next plain run, even if that is killed again and again', async () => {
    const { shop, words } = await beforeUpgrade();
    const earlier = stateOf(shop);
    killedAt(shop.box, 40, words);
    expect(shop.read('app.bash')).to.equal('echo app 2');
    let point = 2;
    while (killedAt(shop.box, point, 'noop')) point++;
    expect(point).to.be.above(5);
    shop.box.ticat('app').ok().prints('app 1');
    expect(stateOf(shop)).to.deep.equal(earlier);
  });

  it('keeps a copy of what was edited before the next run', async () => {
    const { shop, words } = await beforeUpgrade();
    killedAt(shop.box, 40, words);
    shop.write({ 'app.bash': 'echo mine' });
    shop.box.ticat('app').ok().prints('app 1').says('data/rescued/');
    shop.box.sh('cat data/rescued/*/app.bash; echo').prints('echo mine');
  });

  it('leaves in place what others wrote after its script had ended', async () => {
    const shop = new Shop();
    await shop.install(shop.archive('other@1', '', { conf: '1', log: '1' }));
    const script = 'echo $$ > "$BOX/pid"; echo 2 > log; touch made; touch -t 209901010000 made; kill -9 $PPID';
    shop.box
      .ticat('pkg.install', await shop.listed('p@1', `a\n@postexec ${script}`, { files: { a: '' } }))
      .exits('SIGKILL');
    await until(() => !isRunning(shop.box.read('pid')));
    shop.box.sh('sleep 0.05').ok();
    shop.write({ conf: 'mine', 'notes/new': 'mine' });
    shop.box.ticat('noop').ok();
    expect(shop.files()).to.deep.equal(['conf', 'log', 'notes', 'notes/new']);
    expect([shop.read('conf'), shop.read('log')]).to.deep.equal(['mine', '1']);
  });

  it('by 0.1.0 is undone from its journal', () => {
    const shop = new Shop();
    const steps = [
      {
        kind: 'displace',
        moves: [
          ['app.bash', '.meta/.work/1'],
          ['conf', '.meta/.work/2'],
        ],
      },
      {
        kind: 'place',
        moves: [
          ['.meta/.work/0/app.bash', 'app.bash'],
          ['.meta/.work/0/conf', 'conf'],
          ['.meta/.work/0/late', 'late'],
        ],
      },
    ];
    shop.write({
      'app.bash.ticat': '',
      'app.bash': 'echo app 2',
      conf: 'edited since',
      '.meta/.work/0/late': '',
      '.meta/.work/1': 'echo app 1',
      '.meta/.work/2': '1',
      '.meta/.work/journal': steps.map((step) => `${JSON.stringify(step)}\n`).join(''),
    });
    shop.box.sh('cd data/packages && touch -t 202001010000 app.bash .meta/.work/0').ok();
    shop.box.ticat('app').ok().prints('app 1');
    expect([shop.files(), shop.read('conf')]).to.deep.equal([['app.bash', 'app.bash.ticat', 'conf'], '1']);
    shop.box.sh('cat data/rescued/*/*; echo').prints('edited since');
  });

  it('is left alone while it runs, and takes its script with it', async () => {
    const shop = new Shop();
    const run = shop.box.start(
      'pkg.install',
      await shop.listed('p@1', 'a\n@postexec echo $$ > "$BOX/pid"; echo started; sleep 100', { files: { a: '' } }),
    );
    await until(() => run.text.stdout.includes('started'));
    shop.box.ticat('pkg.list').ok();
    expect(shop.files()).to.deep.equal(['a']);
    run.child.kill('SIGKILL');
    (await run.done).exits('SIGKILL');
    shop.box.ticat('noop').ok();
    expect(shop.files()).to.deep.equal([]);
    await until(() => !isRunning(shop.box.read('pid')));
  });
});
