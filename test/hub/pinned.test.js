import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { openDataFolder } from '../../src/base/data-folder.ts';
import { Stop } from '../../src/base/stop.ts';
import { parseAddress } from '../../src/hub/address.ts';
import { fetchPinned, findPinned, pinnedFolder, resolveCommit } from '../../src/hub/pinned.ts';
import { upstream } from '../base/git/support.js';
import { rejection } from '../features/host/support.js';

function pinning() {
  const box = upstream().addSubmodule();
  const data = openDataFolder(box.data);
  const address = parseAddress(box.url);
  return Object.assign(box, {
    head: () => box.in('up', 'git rev-parse HEAD'),
    resolve: (ref) => resolveCommit(data, parseAddress(box.url, ref), new Stop()),
    fetch: (commit) => fetchPinned(data, address, commit, new Stop()),
    find: (commit) => findPinned(data, address, commit),
    folderOf: (commit) => pinnedFolder(data, address, commit),
  });
}

describe('checkouts that are kept by commit', () => {
  it('resolves a branch, a tag and a short id to a full id', async () => {
    const box = pinning();
    const first = box.head();
    box.in('up', 'git tag -am v1 v1 && git branch old');
    const second = box.publish(2).head();
    const refs = ['', 'old', 'v1', first.slice(0, 8), first];
    expect(await Promise.all(refs.map(box.resolve))).to.deep.equal([second, first, first, first, first]);
    expect((await rejection(box.resolve('nope'))).code).to.equal('not-found');
    expect(fs.readdirSync(box.path('data/cache'))).to.deep.equal([]);
  });

  it('keeps two commits side by side, with submodules, and then needs no remote', async () => {
    const box = pinning();
    const commits = [box.head(), box.publish(2).publishLib(2).head()];
    expect(box.find(commits[0])).to.equal(undefined);
    const folders = await Promise.all([...commits, commits[0]].map(box.fetch));
    expect(folders.map((folder) => box.in(folder, 'cat a lib/l'))).to.deep.equal(['1\n1', '2\n2', '1\n1']);
    box.sh('rm -rf up lib');
    expect([box.find(commits[1]), await box.fetch(commits[1])]).to.deep.equal([folders[1], folders[1]]);
  });

  it('fetches a commit that no branch has any more', async () => {
    const box = pinning();
    const dropped = box.publish(2).head();
    box.in('up', 'git reset -q --hard HEAD~');
    expect(box.in(await box.fetch(dropped), 'cat a')).to.equal('2');
  });

  it('leaves nothing if the commit or a submodule cannot be had', async () => {
    const box = pinning();
    box.sh('rm -rf lib');
    for (const commit of ['1'.repeat(40), box.head()]) {
      expect((await rejection(box.fetch(commit))).message).to.include('could not clone');
      expect(fs.readdirSync(path.dirname(box.folderOf(commit)))).to.deep.equal([]);
    }
  });

  it('takes nothing but a full id for a folder name', () => {
    const box = pinning();
    for (const text of ['../..', 'main', 'abc1234', `${box.head()}\n`])
      expect(() => box.find(text)).to.throw('full id');
  });
});
