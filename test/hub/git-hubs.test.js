import fs from 'node:fs';
import { expect } from 'chai';
import { following, USERS } from '../base/git/support.js';
import { until } from '../support/sandbox.js';

const hub = () => following(USERS['a hub']);

describe('removing a git hub', () => {
  const COMMIT = 'git commit -q --allow-empty -m mine';
  const WORK = [
    [`git checkout -qb mine && ${COMMIT} && git checkout -q main`, 'the branch mine has 1', 'git branch -D mine'],
    [`git checkout -q --detach && ${COMMIT}`, 'the detached HEAD has 1', 'git tag mine && git checkout -q main'],
    ['true', 'only a tag holds 1 commit', 'git tag -d mine'],
    ['echo x > a && git stash -q', 'stashed', 'git stash drop'],
    ['echo x > draft.sh', 'untracked: draft.sh', 'rm draft.sh'],
    [`cd lib && ${COMMIT}`, 'in lib, the detached HEAD', 'git submodule -q update'],
    ['git worktree add -q --detach "$BOX/tree"', 'worktree', 'git worktree remove "$BOX/tree"'],
  ];

  it('is refused for each kind of local work, and for nothing else', () => {
    const box = hub().addSubmodule();
    // With the same message, and in the same second, this would be the very commit that is made below.
    box.in(
      'up',
      `git checkout -q --detach && git commit -q --allow-empty -m theirs && git tag release && git checkout -q main`,
    );
    box.update();
    for (const [make, reason, undo] of WORK) {
      box.here(make);
      box.ticat('hub.clear').exits(2).says(reason, 'force=true');
      box.here(undo);
    }
    box.here('mkdir __pycache__ && touch __pycache__/x.pyc run.log built');
    box.ticat('hub.clear');
    expect(fs.readdirSync(box.path('data/hub'))).to.deep.equal([]);
  });
});

describe('hub.update', () => {
  const withHook = (line) => {
    const box = hub();
    box.update();
    return box.publish(2).write({ [`${box.folder}/.git/hooks/post-merge`]: `#!/bin/sh\ncd "$BOX" && ${line}\n` });
  };

  it('does not undo a hub.disable or hub.purge that is made meanwhile', () => {
    const disabled = withHook('ticat hub.disable "$BOX/up"');
    disabled.update();
    expect(disabled.ticat('--json', 'hub.ls').json()[0].enabled).to.equal(false);
    const purged = withHook('ticat hub.clear');
    purged.update().says('was removed meanwhile');
    purged.ticat('hub.ls').prints();
    expect(fs.readdirSync(purged.path('data/hub'))).to.deep.equal([]);
  });

  it('is not held up for good by a hook that runs it again', () => {
    const box = withHook('ticat hub.update 2> said');
    box.update();
    expect(box.read('said')).to.include('still holding');
  });

  it('does not check a submodule out over files', () => {
    const box = hub().addSubmodule();
    box.update();
    box.here('git submodule -q deinit lib && echo 7 > lib/l');
    box.publish(2).update().exits(1).says('in the way of the submodule lib');
    expect(box.versions('a', 'lib/l')).to.equal('17');
  });

  it('keeps an edit that was made after an update was killed', async () => {
    const box = hub();
    box.update();
    const run = box.publish(2).holdCheckout().startUpdate();
    await until(() => box.has('held'));
    process.kill(-run.child.pid, 'SIGKILL');
    (await run.done).exits('SIGKILL');
    box.ticat('hub.status').shows('partly updated');
    box.here('echo 7 > c');
    box.update().exits(1).says('changed: c');
    expect(box.versions()).to.equal('117');
  });

  it('follows a branch that the user has switched to, for as long as there is one', () => {
    const box = hub();
    box.in('up', 'git branch dev');
    box.update();
    box.here('git checkout -q dev');
    box.publish(2).in('up', 'git branch -f dev');
    box.publish(3).update();
    expect(box.versions()).to.equal('222');
    box.in('up', 'git branch -D dev');
    box.update().says('now on main');
  });

  it('takes on a clone as 0.1.0 left it: with another remote name, edits, and a submodule that is behind', () => {
    const box = hub().addSubmodule();
    box.update();
    box.in('.', `rm -rf '${box.folder}' && git clone -q --recurse-submodules -o theirs ${box.url} '${box.folder}'`);
    box.publishLib(2).here('git pull -q && echo 7 > a');
    box.update().says('updated');
    expect(box.versions('a', 'lib/l')).to.equal('72');
  });

  it("does not count what a force-push took away as the user's commits", () => {
    const box = hub();
    box.update();
    box.in('up', 'git commit -q --amend -m reworded');
    box.update().exits(1);
    box.ticat('hub.status').shows('1 behind').lacks('ahead');
    box.here('git commit -q --allow-empty -m mine');
    box.ticat('hub.status').shows('1 ahead');
  });

  it('fills a hub that was added while its repo had no commits', () => {
    const box = hub();
    box.in('up', 'rm -rf .git && git init -qb main');
    box.update();
    box.publish(2).update();
    expect(box.versions()).to.equal('222');
  });

  it('says so when two hubs list one repo at different refs', () => {
    const box = hub();
    box.in('up', 'git tag v1');
    box
      .publish(2)
      .write({ 'one/hub.ticat': `[repos]\n${box.url}#v1 = x`, 'two/hub.ticat': `[repos]\n${box.url}#main = x` });
    box.commit('one').commit('two');
    box.ticat('hub.add', `file://${box.path('one')}`);
    box
      .ticat('hub.add', `file://${box.path('two')}`)
      .exits(1)
      .says('hub.ticat:2', 'lists this repo at v1');
    expect(box.versions()).to.equal('111');
    box.ticat('hub.add', `${box.url}#main`, ':', 'hub.update');
    expect(box.versions()).to.equal('222');
  });
});
