import fs from 'node:fs';
import { expect } from 'chai';
import { which } from '../../../src/base/which.ts';
import { host } from './support.js';

const recorder = (name) => `#!/bin/sh\necho "${name} $*" >> "$BOX/calls"\n`;
const lister = (name, args, listing) =>
  `#!/bin/sh\nif test "$*" = '${args}'; then printf '${listing}'; else echo "${name} $*" >> "$BOX/calls"; fi\n`;

/** Only these programs are on PATH, so that no real package manager can be reached. */
function withPrograms(rules, programs) {
  const box = host(rules, {
    calls: '',
    ...Object.fromEntries(Object.entries(programs).map(([name, script]) => [`bin/${name}`, script])),
  });
  box.env.PATH = box.path('bin');
  return Object.assign(box, { calls: () => box.read('calls').split('\n').slice(0, -1) });
}

const DPKG = lister(
  'dpkg-query',
  '-W -f=${db:Status-Status}\\t${Package}\\t${Version}\\t${Provides}\\n',
  'installed\\thave\\t1.0\\tvirtual (= 1), other\\nconfig-files\\tone\\t1\\t\\n',
);
const APT = { 'apt-get': recorder('apt-get'), 'dpkg-query': DPKG };
const MANAGERS = {
  apt: [APT, 'apt-get install -y one two', 'apt-get remove -y have'],
  dnf: [
    { dnf: recorder('dnf'), rpm: lister('rpm', '-qa --qf %{NAME} %{VERSION}\\n', 'have 1.0\\n') },
    'dnf install -y one two',
    'dnf remove -y have',
  ],
  pacman: [
    { pacman: lister('pacman', '-Q', 'have 1.0-1\\n') },
    'pacman -S --needed --noconfirm one two',
    'pacman -R --noconfirm have',
  ],
  apk: [{ apk: lister('apk', 'info', 'have\\n') }, 'apk add one two', 'apk del have'],
  brew: [{ brew: lister('brew', 'list -1', 'have\\n') }, 'brew install one two', 'brew uninstall have'],
  pip: [
    { pip3: lister('pip3', 'list --format=freeze --disable-pip-version-check', 'Have==1.0\\n') },
    'pip3 install one two',
    'pip3 uninstall -y have',
  ],
  npm: [
    { npm: lister('npm', 'ls --global --depth=0 --json', '{"dependencies":{"have":{"version":"1.0.0"}}}') },
    'npm install --global one two',
    'npm uninstall --global have',
  ],
};

describe('INSTALL', () => {
  for (const [name, [programs, installs, removes]] of Object.entries(MANAGERS)) {
    it(`has ${name} install what is missing in one call, and remove what it has`, async () => {
      const box = withPrograms(`INSTALL ${name} one have tool two\n-INSTALL ${name} have tool three`, {
        ...programs,
        tool: recorder('tool'),
      });
      expect([await box.stat(), box.calls()]).to.deep.equal(['change change', []]);
      await box.update();
      expect(box.calls()).to.deep.equal([installs, removes]);
    });
  }

  it('takes, for *, the manager that comes first on PATH', async () => {
    const box = withPrograms('ENV PATH=$BOX/first:$PATH\nINSTALL * one\nINSTALL two', APT).write({
      'first/apk': MANAGERS.apk[0].apk,
    });
    await box.update();
    expect(box.calls()).to.deep.equal(['apk add one', 'apk add two']);
  });

  it('needs no manager for what is there, and is blocked without one', async () => {
    const box = withPrograms('INSTALL brew tool\nINSTALL * one\nINSTALL npm one', { tool: recorder('tool') });
    expect(await box.update()).to.equal('ok blocked blocked');
  });

  it('knows provided names and exact versions', async () => {
    const box = withPrograms(
      'INSTALL apt virtual have=1.0\nINSTALL pip "have[x]>=0.5" have==1 have==2\nINSTALL npm have@1.0.0 have@latest @s/have',
      { ...APT, ...MANAGERS.pip[0], ...MANAGERS.npm[0] },
    );
    await box.update();
    expect(box.calls()).to.deep.equal(['pip3 install have==2', 'npm install --global @s/have']);
  });

  it('trusts the test that BIN gives, wherever that stands', async () => {
    const box = withPrograms(`INSTALL apt good bad\nBIN "good -v 'a b'" "bad -v"`, {
      ...APT,
      good: '#!/bin/sh\ntest "$2" = "a b"',
      bad: '#!/bin/sh\nexit 1',
    });
    await box.update();
    expect(box.calls()).to.deep.equal(['apt-get install -y bad']);
  });

  it('fails when the manager does, and shows what it said', async () => {
    const box = withPrograms('INSTALL apt one', { 'apt-get': '#!/bin/sh\necho no such package >&2; exit 100' });
    expect([await box.update(), box.last[0].message, box.output]).to.deep.equal([
      'failed',
      'apt-get exited with 100',
      'no such package\n',
    ]);
  });

  it('installs and removes a local archive with the real npm', async () => {
    const box = host('INSTALL npm ./demo-greet-1.2.3.tgz', {
      'package/package.json': '{"name":"@demo/greet","version":"1.2.3","bin":{"greet":"greet.js"}}',
      'package/greet.js': '#!/usr/bin/env node\nconsole.log("hello")',
    });
    box.sh('tar czf conf/demo-greet-1.2.3.tgz package && mkdir -p prefix/lib').ok();
    for (const name of ['node', 'npm']) fs.symlinkSync(which(name), box.path('bin', name));
    const offline = {
      npm_config_offline: 'true',
      npm_config_audit: 'false',
      npm_config_fund: 'false',
      npm_config_update_notifier: 'false',
    };
    Object.assign(box.env, offline, { npm_config_prefix: box.path('prefix'), npm_config_cache: box.path('cache') });
    expect([await box.update(), await box.stat()], box.output).to.deep.equal(['changed', 'ok']);
    box.sh('prefix/bin/greet').prints('hello');
    expect(await box.rules('-INSTALL npm @demo/greet').update()).to.equal('changed');
    expect(box.has('prefix/bin/greet')).to.equal(false);
  });
});
