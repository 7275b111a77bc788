import fs from 'node:fs';
import { expect } from 'chai';
import { conf } from '../features/config/support.js';
import { needs } from '../support/programs.js';
import { sandbox, until } from '../support/sandbox.js';
import { isRunning } from '../support/signal-modules.js';

const command = (name, text = name) => ({ [`up/${name}.bash`]: `echo ${text}\n`, [`up/${name}.bash.ticat`]: '' });

/** `up/` is the source. The file lies in a folder whose name a shell would trip over. */
function syncing(repo, sync, more = {}) {
  const box = sandbox({
    ...command('one'),
    "it's $(x)/ticat.conf": conf({
      tools: `type = repo; sync = origin; ${repo}`,
      origin: `type = sync; ${sync}`,
      ...more,
    }),
  });
  box.env.TICAT_CONFIG = box.path("it's $(x)/ticat.conf");
  return box;
}

describe('a git sync', () => {
  const withGit = (repo = 'location = ../work', ref = '', more = {}) =>
    syncing(repo, `class = git; uri = ../up; ref = ${ref}`, more).commit('up');

  it('clones, and then updates through hub.update', () => {
    const box = withGit('');
    box.ticat('one').exits(2).says('ticat config.sync');
    box.ticat('config.sync').ok().says('synced tools');
    box.ticat('one').prints('one');
    box.write(command('two')).commit('up').ticat('hub.update').ok().says('updated tools');
    box.ticat('two').prints('two');
    box.ticat('config.sync', 'tools').ok().says('tools is up to date');
  });

  it('stays at its ref', () => {
    const box = withGit(undefined, 'v1');
    box.sh('git -C up tag v1').ok();
    box
      .write(command('one', 'later'))
      .commit('up')
      .sh('ticat config.sync : config.sync && ticat one')
      .ok()
      .prints('one');
  });

  it('keeps local edits', () => {
    const box = withGit();
    box.ticat('config.sync').ok();
    box
      .write({ 'work/one.bash': 'echo mine', ...command('one', 'theirs') })
      .commit('up')
      .ticat('config.sync')
      .exits(1)
      .says('its files are as they were');
    box.ticat('one').prints('mine');
  });

  it('leaves alone a folder that is not a checkout of its uri', () => {
    const box = withGit().write({ 'work/notes': 'mine' });
    box.ticat('config.sync').exits(1).says('is not a git checkout');
    box
      .commit('work')
      .sh('git -C work remote add origin "$BOX/other" && ticat config.sync')
      .exits(1)
      .says('remote set-url');
    expect(box.has('work/one.bash')).to.equal(false);
  });

  it('shares its folder with no other ref, in this file or another', () => {
    const prod = { old: 'inherit = tools; sync = pinned', pinned: 'inherit = origin; ref = v1' };
    const box = withGit(undefined, '', prod);
    box.sh('git -C up tag v1').ok();
    box.ticat('config.check').exits(2).shows('sync different refs into one folder');
    box.ticat('config.sync', 'tools').exits(2).says('[tools] and [old]');

    const sections = (ref) => ({
      r: 'type = repo; location = work; sync = s',
      s: `type = sync; class = git; uri = up; ref = ${ref}`,
    });
    box.write({ 'prod.conf': conf(sections('v1')), 'dev.conf': conf(sections('main')) });
    box.ticat('--config', 'prod.conf', 'config.sync');
    box.ticat('--config', 'dev.conf', 'config.sync').exits(1).says('prod.conf keeps', 'at v1');
  });

  it('runs no command of a checkout that is at another ref', () => {
    const box = withGit();
    box.sh(`git -C up tag 'v;1' && git -C up tag v2`).ok();
    box.write(command('one', 'later')).commit('up').sh('ticat config.sync && ticat one').prints('later');
    const sections = (ref, more) => ({
      tools: 'type = repo; location = ../work; sync = origin',
      origin: `type = sync; class = git; uri = ../up; ref = ${ref}`,
      ...more,
    });
    const configure = (...parts) => box.write({ "it's $(x)/ticat.conf": conf(sections(...parts)) });
    configure('v;1').ticat('one').exits(2).says('asks for v;1', 'the default branch', 'ticat config.sync tools');
    box.sh('ticat hub.update && ticat one').prints('one');

    configure('v;1', {
      next: 'inherit = tools; sync = two',
      two: 'inherit = origin; ref = v2',
      dev: 'type = domain; repos = tools',
      prod: 'type = domain; repos = next',
    });
    box.ticat('--domain', 'dev', 'one').prints('one');
    box.ticat('--domain', 'prod', 'one').exits(2).says('sync different refs into one folder');
  });

  it('fills a folder that is there and empty', () => {
    const box = withGit();
    box
      .sh('mkdir -m 750 work && ticat config.sync && ticat one && ls -A work')
      .prints('one', '.git', 'one.bash', 'one.bash.ticat');
    expect(fs.statSync(box.path('work')).mode & 0o777).to.equal(0o750);
  });

  it('can fetch the mask file that the repo needs', () => {
    const box = withGit('location = ../work; package.mask = ../work/masks').write({ 'up/masks': 'one\n' }).commit('up');
    box.ticat('one').exits(2).says('no such package.mask file', 'ticat config.sync');
    box.ticat('config.sync').ok();
    box.ticat('one').exits(2).says('masks:1');
  });

  it('goes on after a failure, and syncs only the domain', () => {
    const box = withGit(undefined, '', {
      bad: 'type = repo; location = ../bad; sync = gone',
      gone: 'type = sync; class = git; uri = ../nope',
      d: 'type = domain; repos = bad tools',
      e: 'type = domain',
    });
    box.ticat('--domain', 'e', 'config.sync').ok().says('no repo in use has a sync');
    box.ticat('--domain', 'd', 'config.sync').exits(1).says('could not clone', 'synced tools');
    expect(box.has('bad')).to.equal(false);
  });

  it('refuses what is no repo, address or ref', () => {
    withGit().ticat('config.sync', 'origin').exits(2).says('[origin] is a sync, not a repo');
    withGit(undefined, '--force').ticat('config.sync').exits(2).says('ticat.conf:9', 'not a branch');
    syncing('', 'class = git; uri = --bare').ticat('config.check').exits(2).shows('ticat.conf:8', 'not a git address');
  });
});

describe('other syncs', () => {
  it('rsync mirrors a folder, but not onto files that it did not put there', function () {
    needs(this, 'rsync');
    const box = syncing('location = ../work', 'class = rsync; uri = ../up').write({ 'work/notes': 'mine' });
    box.ticat('config.sync').exits(1).says('would delete');
    box.sh('mv work/notes . && ticat config.sync && ticat one').ok().prints('one');
    box.write(command('two')).sh('rm up/one.* && ticat config.sync && ticat two').ok().prints('two');
    box.ticat('one').exits(2);
  });

  it('a command gets its folders as text, however it quotes them', () => {
    const line = `cp -R %(CONFIG_PATH)/../up/. "$LOCATION" && printf '%s\\n' "%(CONFIG_PATH)" '%(CONFIG_PATH)' "$REPO_LABEL $REF"`;
    const box = syncing('location = ../work', `class = command; ref = r1; uri = ${line}`);
    box.ticat('config.sync').ok().prints(box.path("it's $(x)"), box.path("it's $(x)"), 'tools r1');
    box.ticat('one').prints('one');
  });

  it('a failed command is blamed at its line', () => {
    syncing('', 'class = command; command = exit 7').ticat('config.sync').exits(1).says('ticat.conf:8', 'exit code 7');
  });

  it('a command ends with its step, and so do its children', async () => {
    const box = syncing('', 'class = command; command = sleep 60 & echo $! > "$BOX/pid" && wait');
    const run = box.start('config.sync');
    await until(() => box.has('pid') && box.read('pid') !== '');
    run.child.kill('SIGTERM');
    (await run.done).exits(143);
    await until(() => !isRunning(box.read('pid')));
  });

  it('a class fills the folder', () => {
    const box = syncing('', 'class = ../fill.mjs; text = made');
    box.write({
      'fill.mjs':
        "import fs from 'node:fs';\nexport default ({ text }, { location }) => fs.writeFileSync(`${location}/hi.tiflow`, `flow = echo ${text}`);",
    });
    box.sh('ticat config.sync && ticat hi').ok().prints('made');
  });
});

describe('a cache', () => {
  beforeEach(function () {
    needs(this, 'rsync');
  });

  const cached = (repo, cache = 'class = file; path = ../idx/%(REPO_LABEL)', more = {}) =>
    syncing(`location = ../work; cache = c; ${repo}`, 'class = rsync; uri = ../up', {
      c: `type = cache; ${cache}`,
      ...more,
    });

  it('keeps the index at its path, or nowhere', () => {
    const [kept, none] = [cached(''), cached('', 'class = none')];
    for (const box of [kept, none]) box.sh('ticat config.sync && ticat one').ok().prints('one');
    expect([kept.has('idx/tools'), kept.has('data/cache/index'), none.has('data/cache/index')]).to.deep.equal([
      true,
      false,
      false,
    ]);
  });

  it('that is frozen refuses a change, until a sync', () => {
    const box = cached('frozen = true');
    box.sh('ticat config.sync && ticat one').ok();
    box.write({ 'work/stray.tiflow': 'flow = one' }).ticat('one').exits(2).says('ticat.conf:6', 'frozen');
    box.ticat('help').ok();
    box.ticat('config.check').exits(2).shows('frozen');
    box.write(command('two')).sh('ticat config.sync && ticat two').ok().prints('two');
  });

  it('that is frozen is renewed by config.sync, also for a repo with no sync', () => {
    const box = sandbox({
      'data/ticat.conf': conf({ tools: 'type = repo; location = ../hub; frozen = true' }),
      'hub/one.tiflow': 'flow = echo one',
    });
    box.ticat('one').ok();
    box.write({ 'hub/two.tiflow': 'flow = echo two' }).ticat('two').exits(2).says('ticat config.sync');
    box.sh('ticat config.sync && ticat two').ok().prints('two');
  });

  for (const named of ['shipped.idx', 'shipped']) {
    it(`is replaced after a sync by the one that the repo ships, as ${named}`, () => {
      const box = cached(`frozen = true; sync_cache = ${named}`, undefined, {
        shipped: 'type = cache; class = file; path = ../work/shipped.idx',
      });
      box.ticat('config.sync').exits(1).says('has no index');
      box.write({
        'author.conf': conf({
          r: 'type = repo; location = up; cache = c',
          c: 'type = cache; class = file; path = up/shipped.idx',
        }),
      });
      box.sh('ticat --config author.conf one && ticat config.sync').ok();
      expect(fs.readFileSync(box.path('idx/tools'))).to.deep.equal(fs.readFileSync(box.path('up/shipped.idx')));
      box.ticat('one').prints('one');
      box.write(command('two')).sh('ticat config.sync && ticat two').exits(2).says('frozen');
    });
  }
});
