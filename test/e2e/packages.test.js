import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { Shop, serve } from '../features/packages/support.js';
import { ROOT, sandbox, until } from '../support/sandbox.js';

describe('packages', () => {
  it('go from the example through build, publish, serve, install, run and uninstall', async () => {
    const box = sandbox();
    fs.cpSync(path.join(ROOT, 'examples/package'), box.dir, { recursive: true });
    box
      .sh('ticat pkg.build dir=clock out=dist : pkg.build dir=report/stage plist=report/plist out=dist')
      .ok()
      .says('clock-1.3.2.tar.gz with 2 files')
      .lacks('warning');
    box.sh('ticat pkg.publish dist/clock-1.3.2.tar.gz repo : pkg.publish dist/report-0.1.tar.gz repo').ok();
    box.ticat('pkg.repo.add', (await serve(box)).url).ok();
    (await box.start('pkg.install', 'report').done)
      .ok()
      .says('installed clock@1.3.2 as a dependency')
      .shows('you may edit');
    box
      .ticat('report.daily')
      .ok()
      .shows(/^Daily report for \d{4}-/);
    box.ticat('pkg.verify').ok().prints('clock@1.3.2: 2 files intact', 'report@0.1: 3 files intact');
    box
      .ticat('pkg.uninstall', 'clock')
      .ok()
      .says(/also removing report@0\.1[^]*removed report@0\.1[^]*removed clock@1\.3\.2/);
    box.ticat('report.daily').exits(2);
    expect(fs.readdirSync(box.path('data/packages'))).to.deep.equal(['.meta']);
  });

  it('are listed, searched and described, also as JSON', () => {
    const { box } = new Shop()
      .upload('lib@1')
      .upload('lib@1.1')
      .upload('app@2', '(depends lib) (synopsis "An app") (schemes mosh plt)');
    box
      .ticat('pkg.info', 'app')
      .ok()
      .shows('app@2  An app', /installed +no/, /schemes +mosh, plt/);
    expect(
      box
        .ticat('--json', 'pkg.install', 'app', 'lib@1', 'pin=true')
        .ok()
        .json()
        .map(({ name, to }) => [name, to]),
    ).to.deep.equal([
      ['lib', '1'],
      ['app', '2'],
    ]);
    box
      .ticat('pkg.list')
      .ok()
      .shows(/app +2 +pinned +An app/);
    box
      .ticat('pkg.search', 'li')
      .ok()
      .shows(/lib +1\.1 +1/)
      .lacks('app');
    box
      .ticat('pkg.repo.ls')
      .ok()
      .shows(/repo +3/);
    expect(box.ticat('--json', 'pkg.info', 'lib').json()).to.deep.include({
      version: '1',
      available: ['1.1', '1'],
      neededBy: ['app'],
      files: ['lib.bash', 'lib.bash.ticat'],
    });
    box.ticat('pkg.install', 'ap').exits(2).says('did you mean app?');
  });

  it('fail verification once edited, and are put back by the line that it gives', () => {
    const shop = new Shop().upload('p@1');
    shop.box.ticat('pkg.install', 'p').ok();
    shop.write({ 'p.bash': 'echo mine' });
    const { stderr } = shop.box.ticat('pkg.verify').exits(1).shows('changed  p.bash');
    shop.box
      .sh(/ticat pkg\.install .*/.exec(stderr)[0])
      .ok()
      .says('p.bash.saved');
    shop.box.sh('ticat pkg.verify p : p').ok().shows('intact\np@1');
  });

  it('give notice of an unnecessary @dir only when verbose', () => {
    const box = sandbox({ MANIFEST: '(package p) (version 1)', 'd/a': '', plist: 'd/a\n@dir d' });
    box.ticat('pkg.build', 'plist=plist').ok().lacks('unnecessary');
    box.sh('ticat verbose : pkg.build plist=plist').ok().says('plist:2: this @dir is unnecessary');
  });

  it('read files as Windows saves them', () => {
    const utf16 = (text) => Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`, 'utf16le');
    const box = sandbox({
      MANIFEST: utf16('(package p)\n(version 1)\n'),
      é: '',
      plist: utf16('@say é\n'),
      'Keywords/say.ucl': utf16('action: file\npost-install: <<E\necho "[%f]"\nE\n'),
    });
    box.sh('ticat pkg.build plist=plist : pkg.install p-1.tar.gz').ok().prints('[é]');
  });

  it('stop at Ctrl-C and at a time-out while a server stalls', async () => {
    const shop = new Shop().upload('p@1');
    const { url, requests } = await serve(shop.box, ({ name }) => name === 'p-1.tar.gz');
    shop.useRepositories(url);
    const run = shop.box.start('pkg.install', 'p');
    await until(() => requests.includes('/p-1.tar.gz'));
    run.child.kill('SIGINT');
    (await run.done).exits('SIGINT', 130);
    (await shop.box.start('{sys.pkg.timeout=50ms}', 'pkg.install', 'p').done)
      .exits(1)
      .says('cannot get p@1', 'silent for 50ms');
    expect(shop.files()).to.deep.equal([]);
  });

  it('load no library on a plain run', () => {
    const { box } = new Shop().upload('p@1');
    box.ticat('pkg.install', 'p').ok();
    box.write({
      'loaded.cjs':
        'process.on("exit", () => console.log(Object.keys(require.cache).join(), process.moduleLoadList.join()))',
    });
    box
      .sh('NODE_OPTIONS="--require ./loaded.cjs" ticat p')
      .ok()
      .shows('p@1')
      .lacks('vendor/', 'NativeModule zlib', 'NativeModule http', 'NativeModule crypto');
  });
});
