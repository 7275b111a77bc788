import fs from 'node:fs';
import { expect } from 'chai';
import { which } from '../../../src/base/which.ts';
import { host } from './support.js';

const recorder = (name) => `#!/bin/sh\necho "${name} $*" >> "$BOX/calls"\n`;
/** Answers the questions whose args start with a key, and records every other call. A number is an exit code. */
function lister(name, answers) {
  const cases = Object.entries(answers).map(
    ([args, answer]) => `'${args}'*) ${typeof answer === 'number' ? `exit ${answer}` : `printf '${answer}'`};;`,
  );
  return `#!/bin/sh\ncase "$*" in\n${cases.join('\n')}\n*) echo "${name} $*" >> "$BOX/calls";;\nesac\n`;
}

/** Only these programs are on PATH, so that no real package manager can be reached. */
function withPrograms(rules, programs) {
  const box = host(rules, {
    calls: '',
    ...Object.fromEntries(Object.entries(programs).map(([name, script]) => [`bin/${name}`, script])),
  });
  box.env.PATH = box.path('bin');
  return Object.assign(box, { calls: () => box.read('calls').split('\n').slice(0, -1) });
}

const DPKG_ROWS = [
  ['installed', 'dpkg', '1.21', '', 'amd64', 'foreign'],
  ['installed', 'have', '1.0', 'virtual (= 1), other', 'amd64', 'same'],
  ['installed', 'libold', '2', '', 'i386', 'same'],
  ['config-files', 'one', '1', '', 'all', 'no'],
];
const DPKG = lister('dpkg-query', { '-W': DPKG_ROWS.map((row) => `${row.join('\t')}\n`).join('') });
const APT = { 'apt-get': recorder('apt-get'), 'dpkg-query': DPKG };
const RPM = lister('rpm', { '-qa': 'have 1.0 3.fc40 x86_64 2\thave\tvirtual\n' });
const PIP = lister('pip3', { list: 'Have==1.0\n' });
const MANAGERS = {
  apt: [APT, 'apt-get install -y one two', 'apt-get remove -y have'],
  dnf: [
    { dnf: lister('dnf', { 'group list': 'Installed Groups:\n   C Tools (c-tools)\n' }), rpm: RPM },
    'dnf install -y one two',
    'dnf remove -y have',
  ],
  pacman: [
    {
      pacman: lister('pacman', {
        '-Qi': 'Name            : have\nProvides        : virtual=1  other\n',
        '-Q': 'have 1.0-1\n',
        '-Sg whole': 'whole have\n',
        '-Sg part': 'part have\npart one\n',
        '-Sg': 1,
        '-T have>=1': 0,
        '-T': 127,
      }),
    },
    'pacman -S --needed --noconfirm one two',
    'pacman -R --noconfirm have',
  ],
  apk: [
    {
      apk: lister('apk', {
        'info -v': 'have-1.0-r0\n',
        'info -e have>0': 'have\n',
        'info -e cmd:x': 'have\n',
        info: 1,
      }),
    },
    'apk add one two',
    'apk del have',
  ],
  brew: [
    { brew: lister('brew', { 'list -1': 'have\n', 'list --versions alias': 'have 1.0\n', list: 1 }) },
    'brew install one two',
    'brew uninstall have',
  ],
  pip: [{ pip3: PIP }, 'pip3 install one two', 'pip3 uninstall -y have'],
  npm: [
    { npm: lister('npm', { ls: '{"dependencies":{"have":{"version":"1.0.0"}}}' }) },
    'npm install --global one two',
    'npm uninstall --global have',
  ],
};

/** The words that each manager's list meets, and those that it does not. */
const SPECS = {
  apt: ['virtual have=1.0 have=1.* have:amd64 libold:i386', 'have:i386 have=1 libold virtual=1'],
  dnf: [
    'virtual have-1.0 have-2:1.0-3.fc40 have.x86_64 ha* @c-tools "@C Tools"',
    'have-1 have-1.0-4.fc40 have.i686 @development-tools',
  ],
  pacman: ['virtual core/have have=1.0 have=1.0-1 have>=1 whole', 'have=1 have>=2 part'],
  apk: ['have=1.0-r0 have@edge have>0 cmd:x', 'have=1.1-r0 have>2 cmd:y'],
  brew: ['alias some/tap/have', 'have@2'],
  pip: ['HAVE have==1 have>=0.5,<2 have==1.*', 'have==2 have>=1.1 have!=1.0'],
  npm: ['have@1.0.0 have@1 have@^1.0.0 have@latest', 'have@2 have@>1.0.0 @s/have'],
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

  for (const [name, [met, unmet]] of Object.entries(SPECS)) {
    it(`reads the names, versions and groups of ${name}`, async () => {
      const box = withPrograms(`INSTALL ${name} ${met}\nINSTALL ${name} ${unmet}`, MANAGERS[name][0]);
      expect(await box.update()).to.equal('ok changed');
      expect(box.calls()).to.deep.equal([MANAGERS[name][1].replace('one two', unmet)]);
    });

    it(`is blocked when ${name} cannot say what it has`, async () => {
      const broken = Object.keys(MANAGERS[name][0]).map((program) => [program, '#!/bin/sh\necho broken >&2; exit 2']);
      const box = withPrograms(`INSTALL ${name} one\n-INSTALL ${name} one`, Object.fromEntries(broken));
      expect(await box.update()).to.equal('blocked blocked');
      expect(box.last[1].details).to.include('broken');
    });
  }

  it('reads the groups of dnf 5', async () => {
    const table = 'ID       Name     Installed\nc-tools  C Tools        yes\n';
    const dnf = lister('dnf', { 'group list --installed --hidden --ids': 2, group: table, environment: '' });
    const box = withPrograms('INSTALL dnf @c-tools\nINSTALL dnf @other', { dnf, rpm: RPM });
    expect(await box.stat()).to.equal('ok change');
  });

  it('removes only the architecture and the version that the rule names', async () => {
    const box = withPrograms('-INSTALL apt have:i386 have=2 virtual libold:i386', APT);
    await box.update();
    expect(box.calls()).to.deep.equal(['apt-get remove -y libold:i386']);
  });

  it('runs pip3 when the rule says so, and says when a rule will not settle', async () => {
    const box = withPrograms('INSTALL pip3 one', { pip: recorder('pip'), pip3: PIP });
    await box.update();
    expect(box.calls()).to.deep.equal(['pip3 install one']);
    expect(box.last[0].details.join()).to.include('one is not seen as installed');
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
    const box = withPrograms('INSTALL apt one', { ...APT, 'apt-get': '#!/bin/sh\necho no such package >&2; exit 100' });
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

describe('apt with no dpkg-query', () => {
  it('installs, so that a GIT rule can wait for git, and removes nothing', async () => {
    const box = withPrograms('INSTALL apt git\nGIT up ~/co', { 'apt-get': recorder('apt-get') });
    expect(await box.stat()).to.equal('change depends');
    expect([await box.rules('-INSTALL apt git').update(), box.calls()]).to.deep.equal(['blocked', []]);
  });
});
