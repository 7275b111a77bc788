import fs from 'node:fs';
import { expect } from 'chai';
import { needs } from '../support/programs.js';
import { filesUnder, withBoxes } from './support.js';

const ON = '%on=box://a';
const HUBS = 'hosts/a/.cache/ticat/hubs';
const LIST = { 'list.sh': 'find . ! -type d | grep -v "bash\\|list" | sort', 'list.sh.ticat': '' };
const hubsOf = (box) => fs.readdirSync(box.path(HUBS));

/** The target gets a tar of the test's own. */
function withTar(box, code) {
  const words = `env -i HOME=${box.dir}/hosts/{} PATH=${box.dir}/far-bin:/usr/bin:/bin sh`;
  box.write({ 'far-bin/tar': `#!/bin/sh\nPATH=/usr/bin:/bin\n${code}\n` });
  return box.write({ 'data/saved.env': `sys.transport.box=${words}\n` });
}

describe('a hub that travels', () => {
  const files = {
    '.gitignore': '*.log\nbuild/\n',
    'a.log': '',
    'build/x': '',
    '.env': '',
    'in/.env.prod': '',
    'in/kept': '',
  };

  it('leaves out .git, dotenv files and what git ignores, in a repo or not', () => {
    const box = withBoxes({ ...LIST, ...files }).write({ 'outside/lib': '' });
    box.sh('ln -s in/kept hub/near && ln -s ../outside hub/far && ln -s ../hub outside/back && mkfifo hub/pipe');
    const kept = ['./.gitignore', './far/back', './far/lib', './in/kept', './near'];
    box.ticat('list', ON).prints(...kept);
    box.commit('hub').write({ 'hub/zz-untracked': '' });
    box.ticat('list', ON).prints(...kept, './zz-untracked');
  });

  it("leaves out a project's own dotenv files, and brings a script that git ignores", () => {
    const box = withBoxes().write({
      'p/Ticatfile': 'dotenv = prod.vars\n[command built]\ncmd = made.sh',
      'p/prod.vars': 'A=1',
      'p/.gitignore': 'made.sh',
      'p/made.sh': 'ls; echo "A=$A"',
    });
    box.sh(`cd p && ticat built ${ON}`).prints('Ticatfile', 'made.sh', 'A=');
  });

  it('goes once, and again only when it has changed, also within a run', () => {
    const box = withTar(withBoxes(LIST), 'echo >> ~/unpacked; exec tar "$@"');
    box.ticat('list', ON, ':', 'list', ON);
    box.sh('touch hub/list.sh');
    box.ticat('list', ON, ':', 'bash', 'touch hub/new', ':', 'list', ON).prints('./new');
    expect(box.read('hosts/a/unpacked')).to.equal('\n\n');
  });

  for (const shell of ['sh', 'busybox'])
    it(`is whole again for the next run when a module has changed it, under ${shell}`, function () {
      needs(this, shell);
      const files = { 'do.sh': 'eval "$2"', 'do.sh.ticat': '[args]\ncode =', conf: 'clean\n', 'two\nlines': '' };
      const box = withBoxes(files, shell);
      const change = (code) => box.ticat('do', code, ON);
      const isClean = 'test ! -e new && cat conf';
      for (const code of ['sed -i s/clean/dirty/ conf', 'rm conf', 'touch new'])
        change(`${isClean}; ${code}`).prints('clean');
      change(`${isClean}; mkdir __pycache__; touch __pycache__/x`).prints('clean');
      change('ls __pycache__; echo dirty > conf').prints('x');

      const [hash] = hubsOf(box);
      box.write({ [`${HUBS}/../shells/other/uses-${hash}`]: '' });
      change(isClean).prints('clean');
      expect(box.read(`${HUBS}/${hash}/conf`)).to.equal('dirty\n');
    });

  it('keeps what a module has changed for a retry of that run', () => {
    const box = withBoxes({ 'do.sh': 'eval "$2"', 'do.sh.ticat': '[args]\ncode =' });
    box.ticat('do', 'echo kept > new', ON, ':', 'do', 'cat new ~/fixed', ON).exits(1);
    box.write({ 'hosts/a/fixed': '' }).ticat('sessions.error.retry').prints('kept');
  });

  it('may be shipped by two runs at once', async () => {
    const meet = 'touch ~/at-$$; until [ $(ls ~ | wc -l) = 2 ]; do sleep 0.05; done; exec tar "$@"';
    const box = withTar(withBoxes({ ...LIST, x: '' }), meet);
    for (const run of [box.start('list', ON), box.start('list', ON)]) (await run.done).prints('./x');
    expect(hubsOf(box)).to.have.length(1);
  });

  it('is not kept in part when the disk is full, and none of it is run as code', () => {
    const box = withBoxes({ ...LIST, big: 'touch ~/injected\n'.repeat(50_000) });
    box.write({
      cramped: "#!/bin/sh\ntrap '' XFSZ; test -e roomy || ulimit -f 100; exec sh",
      'data/saved.env': `sys.transport.box=env -i HOME=${box.dir}/hosts/a ./cramped`,
    });
    box.ticat('list', ON).exits(1).says('box://a failed while it took in the hub', 'tar: ', '~/.cache/ticat');
    expect(filesUnder(box, 'hosts/a')).to.deep.equal([]);
    box.write({ roomy: '' }).ticat('list', ON).prints('./big');
  });

  it('needs a home that can be written, which an inline command does not', () => {
    const box = withBoxes(LIST).write({ 'hosts/a/.cache': 'in the way' });
    box.ticat('list', ON).exits(1).says('box://a failed', '.cache');
    box.ticat('bash', 'echo k=v >> "$1/env"', ON, ':', 'env.value', 'k').prints('v');
    expect(fs.readdirSync(box.path('tmp')).filter((name) => /^ticat-[\da-f]{24}$/.test(name))).to.deep.equal([]);
  });

  it('pushes out the oldest, but none that is in use', () => {
    const box = withBoxes(LIST);
    const age = (folder, days) => {
      box.write({ [`${folder}/x`]: '' });
      const time = new Date(Date.now() - days * 86_400_000);
      fs.utimesSync(box.path(folder), time, time);
    };
    for (let days = 1; days <= 12; days++) age(`${HUBS}/h${days}`, days);
    age(`${HUBS}/../sessions/old`, 40);
    age(`${HUBS}/../sessions/recent`, 2);
    box.write({ [`${HUBS}/../shells/other/uses-h12`]: '' }).ticat('list', ON);
    const older = () => hubsOf(box).flatMap((name) => (name.startsWith('h') ? [Number(name.slice(1))] : []));
    expect(older()).to.have.members([1, 2, 3, 4, 5, 6, 7, 8, 9, 12]);
    expect(fs.readdirSync(box.path(HUBS, '../sessions'))).to.deep.equal(['recent']);
    for (let days = 2; days <= 9; days++) age(`${HUBS}/h${days}`, 40);
    box.write({ 'hub/new': '' }).ticat('list', ON);
    expect(older()).to.have.members([1, 12]);
  });

  it('is refused unread if it is too large', () => {
    const box = withBoxes({ ...LIST, huge: '' });
    fs.truncateSync(box.path('hub/huge'), 2 ** 32);
    box.ticat('list', ON).exits(1, 2).says('256 MiB', '.gitignore');
  });
});
