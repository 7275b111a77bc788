import fs from 'node:fs';
import { expect } from 'chai';
import { BUILD, checkout, COUNT } from './support.js';

const treeOf = (shop, folder = 'out') =>
  shop.sh(`find ${folder} -printf '%p %y %m %l\\n' -type f -exec cksum {} \\; | sort`).stdout;

const GIT_USER = {
  GIT_AUTHOR_NAME: 'test',
  GIT_AUTHOR_EMAIL: 'test@example.com',
  GIT_COMMITTER_NAME: 'test',
  GIT_COMMITTER_EMAIL: 'test@example.com',
};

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

  for (const [what, init] of [
    ['a repository', 'git init -q out'],
    ['a worktree', 'git init -q .; git commit -q --allow-empty -m first; git worktree add -q out'],
  ])
    it(`leaves ${what} among the outputs alone`, () => {
      const shop = checkout(BUILD.replace('rm -rf out; mkdir out;', ''));
      Object.assign(shop.box.env, GIT_USER);
      shop.expectRuns(1, `${init}; ticat build; git -C out add -A; git -C out commit -qm one`);
      shop.expectRuns(0).says('up to date');
      shop.expectRuns(0, 'rm out/a; ticat build; git -C out log -1 --format=%s').says('restored').prints('one');
      shop.expectRuns(0, 'rm -rf out; ticat build; ls -A out').prints('a');
    });

  it('does not restore a clone without its repository', () => {
    const shop = checkout(`${BUILD.trimEnd()}; git init -q out\n`);
    shop.expectRuns(1, 'ticat build; ticat build');
    shop.expectRuns(2, 'rm -rf out; ticat build; rm -rf out/.git; ticat build; test -d out/.git');
  });

  for (const [outputs, link, file] of [
    ['out/', 'mkdir far; ln -s far out', 'out/a'],
    ['out/**', 'mkdir far; ln -s far out', 'out/a'],
    ['out', 'ln -s far out', 'out'],
  ])
    it(`looks behind the output ${outputs} that is a link`, () => {
      const steps = `[command gen]\ninputs = src\noutputs = ${outputs}\nrun = ${COUNT}; cat src/a > ${file}\n`;
      const shop = checkout(`${steps}[command build]\nneeds = gen\ninputs = Ticatfile\nrun = cat ${file}\n`);
      shop.expectRuns(3, `${link}; for v in 1 2 1 1; do echo $v > src/a; ticat build; done`).prints('1', '2', '1');
      shop.expectRuns(0, 'rm out; ticat gen; test -L out');
      shop.expectRuns(1, 'rm -r far; ticat gen || true').says('through the link out');
    });

  it('names what a restore replaces that no run left there, and keeps copies', () => {
    const shop = checkout(`[command build]\ninputs = src/a\noutputs = src/*.h\nrun = ${COUNT}; cp src/a src/a.h\n`);
    shop
      .expectRuns(2, 'echo v1 > src/mine.h; for v in 1 2 1 2; do echo $v > src/a; ticat build; done')
      .lacks('warning');
    shop.expectRuns(0, 'echo v2 > src/mine.h; echo n > src/new.h; ticat build').says('there: src/mine.h', 'src/new.h');
    // A run that has passed a file by does not make it its own.
    shop.expectRuns(1, 'echo v3 > src/mine.h; for v in 3 1; do echo $v > src/a; ticat build; done').says('src/mine.h');
    shop.sh('ticat sys.cache.clear; cat "$TICAT_HOME"/replaced/*/src/* | sort').prints('n', 'v2', 'v3');
  });

  it('restores with a flow the outputs of its steps, but not what one of them rewrites', () => {
    const shop = checkout(
      `[command tidy]
inputs = notes
outputs = notes
run = true
[command make]
dir = src
inputs = a
outputs = made
run = ${COUNT}; cp a made
[command build]
inputs = Ticatfile
outputs = out
flow = tidy : make
run = ${COUNT}; cp src/made out
`,
    ).write({ notes: 'old\n' });
    shop.expectRuns(3, 'ticat build; echo two > src/a; ticat make');
    shop.expectRuns(0, 'echo one > src/a; ticat build; cat src/made').says('restored').lacks('warning').prints('one');
    shop.expectRuns(1, 'echo new > notes; ticat build; cat notes').prints('new');
  });

  it("restores a flow's outputs that a step in it has among its inputs", () => {
    const make = BUILD.replace('build', 'make').replace('inputs = src', 'inputs = .');
    const shop = checkout(`${make}[command build]\ninputs = src\noutputs = out\nflow = make\n`);
    shop.expectRuns(1, 'ticat build; rm -r out; ticat build; cat out/a').prints('one');
  });
});
