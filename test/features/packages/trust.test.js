import fs from 'node:fs';
import { expect } from 'chai';
import fc from 'fast-check';
import { parseSums, printSums } from '../../../src/features/packages/repo/index-file.ts';
import { publish } from '../../../src/features/packages/repo/publish.ts';
import { add, describeRepositories } from '../../../src/features/packages/repositories.ts';
import { needs } from '../../support/programs.js';
import { errorOf, serve, Shop, treeOf } from './support.js';

const update = (shop) => describeRepositories(shop.site, 'all', shop.task);

/** `repo` is searched before `public`. */
function twoRepositories() {
  const shop = new Shop().upload('tool@1').upload('tool@9', '', undefined, 'public');
  shop.useRepositories(shop.box.path('repo'), shop.box.path('public'));
  return shop;
}

describe('an earlier repository', () => {
  for (const damage of ['rm -r repo', ': > repo/.packages.gz', 'echo "<html>" > repo/.packages.gz']) {
    it(`that cannot be read keeps its names from later ones: ${damage}`, async () => {
      const shop = twoRepositories();
      const needing = shop.archive('app@1', '(depends tool)');
      shop.box.sh(damage);
      for (const request of ['tool', 'tool@9', needing])
        expect(await shop.refused(() => shop.install(request))).to.include('cannot look for tool');
    });
  }

  it('is used while a later one is down', async () => {
    const shop = twoRepositories();
    shop.box.sh('rm -r public');
    await shop.install('tool');
    expect(shop.installed()).to.deep.equal(['tool@1']);
  });
});

describe('an upgrade', () => {
  it('takes the highest version, and never a later upload of a lower one', async () => {
    const shop = new Shop().upload('p@1.9');
    await shop.install('p');
    await shop.upload('p@2.0').upload('p@1.9.1').upgrade();
    await shop.upload('p@1.9.2').upgrade();
    expect(shop.installed()).to.deep.equal(['p@2.0']);
  });

  it('stays with the repository that the package came from', async () => {
    const shop = twoRepositories();
    await shop.install('tool');
    shop.useRepositories(shop.box.path('public'), shop.box.path('repo'));
    await shop.upload('tool@2').upgrade();
    shop.useRepositories(shop.box.path('public'));
    await shop.upgrade();
    expect(shop.installed()).to.deep.equal(['tool@2']);
    expect(shop.task.warnings.join()).to.include('tool stays as it is');
  });

  it('fails if that repository has no index, and finds it again under a new token', async () => {
    const shop = new Shop().upload('p@1');
    const { url } = await serve(
      shop.box,
      ({ request, response }) => request.url.endsWith('bad') && response.writeHead(401).end(),
    );
    shop.useRepositories(`${url}/?t=first`);
    await shop.install('p');
    shop.upload('p@2').useRepositories(`${url}/?t=bad`);
    expect(await shop.refused(() => shop.upgrade())).to.match(/cannot look for p in .*t=\*\*\*$/);
    shop.useRepositories(`${url}/?t=second`);
    await shop.upgrade();
    expect(shop.installed()).to.deep.equal(['p@2']);
  });
});

describe('checksums', () => {
  const swap = (shop) => fs.copyFileSync(shop.archive('p@1', '(synopsis "other")'), shop.box.path('repo/p-1.tar.gz'));

  for (const loss of [
    'rm SHA256SUMS',
    ': > SHA256SUMS',
    'sha256sum q-1.tar.gz > SHA256SUMS',
    'echo junk > SHA256SUMS',
  ]) {
    it(`that were once known are required after ${loss}`, async () => {
      const shop = new Shop().upload('p@1').upload('q@1');
      shop.writeSums();
      await update(shop);
      swap(shop);
      shop.box.sh(`cd repo && ${loss}`);
      await update(shop).catch(() => undefined);
      expect(await shop.refused(() => shop.install('p'))).to.include('checksum differs');
    });
  }

  for (const [line, said] of [
    ['sha256sum --tag repo/p-1.tar.gz', 'checksum differs'],
    ['sha256sum -b "$PWD"/repo/p-1.tar.gz | sed "s/$/\\r/"', 'checksum differs'],
    ['md5sum repo/p-1.tar.gz', 'cannot look for p'],
  ]) {
    it(`from ${line} do not let a wrong file in`, async () => {
      const shop = new Shop().upload('p@1');
      shop.box.sh(`${line} > repo/SHA256SUMS`);
      swap(shop);
      expect(await shop.refused(() => shop.install('p'))).to.include(said);
    });
  }

  it('are read back as they are written', () => {
    const entry = fc.tuple(fc.stringMatching(/^\w[\w.+-]*$/), fc.stringMatching(/^[\da-f]{64}$/));
    fc.assert(
      fc.property(
        fc.array(entry),
        (entries) => void expect(parseSums(printSums(new Map(entries)))).to.deep.equal(new Map(entries)),
      ),
    );
  });
});

describe('a signed repository', () => {
  before(function () {
    needs(this, 'ssh-keygen');
  });

  /** `old@1` was added by hand, and `p@1` published with `key`. Nothing is fetched yet. */
  async function signed() {
    const shop = new Shop().upload('old@1');
    shop.box.sh('for name in key other; do ssh-keygen -q -t ed25519 -N "" -f $name; done');
    shop.publish = (release, key) =>
      publish(shop.archive(release), shop.box.path('repo'), shop.task, key && shop.box.path(key));
    await shop.publish('p@1', 'key');
    await add(shop.site, 'repo', shop.box.dir, 'key.pub');
    return shop;
  }

  it('installs, with a signature that ssh-keygen itself accepts', async () => {
    const shop = await signed();
    await shop.install('p old');
    await shop.publish('p@2', 'key');
    await shop.upgrade();
    expect(shop.installed()).to.deep.equal(['old@1', 'p@2']);
    shop.box.sh(`echo "me $(cat key.pub)" > signers; cd repo; { gzip -dc .packages.gz; printf '\\0'; cat SHA256SUMS; } |
      ssh-keygen -Y verify -f ../signers -I me -n ticat-packages -s .packages.sig`);
  });

  for (const [what, change, said] of [
    ['no signature', 'rm .packages.sig', 'is not signed'],
    ['a changed index', 'echo "(p 1)" | gzip > .packages.gz', 'does not fit'],
    ['changed sums', 'cp old-1.tar.gz p-1.tar.gz; sha256sum *.tar.gz > SHA256SUMS', 'does not fit'],
    ['another signer', 'rm .packages.sig; ticat pkg.publish p-1.tar.gz . sign=../other', 'does not fit'],
    ['a changed archive', 'cp old-1.tar.gz p-1.tar.gz', 'checksum differs'],
  ]) {
    it(`is refused with ${what}`, async () => {
      const { box } = await signed();
      box.sh(`cd repo; ${change}`);
      box.ticat('pkg.install', 'p').exits(1).says(said);
    });
  }

  it('fails an update and an upgrade once its signature is bad, and keeps what was signed', async () => {
    const shop = await signed();
    await shop.install('p');
    shop.upload('p@2');
    expect([await errorOf(update(shop)), await errorOf(shop.upgrade())].join()).to.match(/does not fit.*does not fit/);
    await shop.install('p old');
    expect(shop.installed()).to.deep.equal(['old@1', 'p@1']);
  });

  it('does not trust what was cached before it had this key', async () => {
    const shop = await signed();
    await shop.install('p');
    await shop.uninstall('p');
    await add(shop.site, 'repo', shop.box.dir, shop.box.read('other.pub'));
    await add(shop.site, 'repo', shop.box.dir);
    for (const request of ['p', 'p@1']) await shop.refused(() => shop.install(request));
    shop.box.sh('cat other.pub key.pub > both; ticat pkg.repo.add repo key=both : pkg.install p').says('set the key');
  });

  it('is published into neither without a key, nor with a bad one, nor over a change', async () => {
    const shop = await signed();
    const before = treeOf(shop.box.path('repo'));
    shop.box.write({ junk: 'no key' });
    expect(await errorOf(shop.publish('p@2'))).to.include('this repository is signed');
    expect(await errorOf(shop.publish('p@2', 'junk'))).to.include('could not sign');
    expect(treeOf(shop.box.path('repo'))).to.deep.equal(before);
    expect(await errorOf(shop.upload('planted@1').publish('p@2', 'key'))).to.include('has changed since it was signed');
  });

  it('is signed again after a publish with the wrong key', async () => {
    const shop = await signed();
    const again = (key) =>
      publish(shop.box.path('repo/p-2.tar.gz'), shop.box.path('repo'), shop.task, shop.box.path(key));
    await shop.publish('p@2', 'other');
    expect(await errorOf(again('other'))).to.include('already published');
    await again('key');
    await shop.install('p');
    expect(shop.installed()).to.deep.equal(['p@2']);
  });

  it('finishes a publish that was cut short', async () => {
    const shop = await signed();
    for (const [version, unwritten] of [
      [2, '.packages.gz'],
      [3, '.packages.gz .packages.sig'],
    ]) {
      const step = `ticat pkg.publish ${shop.archive(`p@${version}`)} . sign=../key`;
      shop.box.sh(`cd repo && tar cf ../kept ${unwritten} && ${step} && tar xf ../kept && ${step}`);
    }
    await shop.install('p');
    expect(shop.installed()).to.deep.equal(['p@3']);
  });

  it('may get its key from the configuration, where a private key is an error', async () => {
    const { box } = await signed();
    const withKey = (key) =>
      box.write({ 'data/ticat.conf': `[r]\ntype = repo\nclass = packages\nlocation = ../repo\nkey = ../${key}` });
    withKey('key').ticat('config.check').exits(2).shows('ticat.conf:5', 'private key');
    withKey('other.pub').ticat('pkg.install', 'p').exits(1).says('does not fit');
    withKey('key.pub').ticat('pkg.install', 'p').ok();
  });
});

describe("a token in a repository's address", () => {
  it('is printed by no command', async () => {
    const { box } = new Shop().upload('p@1');
    const { url } = await serve(box);
    box.write({ 'data/package-repos': '' });
    const flows = [
      ['pkg.repo.add', `${url}/?t=s3cr3t`, ':', 'pkg.install', 'p', ':', 'pkg.info', 'p', ':', 'pkg.repo.ls'],
      ['--json', 'pkg.search'],
      ['sessions'],
      ['verbose', ':', 'pkg.repo.rm', `${url}/?t=s3cr3t`],
    ];
    for (const words of flows) (await box.start(...words).done).lacks('s3cr3t');
  });
});
