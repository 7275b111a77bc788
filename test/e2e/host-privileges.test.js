// sudo and package managers are recording programs, first on PATH.
import fs from 'node:fs';
import { expect } from 'chai';
import { snapshot } from '../features/host/support.js';
import { ROOT, sandbox, withHub } from '../support/sandbox.js';

const NOBODY = 65534;
const IS_ROOT = process.getuid() === 0;

const PROGRAMS = {
  calls: '',
  // Like the real one it clears the environment, and it opens `etc` for as long as its command runs.
  'bin/sudo':
    '#!/bin/sh\necho "sudo $*" >> "$BOX/calls"\nchmod 700 "$BOX/etc"\nenv -i PATH="$PATH" BOX="$BOX" HOME=/nonexistent "$@"\ncode=$?\nchmod "$ETC_MODE" "$BOX/etc"\nexit $code\n',
  'bin/apt-get':
    '#!/bin/sh\necho "apt-get $*" >> "$BOX/calls"\nshift 2\nfor name; do test $name = odd-name || ln -s "$(command -v env)" "$BOX/bin/$name"; done\n',
  'bin/dpkg-query': '#!/bin/sh\n',
  'as-user.cjs': `if (process.getuid() === 0) { process.setgroups([]); process.setgid(${NOBODY}); process.setuid(${NOBODY}); }`,
};

/** From here on ticat runs as an ordinary user, to whom `etc` has this mode. */
function asUser(box, etcMode = '500') {
  box.write(PROGRAMS);
  // The user may have no way into the folder of this checkout.
  fs.cpSync(`${ROOT}/dist`, box.path('installed/dist'), { recursive: true });
  box.sh(`mkdir -p etc && ${IS_ROOT ? `chown -hR ${NOBODY}:${NOBODY} .` : 'true'} && chmod ${etcMode} etc`).ok();
  box.env.ETC_MODE = etcMode;
  return Object.assign(box, {
    user: (words) => box.sh(`node -r ./as-user.cjs installed/dist/ticat.cjs ${words}`),
    calls: () =>
      box
        .read('calls')
        .replaceAll(box.dir, '')
        .replace(/\.ticat-\S+/g, 'DRAFT')
        .split('\n')
        .slice(0, -1),
  });
}

describe('a % rule', () => {
  it('is blocked without the %, in stat as in update', () => {
    const box = asUser(sandbox({ Ucfile: 'COPY Ucfile etc/a' }));
    for (const command of ['host.stat', 'host.update'])
      box.user(command).exits(1).shows('blocked', 'permission denied', 'put % before the rule');
    expect(box.calls()).to.deep.equal([]);
  });

  it('makes each change through sudo, and nothing else', () => {
    const box = asUser(
      sandbox({
        Ucfile: '%DIR etc/d\n%COPY rc etc/old force\n%SYMLINK rc etc/link\n%-COPY rc etc/gone\n%INSTALL apt new-tool',
        rc: 'one\n',
        'etc/old': 'mine\n',
        'etc/gone': 'one\n',
      }),
    );
    const { uid, gid } = fs.statSync(box.path('etc/old'));
    box.user('host.stat').exits(1);
    box.user('host.update').ok().shows('backup:');
    box.user('host.update').ok().shows('5 in order');
    expect(box.calls()).to.deep.equal([
      'sudo mkdir -p /etc/d',
      `sudo install -m 644 -o ${uid} -g ${gid} /data/host/DRAFT /etc/DRAFT`,
      'sudo mv -f /etc/DRAFT /etc/old',
      'sudo mkdir -p /etc',
      'sudo ln -sfn -- /rc /etc/link',
      'sudo rm -f /etc/gone',
      'sudo apt-get install -y new-tool',
      'apt-get install -y new-tool',
    ]);
    expect(snapshot(box.path('etc'))).to.deep.equal({ d: 'folder', old: 'one\n', link: `-> ${box.path('rc')}` });
  });

  it('reads through sudo what the user may not', () => {
    const box = sandbox({ Ucfile: '%LINE etc/secret two\n%SYMLINK Ucfile etc/link', 'etc/secret': 'one\n' });
    fs.chmodSync(box.path('etc/secret'), 0o440);
    asUser(box, '000').user('host.update').ok();
    box.user('host.stat').ok();
    box.sh('chmod 700 etc').ok();
    expect([box.read('etc/secret'), fs.statSync(box.path('etc/secret')).mode & 0o777]).to.deep.equal([
      'one\ntwo\n',
      0o440,
    ]);
  });

  it('hands SH its variables, and clones through sudo', () => {
    const box = asUser(
      sandbox({ Ucfile: 'ENV A="x y"\n%SH echo "$A $HOME" > etc/out\n%GIT up etc', 'up/f': 'one' }).commit('up'),
    );
    box.user('host.update').ok();
    box.user('host.stat').ok();
    expect([box.read('etc/out'), box.read('etc/up/f')]).to.deep.equal([`x y ${box.home}\n`, 'one']);
  });

  it('fails, and leaves the file, when sudo refuses', () => {
    const box = asUser(sandbox({ Ucfile: '%LINE etc/f two', 'etc/f': 'one\n' })).write({
      'bin/sudo': '#!/bin/sh\necho not allowed >&2; exit 1',
    });
    box.user('host.update').exits(1).shows('failed', 'sudo install exited with 1').says('not allowed');
    expect(snapshot(box.path('etc'))).to.deep.equal({ f: 'one\n' });
  });

  it('needs no sudo for root', function () {
    if (!IS_ROOT) this.skip();
    const box = sandbox({ ...PROGRAMS, Ucfile: '%DIR ~/a' });
    box.ticat('host.update').ok();
    expect([box.has('user/a'), box.read('calls')]).to.deep.equal([true, '']);
  });
});

describe('host.deps', () => {
  const HUB = {
    'build.bash': 'echo built',
    'build.bash.ticat': '[dep]\nsh = to run\ntool-a = to build\n',
    'deploy.ticat': 'flow = build : args\n[dep]\ntool-b = to ship\ntool-a = again\n',
    'odd.ticat': 'flow = args\n[dep]\nodd-name = it is in another package\n',
  };

  it('installs what the whole flow lacks in one call, and runs none of it', () => {
    const box = asUser(withHub(HUB));
    box.user('deploy').exits(2).says('deploy : host.deps');
    box.user('deploy : host.deps').ok().lacks('built');
    box.user('deploy : host.deps').ok().shows('lacks no program');
    expect(box.calls().map((call) => call.split(' ').sort())).to.deep.equal([
      ['-y', 'apt-get', 'install', 'sudo', 'tool-a', 'tool-b'],
      ['-y', 'apt-get', 'install', 'tool-a', 'tool-b'],
    ]);
    box.user('deploy').ok().shows('built');
  });

  it('says when a program is still missing, and needs a flow', () => {
    const box = asUser(withHub(HUB));
    box.user('odd : host.deps').says('odd-name is still not on PATH');
    box.user('host.deps').exits(2);
  });
});
