// What hubs, syncs and GIT rules must all do alike.
import fs from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import { until } from '../../support/sandbox.js';
import { following, hintedLine, said, USERS } from './support.js';

const STATUS = 'git status --porcelain --ignore-submodules=none';

function refused(result, reason) {
  expect(said(result.exits(1))).to.match(reason);
  return result.lacks('up to date');
}

const TABLE = {
  'follows a branch, and its renaming'(box) {
    box.update();
    box.in('up', 'git branch -m trunk');
    box.publish(2).update().lacks('up to date');
    expect([box.versions(), box.here('git status -sb')]).to.deep.equal(['222', '## trunk...origin/trunk']);
    box.publish(3).update();
    expect(box.versions()).to.equal('333');
  },

  'switches between a branch, a tag and a commit'(box) {
    const first = box.in('up', 'git rev-parse --short HEAD');
    box.publish(2).in('up', 'git tag -am v2 v2');
    box.publish(3).update('v2');
    const seen = [first, 'main', 'v2'].map((ref) => box.update(ref) && box.versions());
    expect(seen).to.deep.equal(['111', '333', '222']);
    refused(box.update('nope'), /no branch or tag nope/);
  },

  'leaves nothing of a clone whose submodule fails'(box) {
    box.addSubmodule().in('.', 'mv lib away');
    refused(box.update(), /submodule lib/);
    expect(fs.readdirSync(path.dirname(box.folder))).to.deep.equal([]);
  },

  'keeps an edit, an ignored file and a commit that are in the way'(box) {
    box.update();
    box.publish(2).write({ 'up/built': 'theirs' }).in('up', 'git add -f built && git commit -qm built');
    box.here('echo 7 > b');
    refused(box.update(), /changed: b/);
    box.here('git checkout b && echo 8 > built');
    refused(box.update(), /not tracked: built/);
    box.here('git commit -q --allow-empty -m mine');
    refused(box.update(), /main has 1 unpushed commit/);
    expect(box.versions('a', 'b', 'built')).to.equal('118');
  },

  'keeps a commit that was made on a tag'(box) {
    box.in('up', 'git tag v1');
    box.publish(2).update('v1');
    box.here('echo 7 > a && git commit -qam mine');
    expect(said(box.update('v1').exits(0, 1))).to.match(/1 (local|unpushed) commit/);
    refused(box.update('main'), /detached HEAD has 1 unpushed commit/);
    expect(box.versions()).to.equal('711');
  },

  'names a force-push, and says how to follow it'(box) {
    box.publish(2).update();
    box.in('up', 'echo 3 > a && git commit -qam reworded --amend');
    refused(box.update(), /force-push/);
    box.sh(hintedLine(refused(box.update(), /force-push/).lacks('unpushed'))).ok();
    box.update();
    expect(box.versions()).to.equal('322');
  },

  'names a tag that has moved, and is not held up by another'(box) {
    box.in('up', 'git tag stable && git tag nightly');
    box.update('stable');
    box.publish(2).in('up', 'git tag -f stable && git tag -f nightly');
    box.sh(hintedLine(refused(box.update('stable'), /the tag stable was moved/))).ok();
    box.update('stable');
    expect(box.versions()).to.equal('222');
    box.publish(3).update('main');
    expect(box.versions()).to.equal('333');
  },

  'names safe.directory'(box) {
    box.update();
    box.in('.', 'git config --global safe.directory "$BOX/up/.git"');
    box.env.GIT_TEST_ASSUME_DIFFERENT_OWNER = '1';
    refused(box.update(), /another owner[^]*safe\.directory/);
  },

  "is not changed by the user's git settings"(box) {
    const settings =
      '[core]\nautocrlf = true\n[clone]\ndefaultRemoteName = theirs\n[branch]\nautoSetupMerge = false\n[submodule]\nrecurse = true\n[merge]\nff = false\n[fetch]\nprune = true\n[color]\nui = always\n';
    box.addSubmodule().in('up', 'git branch dev');
    box.write({ 'user/.gitconfig': settings }).update();
    box.update('dev');
    box.publish(2).publishLib(2).in('up', 'git branch -f dev');
    box.update('dev').ok();
    expect(box.here('cat a lib/l c')).to.equal('2\n2\n2');
    expect(box.here('git -c color.ui=never status -sb')).to.equal('## dev...origin/dev');
  },

  'follows a submodule that moves, and one that is dropped'(box) {
    box.addSubmodule().update();
    box.in('.', 'git clone -q lib fork && echo 2 > fork/l && git -C fork commit -qam two && rm -rf lib');
    box.in('up', 'git config -f .gitmodules submodule.lib.url "$BOX/fork" && git -C lib pull -q "$BOX/fork" main');
    box.commit('up').update();
    expect(box.versions('lib/l')).to.equal('2');
    box.in('up', 'git mv lib moved');
    box.commit('up').update();
    expect(box.versions('lib/l', 'moved/l')).to.equal('-2');
    box.in('up', 'git rm -q moved && mkdir moved && echo 3 > moved/l');
    box.commit('up').update();
    expect([box.here('ls -A moved; cat moved/l'), box.here(STATUS)]).to.deep.equal(['l\n3', '']);
  },

  'keeps work in a submodule that upstream moves or drops'(box) {
    box.addSubmodule().update();
    box.here('cd lib && echo 7 > l && git commit -qam mine');
    refused(box.publish(2).publishLib(2).update(), /unpushed commit|changed: lib/);
    box.in('up', 'git rm -q lib');
    refused(box.commit('up').update(), /unpushed commit|changed: lib/);
    expect(box.versions('a', 'lib/l')).to.equal('17');
  },

  'takes all of an update back when a submodule fails'(box) {
    box.addSubmodule().update();
    box.write({ 'other/o': '1', 'up/new': '2' }).commit('other').publish(2).publishLib(2);
    box.addSubmodule('more', 'up', 'other').in('.', 'mv other away');
    refused(box.update(), /as they were[^]*submodule more/);
    expect([box.versions('a', 'new', 'lib/l'), box.here(STATUS)]).to.deep.equal(['1-1', '']);
    box.sh('mv away other');
    box.update();
    expect(box.versions('a', 'new', 'lib/l', 'more/o')).to.equal('2221');
  },

  'takes over a shallow clone, and switches its branch'(box) {
    box.in('up', 'git branch dev');
    box.publish(2).in('.', `git clone -q --depth 1 ${box.url} '${box.folder}'`);
    box.publish(3).publish(4).here('git fetch -q --depth 1');
    box.update();
    expect(box.versions()).to.equal('444');
    box.update('dev');
    expect([box.versions(), box.here('git status -sb')]).to.deep.equal(['111', '## dev...origin/dev']);
  },

  async 'is whole after a signal, and says so'(box) {
    box.update();
    const run = box.write({ 'up/added': '2' }).publish(2).holdCheckout().startUpdate();
    await until(() => box.has('held'));
    run.child.kill('SIGTERM');
    (await run.done).exits(143).says('as they were');
    expect([box.versions(), box.here(STATUS)]).to.deep.equal(['111', '']);
    box.update();
    expect(box.versions()).to.equal('222');
  },

  async 'cleans up after a kill'(box) {
    box.update();
    const run = box.write({ 'up/added': '2' }).publish(2).holdCheckout().startUpdate();
    await until(() => box.has('held'));
    process.kill(-run.child.pid, 'SIGKILL');
    (await run.done).exits('SIGKILL');
    expect(box.versions()).to.equal('2-1');
    box.update();
    expect([box.versions(), box.here(STATUS)]).to.deep.equal(['222', '']);
  },

  async 'takes turns with a second ticat'(box) {
    box.update();
    const first = box.publish(2).holdCheckout().startUpdate();
    await until(() => box.has('held'));
    const second = box.startUpdate();
    // Time enough for one that did not wait to take back the files of the first.
    await sleep(1500);
    expect([box.versions(), second.child.exitCode]).to.deep.equal(['2-1', null]);
    box.write({ go: '' });
    await Promise.all([first.done, second.done]);
    expect([box.versions(), box.here(STATUS)]).to.deep.equal(['222', '']);
  },
};

export function describeTable(name) {
  describe(`the checkout of ${name}`, () => {
    for (const [title, story] of Object.entries(TABLE)) it(title, () => story(following(USERS[name])));
  });
}
