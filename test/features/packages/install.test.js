import fs from 'node:fs';
import { expect } from 'chai';
import { packagesHub } from '../../../src/features/packages/hub.ts';
import { describe as describePackage, listInstalled, search, verify } from '../../../src/features/packages/query.ts';
import { Shop, errorOf } from './support.js';

describe('installing', () => {
  it('takes the latest upload, and puts dependencies first', async () => {
    const shop = new Shop()
      .upload('lib@2')
      .upload('lib@1.10')
      .upload('app@1', '(depends lib)')
      .upload('top@1', '(depends app lib)');
    const outcomes = await shop.install('top');
    expect(outcomes.map(({ name, to, explicit }) => [name, to, explicit])).to.deep.equal([
      ['lib', [1, 10], false],
      ['app', [1], false],
      ['top', [1], true],
    ]);
    expect(shop.read('.meta/packages-installed')).to.equal('app\nlib\ntop\n');
  });

  it('asks the repositories in their order', async () => {
    const shop = new Shop().upload('lib@1').upload('lib@2', '', undefined, 'second');
    shop.useRepositories(shop.box.path('repo'), shop.box.path('second'));
    await shop.install('lib');
    expect(shop.installed()).to.deep.equal(['lib@1']);
    await shop.install('lib@2');
    expect(shop.installed()).to.deep.equal(['lib@2']);
  });

  it('leaves an installed dependency at its version, and makes it explicit when it is asked for', async () => {
    const shop = new Shop().upload('lib@1').upload('lib@2').upload('app@1', '(depends lib other)').upload('other@1');
    await shop.install('lib@1');
    await shop.install('app');
    expect((await shop.install('other'))[0].action).to.equal('unchanged');
    expect((await shop.uninstall('app')).orphans).to.deep.equal([]);
    expect(shop.installed()).to.deep.equal(['lib@1', 'other@1']);
  });

  it('installs a cycle, and removes it once it is orphaned', async () => {
    const shop = new Shop().upload('a@1', '(depends b a)').upload('b@1', '(depends a)').upload('top@1', '(depends a)');
    await shop.install('top');
    await shop.autoremove();
    expect((await shop.uninstall('top')).orphans).to.deep.equal(['a', 'b']);
    await shop.autoremove();
    expect([shop.installed(), shop.files()]).to.deep.equal([[], []]);
  });

  it('takes several files that need each other, with spaces in their paths', async () => {
    const shop = new Shop();
    fs.renameSync(shop.archive('app@1', '(depends lib)'), shop.box.path('my app.tgz'));
    await shop.install(`my app.tgz ${shop.archive('lib@1')}`);
    expect(shop.installed()).to.deep.equal(['app@1', 'lib@1']);
  });

  it('replaces a version whole, also where a file becomes a folder', async () => {
    const shop = new Shop()
      .upload('p@1', '', { 'old/a': '1', x: '1', 'y/a': '1' })
      .upload('p@2', '', { 'x/a': '2', y: '2' });
    await shop.install('p@1');
    await shop.install('p');
    expect(shop.files()).to.deep.equal(['x', 'x/a', 'y']);
  });

  it('goes back to a version in the cache when the repository is gone', async () => {
    const shop = new Shop().upload('p@1').upload('p@2');
    await shop.install('p@1');
    await shop.install('p');
    shop.box.sh('rm -r repo data/cache/packages/.packages').ok();
    await shop.install('p@1');
    expect(shop.read('p.bash')).to.equal('echo p@1\n');
  });

  it('warns of a package that installs nothing', async () => {
    const shop = new Shop();
    await shop.install(shop.archive('p@1', '(code "typo*")'));
    expect(shop.task.warnings)
      .to.have.length(1)
      .and.match(/p@1 installs no files/);
  });

  it('lets two installs at once both finish', async () => {
    const shop = new Shop().upload('a@1').upload('b@1');
    await Promise.all([shop.install('a'), shop.install('b')]);
    expect(shop.installed()).to.deep.equal(['a@1', 'b@1']);
  });

  it('changes nothing when something is missing or taken', async () => {
    const shop = new Shop()
      .upload('a@1', '', { 'd/x': 'a' })
      .upload('fine@1')
      .upload('b@1', '(depends fine)', { 'd/x': 'b' })
      .upload('c@1', '', { d: 'c' });
    shop.upload('lost@1', '(depends fine gone)').upload('tool@1', '(depends (executable no-such-program))');
    await shop.install('a');
    expect(await shop.refused(() => shop.install('b'))).to.equal('cannot install b@1: d/x belongs to the package a');
    expect(await shop.refused(() => shop.install('c'))).to.equal('cannot install c@1: d belongs to the package a');
    expect(await shop.refused(() => shop.install('lost'))).to.equal('lost@1 needs gone: no repository has gone');
    expect(await shop.refused(() => shop.install('tool'))).to.equal(
      'tool@1 needs the program no-such-program, which is not on PATH',
    );
    expect(await shop.refused(() => shop.install('fine a@7'))).to.equal('no repository has a@7');
    expect(await shop.refused(() => shop.install('a@x'))).to.equal('"x" is not a version of a');
  });

  it('makes the tree a hub, with the unmarked folders of (scan all) packages', async () => {
    const shop = new Shop()
      .upload('all@1', '(scan all)', { 'a/b/c.ticat': '', 'data/x': '' })
      .upload('marked@1', '', { 'm/c.ticat': '' });
    expect(packagesHub(shop.root)).to.equal(undefined);
    await shop.install('all marked');
    expect(packagesHub(shop.root)).to.deep.include({ root: shop.root, scan: 'marked', unmarkedFolders: ['a', 'a/b'] });
    await shop.uninstall('all');
    expect(packagesHub(shop.root).unmarkedFolders).to.deep.equal([]);
  });
});

describe("the user's own files", () => {
  it('stay when their package is removed, and verify finds them', async () => {
    const shop = new Shop().upload('p@1', '', { 'd/edited': '1', 'd/gone': '1', 'e/same': '1' });
    await shop.install('p');
    shop.box.sh('cd data/packages && echo 2 > d/edited && rm d/gone').ok();
    expect(verify(shop.root, ['p'])[0].problems).to.have.deep.members([
      { file: 'd/edited', state: 'changed' },
      { file: 'd/gone', state: 'missing' },
    ]);
    await shop.uninstall('p');
    expect(shop.files()).to.deep.equal(['d', 'd/edited']);
    expect(shop.task.events.map(({ kind, file }) => [kind, file])).to.deep.equal([['kept', `${shop.root}/d/edited`]]);
  });

  it('are saved beside the files of a new version', async () => {
    const shop = new Shop().upload('p@1', '', { conf: '1' }).upload('p@2', '', { conf: '2' });
    await shop.install('p@1');
    shop.write({ conf: 'mine', 'conf.saved': 'older' });
    await shop.install('p@2');
    expect(['conf', 'conf.saved', 'conf.saved2'].map((file) => shop.read(file))).to.deep.equal(['2', 'older', 'mine']);
  });

  it('stay in force if the new version has the same file, until that version is installed by force', async () => {
    const shop = new Shop().upload('p@1', '', { conf: '1', code: '1' }).upload('p@2', '', { conf: '1', code: '2' });
    await shop.install('p@1');
    shop.write({ conf: 'mine' });
    await shop.upgrade();
    expect([shop.files(), shop.read('conf'), shop.read('code')]).to.deep.equal([['code', 'conf'], 'mine', '2']);
    expect(shop.task.events.filter(({ kind }) => kind === 'kept')).to.have.length(1);
    await shop.install('p@2', { force: true });
    expect([shop.read('conf'), shop.read('conf.saved')]).to.deep.equal(['1', 'mine']);
  });

  it('are moved out of the way only by force, unless they are the same', async () => {
    const shop = new Shop().upload('p@1', '', { conf: '1', same: '1' });
    shop.write({ conf: 'mine', same: '1' });
    expect(await shop.refused(() => shop.install('p'))).to.include('cannot install p@1: conf is in the way');
    await shop.install('p', { force: true });
    expect(shop.files()).to.deep.equal(['conf', 'conf.saved', 'same']);
  });

  it('are never reached through a link in the tree', async () => {
    const shop = new Shop().upload('p@1', '', { 'd/x': '1' }).upload('q@1', '', { 'd/y': '1' });
    await shop.install('p');
    shop.box.sh('mv data/packages/d outside && ln -s "$BOX/outside" data/packages/d').ok();
    expect(await shop.refused(() => shop.install('q'))).to.include('d is in the way');
    await shop.uninstall('p');
    expect(fs.readdirSync(shop.box.path('outside'))).to.deep.equal(['x']);
  });
});

describe('uninstalling', () => {
  it('takes dependents first, and says so beforehand', async () => {
    const shop = new Shop().upload('lib@1').upload('app@1', '(depends lib)').upload('top@1', '(depends app)');
    await shop.install('top');
    expect((await shop.uninstall('lib')).outcomes.map(({ name }) => name)).to.deep.equal(['top', 'app', 'lib']);
    expect(shop.task.events[0].dependents.map(({ name }) => name)).to.deep.equal(['top', 'app']);
    expect(await errorOf(shop.uninstall('lib'))).to.equal('lib is not installed');
  });

  it('refuses a record whose paths lead outside', async () => {
    const shop = new Shop().upload('p@1');
    await shop.install('p');
    shop.write({ '.meta/p.meta': '(package p) (version 1)\n(files ("../format" "0"))' });
    expect(await shop.refused(() => shop.uninstall('p'))).to.include('p.meta:2: the record of p cannot be read');
  });
});

describe('upgrading', () => {
  it('fetches the index, brings new dependencies, and lets a file change hands', async () => {
    const shop = new Shop().upload('a@1', '(depends b)', { a: '' }).upload('b@1', '', { moved: 'b' });
    await shop.install('a');
    await shop.upload('new@1').upload('a@2', '(depends b new)', { moved: 'a' }).upload('b@2', '', { b: '' }).upgrade();
    expect(listInstalled(shop.root).map(({ name, version, reason }) => `${name} ${version} ${reason}`)).to.deep.equal([
      'a 2 explicit',
      'b 2 dependency',
      'new 1 dependency',
    ]);
    expect(shop.read('moved')).to.equal('a');
  });

  it('passes over a pinned package unless it is named, and a local build that is ahead', async () => {
    const shop = new Shop().upload('p@1').upload('p@2').upload('dev@1');
    await shop.install('p@1', { pin: true });
    await shop.install('p@1', { force: true });
    await shop.install(shop.archive('dev@1.1'));
    expect((await shop.upgrade()).map(({ action }) => action)).to.deep.equal(['held']);
    await shop.upgrade('p');
    expect(shop.installed()).to.deep.equal(['dev@1.1', 'p@2']);
  });
});

describe('a policy', () => {
  const policy = {
    objection({ version, keywords }) {
      if (version[0] === 3) return { reason: 'it is masked', at: { file: 'package.mask', line: 4 } };
      return keywords?.includes('~testing') ? { reason: 'it is not stable' } : undefined;
    },
    useFlags: ({ name }) => [name, 'ssl'],
  };

  it('makes a bare name the latest upload that it admits, and refuses the rest with its line', async () => {
    const shop = new Shop().upload('p@1').upload('p@2', '(keywords ~testing)').upload('p@3');
    shop.site.settings.repos = [{ location: shop.box.path('repo'), section: 'main', policy }];
    await shop.install('p');
    await shop.upgrade();
    expect(shop.installed()).to.deep.equal(['p@1']);
    expect(await shop.refused(() => shop.install('p@3'))).to.equal(
      'package.mask:4: p@3 may not be installed: it is masked',
    );
    expect(await shop.refused(() => shop.install('p@2'))).to.include('it is not stable');
    expect((await describePackage(shop.site, { name: 'p', version: [3] }, shop.task)).available).to.deep.equal([
      '3',
      '2',
      '1',
    ]);
  });

  it('covers files too, and gives scripts their USE', async () => {
    const shop = new Shop();
    shop.site.settings.policy = policy;
    expect(await shop.refused(() => shop.install(shop.archive('p@3')))).to.include('it is masked');
    await shop.install(await shop.listed('p@1', '@postexec echo "$USE"\n@preunexec echo "$USE"'));
    await shop.uninstall('p');
    expect(shop.task.output).to.equal('p ssl\np ssl\n');
  });
});

describe('searching', () => {
  it('matches names, and what an installed package says of itself', async () => {
    const shop = new Shop().upload('db-tools@1').upload('db-tools@2').upload('web@1');
    await shop.install(shop.archive('backup@1', '(synopsis "Dumps a DB")'));
    const found = await search(shop.site, ['Db'], shop.task);
    expect(found.map(({ name, latest, installed }) => [name, latest, installed])).to.deep.equal([
      ['backup', undefined, '1'],
      ['db-tools', '2', undefined],
    ]);
  });
});
