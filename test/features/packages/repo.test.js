import fs from 'node:fs';
import { gzipSync } from 'node:zlib';
import { expect } from 'chai';
import { readData } from '../../../src/features/packages/format/sexp.ts';
import { publish } from '../../../src/features/packages/repo/publish.ts';
import { add, describeRepositories, remove } from '../../../src/features/packages/repositories.ts';
import { Shop, errorOf, serve, treeOf } from './support.js';

/** `p@1` with its sum, behind a server that may answer for archives in its own way. */
async function served(intercept, { sums = true, all = false } = {}) {
  const shop = new Shop().upload('p@1');
  if (sums) shop.writeSums();
  const server = await serve(shop.box, (exchange) => (all || exchange.name.endsWith('.tar.gz')) && intercept(exchange));
  shop.useRepositories(server.url);
  return Object.assign(shop, server);
}

const cached = (shop) =>
  fs.readdirSync(shop.box.path('data/cache/packages')).filter((name) => !/^\.(packages|sums)/.test(name));

describe('a repository on a server', () => {
  it('is asked once for each file, through redirects, and reports progress', async () => {
    const shop = await served(
      ({ request, response, name }) =>
        !request.url.startsWith('/moved') && response.writeHead(302, { location: `/moved/${name}` }).end(),
      { all: true },
    );
    await shop.install('p');
    await shop.uninstall('p');
    await shop.install('p');
    expect(shop.requests.filter((url) => url.startsWith('/moved'))).to.deep.equal([
      '/moved/.packages.gz',
      '/moved/SHA256SUMS',
      '/moved/p-1.tar.gz',
    ]);
    const { size } = fs.statSync(shop.box.path('repo/p-1.tar.gz'));
    expect(shop.task.events).to.deep.include({ kind: 'downloading', what: 'p-1.tar.gz', received: size, total: size });
  });

  for (const [how, encode] of [
    ['as a label', (name, bytes) => (name.endsWith('.gz') ? bytes : gzipSync(bytes))],
    ['as a second layer', (_, bytes) => gzipSync(bytes)],
  ]) {
    it(`may send Content-Encoding: gzip ${how}`, async () => {
      const shop = await served(
        ({ response, name, bytes }) => response.writeHead(200, { 'content-encoding': 'gzip' }).end(encode(name, bytes)),
        { all: true },
      );
      await shop.install('p');
      expect(shop.box.bytes('data/cache/packages/p-1.tar.gz')).to.deep.equal(shop.box.bytes('repo/p-1.tar.gz'));
    });
  }

  const cut = ({ response, bytes }) =>
    response
      .writeHead(200, { 'content-length': bytes.length })
      .write(bytes.subarray(0, 50), () => response.destroy()) || true;
  const stall = ({ response, bytes }) => response.write(bytes.subarray(0, 50)) || true;

  it('is tried again after a cut and a stall', async () => {
    const faults = [cut, stall];
    const shop = await served((exchange) => faults.shift()?.(exchange));
    shop.task.stallMs = 500;
    await shop.install('p');
    expect([shop.installed(), faults]).to.deep.equal([['p@1'], []]);
  });

  for (const [what, intercept, error] of [
    ['cuts every download', cut, 'the connection was cut'],
    [
      'ends a download early with no length',
      ({ response, bytes }) => response.end(bytes.subarray(0, 50)),
      'not a whole tar.gz archive',
    ],
    ['has lost the file', ({ response }) => response.writeHead(404).end(), 'answered 404'],
  ]) {
    it(`that ${what} changes nothing, and leaves nothing in the cache`, async () => {
      const shop = await served(intercept, { sums: false });
      expect(await shop.refused(() => shop.install('p')))
        .to.include('cannot get p@1')
        .and.include(error);
      expect(cached(shop)).to.deep.equal([]);
    });
  }

  it('that serves a wrong file is caught by the sum, or else by the MANIFEST', async () => {
    for (const [sums, error] of [
      [true, 'checksum differs'],
      [false, 'the archive holds q@2 instead'],
    ]) {
      const shop = await served(({ response }) => response.end(fs.readFileSync(shop.archive('q@2'))), { sums });
      expect(await shop.refused(() => shop.install('p')))
        .to.include('p-1.tar.gz: cannot get p@1')
        .and.include(error);
      expect(cached(shop)).to.deep.equal([]);
    }
  });

  it('replaces a damaged archive or index in the cache', async () => {
    const shop = await served(() => false);
    shop.box.write({
      'data/cache/packages/p-1.tar.gz': 'junk',
      'data/cache/packages/.packages': `("${shop.url}" . (\n  (q 1`,
    });
    await shop.install('p');
    const [pair] = readData(shop.box.read('data/cache/packages/.packages'), '');
    expect([pair.items[0].text, pair.items[1].items.map(({ text }) => text)]).to.deep.equal([shop.url, ['p', '1']]);
  });

  it('that is down leaves its cached index in use', async () => {
    let isDown = false;
    const shop = await served(({ response }) => isDown && response.writeHead(401).end(), { all: true });
    shop.useRepositories(shop.url.replace('//', '//me:secret@'));
    await describeRepositories(shop.site, 'all', shop.task);
    isDown = true;
    expect(await describeRepositories(shop.site, 'all', shop.task)).to.deep.equal([
      { location: shop.url.replace('//', '//me:***@'), section: undefined, releases: 1, down: true, signed: false },
    ]);
    expect(shop.task.warnings.join()).to.include('the cached index stays in use').and.not.include('secret');
  });
});

describe('the list of repositories', () => {
  it('holds each once, however it is spelt', async () => {
    const shop = new Shop();
    for (const typed of ['repo/', `file://${shop.box.path('repo')}`, 'repo/.packages.gz'])
      expect((await add(shop.site, typed, shop.box.dir)).addition).to.equal('unchanged');
    expect(await errorOf(add(shop.site, 'nowhere', shop.box.dir))).to.equal('nowhere: there is no such folder');
    expect(await remove(shop.site, 'repo', shop.box.dir)).to.equal(shop.box.path('repo'));
    expect(await errorOf(shop.install('p'))).to.equal('there is no repository to get p from');
  });

  it('may have two packages of one name and version, which the cache tells apart', async () => {
    const shop = new Shop().upload('p@1', '', { f: 'first' }).upload('p@1', '', { f: 'second' }, 'other');
    await shop.install('p');
    shop.useRepositories(shop.box.path('other'));
    await shop.install('p', { force: true });
    expect(shop.read('f')).to.equal('second');
    shop.box.sh('rm other/p-1.tar.gz').ok();
    await shop.install('p', { force: true });
    expect(shop.read('f')).to.equal('second');
  });

  it('tells how a version is written', () => {
    new Shop().upload('p@1.2').box.ticat('pkg.install', 'p-1.2').exits(2).says('did you mean p@1.2?');
  });

  it('refuses an index over the limit', async () => {
    const shop = new Shop();
    shop.box.write({ 'repo/.packages.gz': gzipSync(Buffer.alloc(65 * 2 ** 20, '\n'), { level: 1 }) });
    expect(await errorOf(shop.install('p'))).to.include('cannot look for p in');
    expect(shop.task.warnings.join()).to.include('over the limit of 64 MiB');
  });
});

describe('publishing', () => {
  it('adds to a hand-made repository, also from several runs at once, with sums that sha256sum accepts', async () => {
    const shop = new Shop();
    shop.box.write({ 'repo/.packages.gz': gzipSync('(old 1)') });
    await Promise.all(
      ['a@1', 'b@1.2'].map((release) => publish(shop.archive(release), shop.box.path('repo'), shop.task)),
    );
    shop.box
      .sh('cd repo && gzip -dc .packages.gz | sort && sha256sum -c SHA256SUMS | sort')
      .ok()
      .prints('(a 1)', '(b 1 2)', '(old 1)', 'a-1.tar.gz: OK', 'b-1.2.tar.gz: OK');
    expect(Object.values(treeOf(shop.box.path('repo'))).map((entry) => entry.slice(0, 3))).to.deep.equal([
      '644',
      '644',
      '644',
      '644',
    ]);
  });

  it('is not undone by a build into the repository, and a build packs no earlier one', () => {
    const { box } = new Shop();
    box.write({ 'p/MANIFEST': '(package p) (version 1) (code "**")', 'p/f': 'one' });
    box.sh('ticat pkg.build p out=p/old : pkg.build p out=repo : pkg.publish repo/p-1.tar.gz repo').ok();
    box.write({ 'p/f': 'two' }).ticat('pkg.build', 'p', 'out=repo').exits(2).says('p@1 is already published');
    expect(box.bytes('repo/p-1.tar.gz')).to.deep.equal(box.bytes('p/old/p-1.tar.gz'));
  });

  it('never replaces a version, but lists an archive that was only copied in', async () => {
    const shop = new Shop();
    const [first, second] = [shop.archive('p@1'), shop.archive('p@1', '(synopsis "other")')];
    const repo = shop.box.path('repo');
    fs.copyFileSync(first, `${repo}/p-1.tar.gz`);
    expect(await errorOf(publish(second, repo, shop.task))).to.include('p@1 is already published');
    await publish(first, repo, shop.task);
    expect(await errorOf(publish(first, repo, shop.task))).to.include('p@1 is already published');
    shop.box.sh('gzip -dc repo/.packages.gz').prints('(p 1)');
  });
});
