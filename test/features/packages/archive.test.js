import fs from 'node:fs';
import { gunzipSync, gzipSync } from 'node:zlib';
import { expect } from 'chai';
import { build } from '../../../src/features/packages/build/build.ts';
import { verify } from '../../../src/features/packages/query.ts';
import { Shop, errorOf, rawArchive } from './support.js';

const MANIFEST = { path: 'MANIFEST', text: '(package p) (version 1) (code "*" ".meta")' };
const link = (path, linkpath, type = 'SymbolicLink') => ({ path, linkpath, type });
const LONG = `${'folder é '.repeat(15)}/${'n'.repeat(120)}`;

describe('an archive', () => {
  for (const format of ['gnu', 'pax']) {
    it(`from tar --format=${format} installs long names, links, empty folders and large files`, async () => {
      const shop = new Shop();
      const big = 'x'.repeat(700_000);
      shop.box.write({
        'p/MANIFEST': MANIFEST.text,
        [`p/${LONG}`]: 'long',
        'p/run': '#!/bin/sh',
        'p/big': big,
        'p/none': '',
        'p/.hidden/x': 'x',
      });
      shop.box
        .sh(`cd p && mkdir empty && ln run hard && ln -s run soft && tar --format=${format} -czf ../p.tgz . ./run`)
        .ok();
      await shop.install('p.tgz');
      expect(shop.files()).to.have.members(['big', 'empty', LONG.split('/')[0], LONG, 'hard', 'none', 'run', 'soft']);
      expect([shop.read('hard'), shop.read('soft'), shop.read('big') === big]).to.deep.equal([
        '#!/bin/sh',
        '#!/bin/sh',
        true,
      ]);
      expect(fs.statSync(`${shop.root}/run`).mode & 0o100).to.equal(0o100);
      expect(verify(shop.root, [])).to.deep.equal([{ name: 'p', version: '1', files: 6, problems: [] }]);
      await shop.uninstall('p');
      expect(shop.files()).to.deep.equal([]);
    });
  }

  for (const version of ['0.0', '0.1', '1.0']) {
    it(`with a sparse file in format ${version} installs it whole`, async function () {
      const shop = new Shop();
      if (!shop.box.sh('tar --version').stdout.includes('GNU')) this.skip();
      shop.box.write({ 'p/MANIFEST': MANIFEST.text, 'p/d/image': 'start', 'p/d/plain': 'plain' });
      shop.box.sh('cd p/d && truncate -s 1M image && echo middle >> image && truncate -s 2M image').ok();
      shop.box
        .sh(`tar -C p --format=posix --sparse --sparse-version=${version} -czf p.tgz MANIFEST d/image d/plain`)
        .ok();
      await shop.install('p.tgz');
      expect(shop.files()).to.deep.equal(['d', 'd/image', 'd/plain']);
      shop.box.sh('cmp p/d/image data/packages/d/image').ok();
      expect(verify(shop.root, [])[0].problems).to.deep.equal([]);
    });
  }

  it('is neither built nor installed with a name that is not UTF-8', async function () {
    if (process.platform !== 'linux') this.skip();
    const shop = new Shop();
    shop.box.write({ 'p/MANIFEST': MANIFEST.text });
    shop.box.sh(`touch "p/$(printf 'caf\\351')" && tar -C p -czf p.tgz .`).ok();
    const dir = shop.box.path('p');
    expect(await errorOf(build({ dir, out: dir }, shop.task))).to.include('the name caf\uFFFD is not UTF-8');
    expect(await shop.refused(() => shop.install('p.tgz'))).to.include('the name caf\uFFFD is not UTF-8');
  });

  const whole = rawArchive([MANIFEST, { path: 'a', text: 'a'.repeat(2000) }]);
  for (const [what, bytes, error] of [
    ['a path that climbs', rawArchive([MANIFEST, { path: 'a/../../x' }]), 'the entry a/../../x leads out'],
    ['an absolute path', rawArchive([MANIFEST, { path: '/x' }]), 'the entry /x leads out'],
    ['a link that leads out', rawArchive([MANIFEST, link('l', '../x')]), 'the link l -> ../x leads out'],
    ['a file below a link', rawArchive([MANIFEST, link('l', '..'), { path: 'l/x' }]), 'l is both a link and a folder'],
    [
      'a link over a folder',
      rawArchive([MANIFEST, { path: 'l/x' }, link('l', '..')]),
      'l is both a folder and something else',
    ],
    ['a hard link to nothing in it', rawArchive([MANIFEST, link('l', 'x', 'Link')]), 'not a file of this archive'],
    ['a pipe', rawArchive([MANIFEST, { path: 'f', type: 'FIFO' }]), 'f is not a file, a folder or a link'],
    ['a record', rawArchive([MANIFEST, { path: '.meta/q.meta' }]), 'where ticat keeps its records'],
    [
      'a packing that climbs',
      rawArchive([MANIFEST, { path: '.packing', text: '(folders ("../x"))' }]),
      '"../x" is not a path inside',
    ],
    ['a MANIFEST in a folder', rawArchive([{ ...MANIFEST, path: 'p-1/MANIFEST' }]), 'no MANIFEST at the root'],
    ['too many bytes', rawArchive([MANIFEST, { path: 'a', size: 2 ** 30 }]), 'over the limit of 1 GiB'],
    ['a cut gzip stream', whole.subarray(0, -4), 'not a whole tar.gz archive'],
    ['a cut tar stream', gzipSync(gunzipSync(whole).subarray(0, 1024)), 'not a whole tar.gz archive'],
    ['a web page', Buffer.from('<html>'.repeat(200)), 'not a whole tar.gz archive'],
    ['nothing', Buffer.alloc(0), 'not a whole tar.gz archive'],
  ]) {
    it(`is refused for holding ${what}`, async () => {
      const shop = new Shop();
      shop.box.write({ 'p.tgz': bytes });
      expect(await shop.refused(() => shop.install('p.tgz'))).to.include(error);
      expect(shop.box.has('data/x')).to.equal(false);
    });
  }

  it('is refused for holding too many entries', async () => {
    const shop = new Shop();
    const folder = gunzipSync(rawArchive([{ path: 'd', type: 'Directory' }])).subarray(0, 512);
    shop.box.write({ 'p.tgz': gzipSync(Buffer.alloc(512 * 100_001, folder), { level: 1 }) });
    expect(await errorOf(shop.install('p.tgz'))).to.include('over the limit of 100,000 entries');
  });
});

describe('building', () => {
  const built = (shop, dir, out = dir) => build({ dir: shop.box.path(dir), out: shop.box.path(out) }, shop.task);

  it('gives the same bytes whatever the times, the umask and earlier builds', async () => {
    const shop = new Shop();
    shop.box.write({
      'a/MANIFEST': '(package p) (version 1) (code "**") (scan all)',
      'a/x': 'x',
      [`a/${LONG}`]: '#!/bin/sh',
      'a/lib/.git/HEAD': '',
    });
    shop.box.sh('cp -r a b && chmod -R go-rwx b && touch -d 2001-01-01 b/x').ok();
    const sums = [
      await built(shop, 'a'),
      await built(shop, 'a'),
      await built(shop, 'b', 'b/dist'),
      await built(shop, 'b', 'b/dist'),
    ].map(({ sha256 }) => sha256);
    expect(new Set(sums).size).to.equal(1);
    shop.box.sh('tar -tzf a/p-1.tar.gz').ok().prints(LONG, 'lib/', 'x', 'MANIFEST');
  });

  it('packs the licence without installing it, and warns of what would surprise', async () => {
    const shop = new Shop();
    shop.box.write({
      'p/MANIFEST': '(package p) (version 1) (code "db" "typo*") (license-file "LICENSE") (depends (package lib 2 0))',
      'p/LICENSE': 'free',
      'p/db/a.ticat': '',
      'p/notes': '',
    });
    await shop.upload('lib@1', '', {}).install((await built(shop, 'p')).file);
    shop.box.sh('tar -tzf p/p-1.tar.gz').prints('LICENSE', 'db/a.ticat', 'MANIFEST');
    expect(shop.files()).to.deep.equal(['db', 'db/a.ticat']);
    expect(shop.task.warnings.join())
      .to.include('"typo*" picks no file')
      .and.include('what follows lib is skipped')
      .and.include('the commands in db/ will not be found');
  });

  it('names the line of a file or a keyword that is missing', async () => {
    const shop = new Shop();
    expect(await errorOf(shop.listed('p@1', '@comment\nbin/gone'))).to.match(/^plist:2: there is no file .*bin\/gone$/);
    expect(await errorOf(shop.listed('p@1', 'bin', { files: { 'bin/a': '' } }))).to.match(
      /^plist:1: .*bin is a folder$/,
    );
    expect(await errorOf(shop.listed('p@1', '@../x a'))).to.equal('plist:1: there is no keyword @../x');
  });
});
