import fs from 'node:fs';
import { expect } from 'chai';
import { BUILD, checkout, COUNT } from './support.js';

const treeOf = (shop, folder = 'out') =>
  shop.sh(`find ${folder} -printf '%p %y %m %l\\n' -type f -exec cksum {} \\; | sort`).stdout;

describe('the output cache', () => {
  it('builds nothing after a switch of branch and back, and leaves nothing of the other', () => {
    const shop = checkout(BUILD, { 'src/a': 'one', 'src/deep/é b\n': '#!/bin/sh', 'src/kind': '' });
    shop.expectRuns(1, 'mkdir src/empty; ln -s a src/link; chmod 600 src/a; ticat build');
    const made = treeOf(shop);
    shop.expectRuns(1, 'mv src main; mkdir -p src/kind; echo two > src/a; touch src/deep src/kind/x; ticat build');
    shop.expectRuns(0, 'rm -r src; mv main src; ticat build').says('restored from the cache');
    expect(treeOf(shop)).to.equal(made);
    for (const harm of ['rm -r out', 'rm out/a', 'echo eno > out/a', 'touch out/stale', 'chmod +x out/a']) {
      shop.expectRuns(0, `${harm}; ticat build`).says('restored');
      expect(treeOf(shop), harm).to.equal(made);
    }
    shop.expectRuns(0).says('up to date');
  });

  it('never writes through a link among the outputs', () => {
    const shop = checkout(BUILD, { 'src/a': 'one', 'src/sub/b': 'two', 'mine/a': 'mine' });
    shop.expectRuns(1);
    const [made, mine] = [treeOf(shop), treeOf(shop, 'mine')];
    for (const link of [
      'ln -s mine out',
      'mkdir out; ln -s ../mine out/sub',
      'mkdir out; ln -s ../mine/a out/a',
      'mkdir out; ln mine/a out/a',
    ]) {
      shop.expectRuns(0, `rm -r out; ${link}; ticat build`);
      expect([treeOf(shop), treeOf(shop, 'mine')], link).to.deep.equal([made, mine]);
    }
  });

  it('runs the step if a link lies above its outputs', () => {
    const shop = checkout(
      `[command build]\ninputs = src\noutputs = bin/a\nrun = ${COUNT}; mkdir -p bin; cp src/a bin\n`,
    );
    shop.expectRuns(1, 'ticat build; rm -r bin; mkdir mine; ln -s mine bin');
    shop.expectRuns(1, 'ticat build; ticat build').says('cannot be restored through the link bin');
  });

  it('leaves inputs, and what is left out, among the outputs', () => {
    const shop = checkout(
      `[command build]\ninputs = src/*.c\noutputs = src !**/notes\nrun = ${COUNT}; cp src/a.c src/a.o\n`,
      {
        'src/a.c': 'one',
      },
    );
    shop.expectRuns(1);
    shop.expectRuns(0, 'rm src/a.o; mkdir src/old; touch src/b.o src/old/notes; ticat build');
    shop.sh('find src -type f | sort').prints('src/a.c', 'src/a.o', 'src/old/notes');
  });

  it('restores outputs beside the working folder, and those of a glob', () => {
    const shop = checkout(
      `[command build]\ndir = src\ninputs = a\noutputs = ../dist **/*.o\nrun = ${COUNT}; mkdir -p ../dist x; cp a ../dist; cp a x/a.o\n`,
    );
    shop.expectRuns(1, 'ticat build; rm -r dist src/x; touch src/old.o; ticat build');
    shop.sh('find dist src -type f | sort').prints('dist/a', 'src/a', 'src/x/a.o');
  });

  it('restores to another file system than its own', function () {
    const shop = checkout(BUILD);
    if (!fs.existsSync('/dev/shm') || fs.statSync('/dev/shm').dev === fs.statSync(shop.box.dir).dev) return this.skip();
    shop.dataFolder = fs.mkdtempSync('/dev/shm/ticat-test-');
    shop.box.cleanups.push(() => fs.rmSync(shop.dataFolder, { recursive: true }));
    shop.expectRuns(1, 'ln -s a src/link; ticat build; rm -r out; ticat build');
    shop.sh('ls -A out; cat out/link').prints('a', 'link', 'one');
  });

  it('refuses outputs that hold the working folder', () => {
    for (const outputs of ['.', '..', '**', 'out/..', '*']) {
      const shop = checkout(BUILD.replace('outputs = out', `outputs = ${outputs}`));
      shop.expectRuns(0, 'ticat sleep 1ms : build').exits(2).says('Ticatfile:3', 'holds the working folder itself');
    }
  });

  it('fails a step that has not made an output, with or without inputs', () => {
    for (const inputs of ['', 'inputs = src\n']) {
      const shop = checkout(`[command build]\noutputs = out *.tar\n${inputs}run = ${COUNT}; touch out\n`);
      shop.expectRuns(2, 'ticat build; ticat build').exits(1).says('Ticatfile:2', 'did not make its output *.tar');
    }
  });

  it('changes nothing from a damaged entry, and runs the step', () => {
    const shop = checkout(BUILD.replace('rm -rf', 'ls out > seen || true; rm -rf'));
    shop.expectRuns(1);
    const [entry] = shop.entries();
    fs.writeFileSync(entry, fs.readFileSync(entry, 'utf8').replace(/one\n$/, 'eno\n'));
    shop.expectRuns(1, 'mv out/a out/b; ticat build').says('its entry in the cache is damaged');
    expect(shop.read('seen')).to.equal('b\n');
    shop.expectRuns(0, 'rm -r out; ticat build');
  });

  it('keeps to its size, the least recently used going first', () => {
    const shop = checkout(BUILD, { 'src/big': Buffer.alloc(100_000) });
    const build = (...versions) => versions.map((version) => `echo ${version} > src/a; ticat build`).join('; ');
    shop.sh('ticat sys.cache.size 250KiB : env.save');
    shop.expectRuns(3, build(1, 2, 1, 3));
    shop.sh('ticat sys.cache.size').shows(/^19\d.* KiB of 250 KiB, in 2 results/);
    shop.expectRuns(0, build(1, 3));
    shop.expectRuns(1, build(2));
    shop.expectRuns(1, 'echo 4 > src/a; ticat {sys.cache.size=1k} build').says('the cache keeps to 1 KiB');
    shop.sh('ticat {sys.cache.size=lots} build').exits(2).says('needs a size, not "lots"');
  });

  it('is listed and cleared', () => {
    const shop = checkout(BUILD);
    shop.expectRuns(1, 'ticat build; ticat sys.cache.ls').shows('build');
    expect(shop.sh('ticat --json sys.cache.ls').json()).to.have.lengthOf(1);
    shop.sh('ticat sys.cache.clear : sys.cache.ls').says('removed 1 result', 'the cache is empty');
    shop.expectRuns(1);
  });
});
