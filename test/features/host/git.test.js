import { expect } from 'chai';
import { host, snapshot } from './support.js';

/** `up/proj` is a repo whose default branch is `trunk`. */
function withRemote(rules, files) {
  const box = host(rules, { 'up/proj/f': 'one\n', 'up/proj/.gitignore': 'built\n', ...files });
  box.sh('git init -qb trunk up/proj').ok();
  return Object.assign(box.commit('up/proj'), {
    git: (line, folder = 'user/proj') => box.sh(`cd ${folder} && git ${line}`).ok().stdout.trim(),
    publish: (text) => box.write({ 'up/proj/f': text }).commit('up/proj'),
  });
}

const RULE = 'GIT ../up/proj ~';

describe('GIT', () => {
  it("clones the remote's default branch into a base folder, and follows it", async () => {
    const box = withRemote(RULE);
    expect(await box.cycle()).to.equal('change > changed > ok');
    expect(box.git('status -sb')).to.equal('## trunk...origin/trunk');
    box.publish('two\n');
    const before = snapshot(box.home, true);
    expect(await box.stat()).to.equal('change');
    expect(snapshot(box.home, true)).to.deep.equal(before);
    expect([await box.update(), await box.update(), box.read('user/proj/f')]).to.deep.equal(['changed', 'ok', 'two\n']);
  });

  it('takes a path, a remote name and a branch or tag, and switches between them', async () => {
    const box = withRemote('GIT file://$BOX/up/proj ~/a/b up side');
    box.git('branch side && git tag -am v1 v1', 'up/proj');
    box.publish('two\n');
    await box.update();
    expect(box.git('status -sb', 'user/a/b')).to.equal('## side...up/side');
    for (const [ref, text] of [
      ['trunk', 'two\n'],
      ['v1', 'one\n'],
    ]) {
      expect(await box.rules(`GIT ../up/proj/ ~/a/b up ${ref}`).cycle()).to.equal('change > changed > ok');
      expect(box.read('user/a/b/f')).to.equal(text);
    }
  });

  it('is blocked by edits, cruft and unpushed commits, and touches none', async () => {
    const box = withRemote(RULE);
    await box.update();
    box.publish('two\n');
    const cases = [
      ['echo x > f', '1 local change'],
      ['git checkout -q f; touch "a b"', '1 local change'],
      ['git add -A; git commit -qm x', 'the branch trunk has 1 unpushed commit'],
      ['git checkout -q --detach; git branch -qD trunk', 'detached HEAD has 1 unpushed'],
    ];
    for (const [line, message] of cases) {
      box.sh(`cd user/proj; ${line}`).ok();
      const before = snapshot(box.home);
      expect(await box.update()).to.equal('blocked');
      expect(box.last[0].message).to.include(message);
      expect(snapshot(box.home)).to.deep.equal(before);
    }
  });

  it('does not overwrite an ignored file that a new commit brings', async () => {
    const box = withRemote(RULE);
    await box.update();
    box.write({ 'user/proj/built': 'mine', 'up/proj/built': 'theirs' });
    box.git('add -f built && git commit -qm built', 'up/proj');
    expect(await box.update()).to.equal('failed');
    expect(await box.stat()).to.equal('blocked');
    expect(box.read('user/proj/built')).to.equal('mine');
  });

  it('is blocked by another URL, a missing remote or branch, or a folder in the way', async () => {
    const box = withRemote(
      'GIT ../up/proj ~/other\nGIT ../up/none ~\nGIT ../up/proj ~/x origin none\nGIT ../up/proj ~',
      { 'user/proj/mine': '' },
    );
    box.sh('git init -q user/other && git -C user/other remote add origin https://me:hunter2@example.invalid/x').ok();
    expect(await box.update()).to.equal('blocked blocked blocked blocked');
    expect(box.last[0].message).to.equal('its remote origin is https://me:***@example.invalid/x');
    expect(box.has('user/none') || box.has('user/x')).to.equal(false);
  });

  it('leaves the checkout of another project alone, whatever the remote is called', async () => {
    const box = withRemote('GIT ../up/proj ~/other upstream', { 'up/other/o': '' }).commit('up/other');
    box.git('clone -q ../up/other', 'user');
    expect([await box.update(), box.git('remote', 'user/other')]).to.deep.equal(['blocked', 'origin']);
    expect(box.last[0].message).to.include('a checkout with no remote at');
  });

  it('adds a second remote, which it only fetches', async () => {
    const box = withRemote(`${RULE}\nGIT ../up/fork ~/proj fork\nSYMLINK ~/proj/f ~/link`);
    box.git('clone -q proj fork', 'up');
    box.write({ 'up/fork/f': 'fork\n' }).commit('up/fork');
    expect(await box.cycle()).to.equal('change depends depends > changed changed changed > ok ok ok');
    expect([box.git('show fork/trunk:f'), box.read('user/link')]).to.deep.equal(['fork', 'one\n']);
    expect(await box.rules('-GIT ../up/fork ~/proj fork').update()).to.equal('changed');
    expect(box.git('remote')).to.equal('origin');
  });

  it('does not ask the remote again within AGE', async () => {
    const box = withRemote(`AGE git 1 hour\n${RULE}`);
    await box.update();
    box.publish('two\n');
    expect(await box.update()).to.equal('ok');
    expect(await box.rules(`AGE url 1h\n${RULE}`).update()).to.equal('changed');
  });

  it('holds to AGE for a tag too', async () => {
    const box = withRemote('AGE git 1d\nGIT ../up/proj ~ origin v1');
    box.git('tag v1', 'up/proj');
    await box.update();
    box.sh('mv up offline').ok();
    expect(await box.stat()).to.equal('ok');
  });

  it('gives git the variables of the file', async () => {
    const box = withRemote('ENV GIT_CONFIG_GLOBAL=$BOX/mirror\nGIT /no/such/proj ~');
    box.git('config -f mirror "url.$BOX/up/.insteadOf" /no/such/', '.');
    expect(await box.cycle()).to.equal('change > changed > ok');
  });

  it('waits for a line above that may bring git', async () => {
    const box = withRemote(`ENV PATH=$BOX/bin\nSH true\n${RULE}`);
    expect(await box.stat()).to.equal('skipped depends');
  });

  it('does not keep two refs in one checkout', async () => {
    const box = withRemote(`${RULE}\nGIT ../up/proj ~/proj origin old`);
    box.git('branch old', 'up/proj');
    box.publish('two\n');
    expect([await box.update(), box.read('user/proj/f')]).to.deep.equal(['changed blocked', 'two\n']);
  });

  it('reversed, removes only a checkout that can be cloned again', async () => {
    const box = withRemote(RULE);
    await box.update();
    box.rules(`-${RULE}`);
    for (const line of [
      'touch built',
      'rm built; echo x > f; git stash -q',
      'git checkout -qb side; git stash pop -q; git commit -qam x; git checkout -q trunk',
    ]) {
      box.sh(`cd user/proj; ${line}`).ok();
      expect(await box.update(), line).to.equal('blocked');
    }
    box.git('branch -qD side');
    expect(await box.cycle()).to.equal('change > changed > ok');
    expect(snapshot(box.home)).to.deep.equal({});
  });

  describe('with a submodule', () => {
    const SUBMODULE = 'GIT ../up/lib ~/proj origin main submodule';
    const LIB = { 'up/lib/l': 'one\n' };

    it('adds it, follows its branch, guards its edits, and removes it', async () => {
      const box = withRemote(`${RULE}\n${SUBMODULE}`, LIB).commit('up/lib');
      expect(await box.cycle()).to.equal('change depends > changed changed > ok ok');
      box.rules(SUBMODULE).write({ 'up/lib/l': 'two\n' }).commit('up/lib');
      expect([await box.update(), box.read('user/proj/lib/l')]).to.deep.equal(['changed', 'two\n']);
      box.rules(`-${SUBMODULE}`).write({ 'user/proj/lib/l': 'mine\n' });
      expect(await box.update()).to.equal('blocked');
      box.git('checkout -q l', 'user/proj/lib');
      expect([await box.update(), await box.stat(), box.has('user/proj/lib')]).to.deep.equal(['changed', 'ok', false]);
      expect(await box.rules(SUBMODULE).cycle()).to.equal('change > changed > ok');
    });

    it('leaves nothing of one that fails, with or without others beside it', async () => {
      const box = withRemote(RULE, { ...LIB, 'up/inner/i': '', 'up/other/o': '' });
      box.commit('up/lib').commit('up/inner').commit('up/other');
      box.git('submodule -q add "$BOX/up/inner" inner && git commit -qm sub', 'up/lib');
      const state = () =>
        box.git('status -s && ls -A . .git/modules 2>&-; cat .git/config .gitmodules 2>&-; true', 'user/proj');
      box.sh('mv up/inner away');
      for (const earlier of [RULE, 'GIT ../up/other ~/proj origin main submodule']) {
        expect(await box.rules(earlier).update()).to.equal('changed');
        const before = state();
        expect([await box.rules(SUBMODULE).update(), state()]).to.deep.equal(['failed', before]);
      }
      box.sh('mv away up/inner');
      expect([await box.update(), box.has('user/proj/lib/inner/i')]).to.deep.equal(['changed', true]);
    });

    it('checks out one that the repo lists, at the path that it gives', async () => {
      const box = withRemote(RULE, LIB).commit('up/lib');
      box.git(`-c protocol.file.allow=always submodule -q add "$BOX/up/lib" deps/x && git commit -qm sub`, 'up/proj');
      box.git('clone -q ../up/proj && git clone -q ../up/proj second', 'user');
      box.rules(`${RULE}\nGIT ../up/lib ~/second up main submodule`);
      expect(await box.cycle()).to.equal('change change > changed changed > ok ok');
      expect([box.read('user/proj/deps/x/l'), box.git('status -sb', 'user/second/deps/x')]).to.deep.equal([
        'one\n',
        '## main...up/main',
      ]);
    });
  });
});
