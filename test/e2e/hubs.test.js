import fs from 'node:fs';
import { expect } from 'chai';
import { sandbox, withHub } from '../support/sandbox.js';

const echoing = (word) => `flow = echo ${word}\n`;

describe('scanning a hub', () => {
  it('skips folders with no marker, and says how to have them', () => {
    const box = sandbox({ 'my hub/misc/deep/run.ticat': echoing('ran'), 'my hub/misc/x.y.tiflow': echoing('flow') });
    const hint = `ticat hub.add.local 'path=${box.path('my hub')}' scan=all`;
    box.ticat('hub.add.local', 'my hub').ok().says('1 meta file skipped', hint);
    box.ticat('x.y').prints('flow');
    box.ticat('misc.deep.run').exits(2).says('misc.ticat', hint);
    box.sh(`${hint} && ticat misc.deep.run`).prints('ran');
  });

  it('skips dot-folders and node_modules, and ends in a loop of links', () => {
    const box = sandbox({
      'hub/.git/a.tiflow': echoing(1),
      'hub/node_modules/b.tiflow': echoing(2),
      'hub/x/c.tiflow': echoing(3),
      'hub/y/d.ticat': echoing(4),
      'outside/e.ticat': echoing(5),
    });
    box
      .sh(
        'cd hub && ln -s .. x/up && ln -s ../y x/y && ln -s ../x y/x && ln -s ../outside linked && ln -s nowhere gone.ticat',
      )
      .ok();
    box.ticat('hub.add.local', 'hub', 'scan=all').ok().lacks('conflict');
    box.ticat('cmds.list', 'src=hub').prints('c', 'linked.e', 'x.y.d', 'y.d');
  });

  it('settles names: builtins keep theirs, real names beat abbreviations, markers merge', () => {
    const box = withHub({
      'echo.ticat': 'flow = fail',
      'e.ticat': echoing('mine'),
      'db.ticat': 'abbr = d',
      'db/a.ticat': echoing('a'),
      'env.extra.tiflow': echoing('extra'),
      'timer.ticat': echoing('timed'),
    });
    box
      .write({ 'two/db.ticat': 'abbr = base', 'two/db/b.ticat': echoing('b') })
      .ticat('hub.add.local', 'two')
      .lacks('conflict');
    box
      .ticat('echo', 'x', ':', 'e', ':', 'base.a', ':', 'd.b', ':', 'env.extra', ':', 'timer')
      .prints('x', 'mine', 'a', 'b', 'extra', 'timed');
    box.ticat('hub.ls').shows('echo is a builtin');
  });

  it('refuses a contested abbreviation, and nothing else', () => {
    const box = withHub({
      'start.ticat': `abbr = st\n${echoing('start')}`,
      'stop.ticat': `abbr = st\n${echoing('stop')}`,
    });
    box.ticat('st').exits(2).says('start.ticat', 'stop.ticat');
    expect(box.ticat('stop').prints('stop').stderr).to.equal('');
    expect(box.ticat('--json', 'hub.ls').json()[0].conflicts).to.deep.equal([
      { kind: 'abbreviation', path: 'st', files: [box.path('hub/start.ticat'), box.path('hub/stop.ticat')] },
    ]);
  });

  it('loses only the command of a broken or oversized file', () => {
    const box = withHub({
      'db.ticat': 'abbr = d\n[args',
      'db/a.ticat': echoing('a'),
      'big.ticat': '#'.repeat(1024 * 1024 + 1),
      'edge.ticat': echoing('edge').padEnd(1024 * 1024, '#'),
    });
    box.ticat('d').exits(2).says('db.ticat:2');
    box.ticat('big').exits(2).says('big.ticat', '1 MiB');
    box.ticat('d.a', ':', 'edge').prints('a', 'edge');
  });

  it('says so when a script is missing', () => {
    const box = withHub({ 'lost.bash.ticat': 'help = x', 'site.ticat': '\ncmd = gone.sh' });
    box.ticat('lost').ok().says('its script is missing');
    box.ticat('args', ':', 'site').exits(2).prints().says('site.ticat:2', 'gone.sh');
  });
});

describe('managing hubs', () => {
  it('prefers an exact match to a part', () => {
    const box = sandbox({ 'tools/a.ticat': echoing('a'), 'tools-old/b.ticat': echoing('b') });
    box.ticat('hub.add.local', 'tools', ':', 'hub.add.local', 'tools-old', ':', 'hub.disable', 'tools').ok();
    box.ticat('b').prints('b');
    box.ticat('a').exits(2);
    box.ticat('hub.purge', 'tools-old').exits(2).says('hub.disable');
    box.ticat('hub.purge.all', ':', 'hub.ls').ok().shows('tools-old').says('unlinked');
    box.ticat('hub.clear', ':', 'hub.ls').prints();
    expect(box.has('tools/a.ticat') && box.has('tools-old/b.ticat')).to.equal(true);
  });

  it('still helps when the list of hubs is damaged', () => {
    const box = withHub().write({ 'data/hubs.json': '[{' });
    box.ticat('hub.add.local', 'hub').exits(2).says('hubs.json');
    box.ticat('help').ok();
    expect(box.read('data/hubs.json')).to.equal('[{');
  });
});

describe('git hubs', () => {
  const withRepo = (files = {}) => {
    const box = sandbox({ 'my repo/a.ticat': echoing('one'), 'my repo/b.ticat': echoing('b'), ...files }).commit(
      'my repo',
    );
    return [box, `file://${box.path('my repo')}`];
  };
  const cloneOf = (box) => box.ticat('--json', 'hub.ls').json()[0].folder;

  it('bring their submodules and sub-repos, which inherit scan= and may list each other', () => {
    const [box, address] = withRepo({ 'lib/x.ticat': echoing('submodule'), 'sub/open/y.ticat': echoing('sub-repo') });
    box
      .write({
        'my repo/hub.ticat': `[repos]\nfile://${box.path('sub')} = more`,
        'sub/hub.ticat': `[repos]\n${address} = back`,
      })
      .commit('lib')
      .commit('sub');
    box.sh('git -C "my repo" -c protocol.file.allow=always submodule -q add "$BOX/lib" lib').ok();
    box.commit('my repo');
    delete box.env.GIT_ALLOW_PROTOCOL;
    box.ticat('hub.add', address, 'scan=all').ok();
    box.ticat('lib.x', ':', 'open.y').prints('submodule', 'sub-repo');
    box.ticat('hub.ls').shows(`listed by ${address}`);
  });

  it('follow a branch, and stay at a tag or commit', () => {
    const [box, address] = withRepo();
    const first = box.sh('cd "my repo" && git tag v1 && git branch dev && git rev-parse HEAD').stdout.trim();
    box.write({ 'my repo/a.ticat': echoing('two') }).commit('my repo');
    for (const ref of ['v1', first, 'dev'])
      box.sh(`ticat hub.add '${address}#${ref}' : hub.update && ticat a`).prints('one');
    box.sh('git -C "my repo" branch -f dev main && ticat hub.update && ticat a').prints('two');
  });

  it('leave nothing behind when the clone fails', () => {
    const [box, address] = withRepo();
    box.ticat('hub.add', `${address}-not`).exits(1).says('could not clone');
    box.ticat('hub.add', address, 'branch=nope').exits(1).says('nope');
    expect(fs.readdirSync(box.path('data/hub'))).to.deep.equal([]);
    box.ticat('hub.ls').prints();
  });

  it('never lose a local edit to an update or a purge', () => {
    const [box, address] = withRepo();
    box.ticat('hub.add', address).ok();
    const clone = cloneOf(box);
    box.write({ [`${clone}/a.ticat`]: echoing('mine'), 'my repo/b.ticat': echoing('new') }).commit('my repo');
    box.sh('ticat hub.update && ticat a : b').prints('mine', 'new');
    box.write({ 'my repo/a.ticat': echoing('theirs') }).commit('my repo');
    box.ticat('hub.update').exits(1).says('a.ticat', 'commit or stash');
    box.ticat('a').prints('mine');
    box.ticat('hub.status').shows('1 changed file', '1 behind');
    box.sh('ticat hub.disable repo && ticat hub.purge repo').exits(2).says('a.ticat', 'force=true');
    box.ticat('hub.purge', 'repo', 'force=true').ok();
    expect(fs.existsSync(clone)).to.equal(false);
  });

  it('never lose an ignored file to an update', () => {
    const [box, address] = withRepo({ 'my repo/.gitignore': 'conf' });
    box.ticat('hub.add', address).ok();
    box
      .write({ [`${cloneOf(box)}/conf`]: 'mine', 'my repo/conf': 'theirs', 'my repo/.gitignore': '' })
      .commit('my repo');
    box.ticat('hub.update').exits(1).says('conf');
    expect(box.read(`${cloneOf(box)}/conf`)).to.equal('mine');
  });

  it('are added though a sub-repo fails, which is named with its line', () => {
    const [box, address] = withRepo({ 'my repo/hub.ticat': '[repos]\n--upload-pack = x' });
    box.ticat('hub.add', address).exits(1).says('hub.ticat:2', 'not a git address');
    box.ticat('a').prints('one');
  });

  it('come from sys.hub.init-repo for hub.init', () => {
    const [box, address] = withRepo();
    box.ticat(`{sys.hub.init-repo=${address}}`, 'hub.init').ok();
    box.ticat('a').prints('one');
  });
});

describe('importing from the Go ticat', () => {
  const goData = () => {
    const box = sandbox({
      'ticat.data/bootstrap.env': 'k="quoted"\r\nmine=theirs\nsys.paths.data=/old\n',
      'ticat.data/flows/my.flow.tiflow': 'flow = open.a : b\n',
      'ticat.data/env/snap.env': 's=1\n',
      'up/open/a.ticat': echoing('a'),
      'linked/b.ticat': echoing('b'),
      'off/c.ticat': echoing('c'),
    }).commit('up');
    box.sh('git clone -q up ticat.data/hub/o/up').ok();
    const hubs = [
      [`file://${box.path('up')}#main`, '<manual>', '<hub>:o/up', 'tools', 'on'],
      ['', '<local>', box.path('linked'), '', 'on'],
      ['', '<local>', box.path('off'), '', 'off'],
    ];
    return box.write({ 'ticat.data/repos.hub': hubs.map((fields) => `${fields.join('\t')}\n`).join('') });
  };

  it('brings everything across, keeps what is here, and changes nothing there', () => {
    const box = goData();
    const fingerprint = () => box.sh('find ticat.data -type f -exec cksum {} + | sort').stdout;
    const before = fingerprint();
    box.ticat('{mine=kept}', 'env.save').ok();
    for (let round = 0; round < 2; round++)
      box.ticat('hub.import', 'ticat.data').ok().says('the key mine was not imported', '3 hubs');
    box
      .ticat('my.flow', ':', 'env.snapshot.load', 'snap', ':', 'env.ls')
      .prints('a', 'b', 'k = "quoted"', 'mine = kept', 's = 1');
    box.ticat('c').exits(2);
    box
      .write({ 'up/open/a.ticat': echoing('newer') })
      .commit('up')
      .sh('ticat hub.update && ticat open.a')
      .prints('newer');
    expect(fingerprint()).to.equal(before);
  });

  it('imports nothing if a line is bad', () => {
    const box = goData();
    box.sh('echo "o/r on" >> ticat.data/repos.hub; ticat hub.import ticat.data').exits(2).says('repos.hub:4');
    box.ticat('env.ls', ':', 'flow.ls', ':', 'hub.ls').prints();
    box.ticat('hub.import', 'linked').exits(2).says('ticat.data');
  });
});
