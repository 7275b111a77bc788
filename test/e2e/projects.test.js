import fs from 'node:fs';
import { expect } from 'chai';
import { createTicat } from '../../dist/lib/index.cjs';
import { sandbox, withHub } from '../support/sandbox.js';

const echoing = (name, text) => `[command ${name}]\nrun = echo ${text}\n`;

/** The user's hub with these files, beside the project `p`. */
const withProject = (ticatfile, hubFiles = {}) => withHub(hubFiles).write({ 'p/Ticatfile': ticatfile });

describe('a project', () => {
  describe('is found', () => {
    it('from any of its folders, in any letter case, the nearest first', () => {
      const box = sandbox({ 'p/tIcAtFiLe': echoing('who|w', 'outer'), 'p/sub/Ticatfile': echoing('who', 'inner') });
      box
        .sh('mkdir -p p/a/ticatfile && cd p/a/ticatfile && ticat w && cd ../../sub && ticat who')
        .prints('outer', 'inner');
      box.sh('ticat --project p/sub who && ticat --project p/sub/Ticatfile who').prints('inner', 'inner');
      box.sh('cd p && ticat --no-project who').exits(2).says('unknown command');
      box.ticat('--project', 'p/a', 'who').exits(2).says('no Ticatfile');
    });

    it('by its real path, through a link too', () => {
      const box = sandbox({ 'my shöp/Ticatfile': echoing('root', '"$TICAT_PROJECT"') });
      box.sh('ln -s my* link && cd link && ticat root').prints(box.path('my shöp'));
    });

    it('not at all if two files differ only in case', function () {
      const box = sandbox({ 'p/Ticatfile': echoing('a', 'one'), 'p/ticatfile': echoing('a', 'two') });
      if (fs.readdirSync(box.path('p')).length === 1) this.skip();
      box.sh('cd p && ticat a').exits(2).says('both Ticatfile and ticatfile');
    });

    it("only by name if it is another user's", function () {
      if (process.geteuid() !== 0) this.skip();
      const box = sandbox({ Ticatfile: echoing('who', 'outer'), 'p/Ticatfile': echoing('who', 'foreign') });
      fs.chownSync(box.path('p/Ticatfile'), 12345, 12345);
      box.sh('cd p && ticat who').exits(2).says('another user owns', '--project').lacks('outer');
      box.ticat('--project', 'p', 'who').prints('foreign');
    });

    it('as it is now, after an edit and after damage to the cache', () => {
      const box = sandbox({ Ticatfile: echoing('a', 'one') });
      box.sh('sleep 0.1; ticat a && ticat a && sed -i.old s/one/two/ Ticatfile && ticat a').prints('one', 'one', 'two');
      box
        .sh('sleep 0.1; ticat a && for f in data/cache/index/*; do echo junk > "$f"; done && ticat a')
        .prints('two', 'two');
    });
  });

  it('takes further hubs for one run, its nested calls and its retry', () => {
    const box = sandbox({
      'one/outer.ticat': 'run = test -e ok && ticat inner\n',
      'two/inner.ticat': 'run = echo inner\n',
    });
    box.ticat('--hub', 'one', '--hub=two', 'outer').exits(1);
    box.sh('touch ok && ticat sessions.error.retry').prints('inner');
    box.ticat('inner').exits(2);
    box.ticat('--hub', 'none', 'version').exits(2).says('no such folder');
  });

  describe('gives its values', () => {
    const ticatfile = `dotenv = .env "local settings" missing
[values]
region = default
[from-env]
region = REGION
[export]
CLOUD = in-[[region]]
UNSET = [[no.such.key]]
${echoing('tell', '"$CLOUD $A $B ${UNSET-unset}"')}
[command wrap]
flow = env-of
`;
    const hub = { 'env-of.sh': 'echo "${CLOUD-none} ${A-none}"', 'env-of.sh.ticat': '' };

    it('in the order of the layers', () => {
      const box = withProject(ticatfile, hub).write({
        'p/.env': 'A=1\nB=1',
        'p/local settings': 'export B="x # y"\r\n',
      });
      box
        .sh(
          'cd p; ticat tell; ticat {region=saved} env.save; A=real ticat tell; export REGION=var; ticat tell; ticat {region=typed} tell',
        )
        .prints(
          'in-default 1 x # y unset',
          'in-saved real x # y unset',
          'in-var 1 x # y unset',
          'in-typed 1 x # y unset',
        );
    });

    it('to every module of a run that calls it, and of no other', () => {
      const box = withProject(ticatfile, hub).write({ 'p/.env': 'A=1' });
      box.sh('cd p && ticat env-of : get region : help tell | head -2').prints('none none', 'no region');
      box.sh('cd p && ticat get region : wrap').prints('region=default', 'in-default 1');
      box.sh('cd p && ticat get region : repeat wrap 1').prints('region=default', 'in-default 1');
    });

    it('to whoever looks at the env or at a plan', () => {
      const box = withProject('[values]\nregion = eu\n[command a]\nrun = :\n[env]\nregion = read\n');
      box.sh('cd p && ticat env.ls : env.value region : get region').prints('region = eu', 'eu', 'no region');
      box.sh('cd p && ticat a : desc').shows('from the Ticatfile');
    });

    it('masked if they come from a secret variable, and past a folder named like a dotenv file', () => {
      const box = sandbox({ Ticatfile: 'dotenv = .env\n[from-env]\napi = API_TOKEN\n', '.env/pyvenv.cfg': '' });
      box.sh('API_TOKEN=abcd1234 ticat env.ls').prints('api = ***');
    });

    it('to a nested call, which does not save them', () => {
      const box = withProject(
        '[values]\nk = v\n[command a]\nrun = ticat {session="$TICAT_SESSION"} {own=1} get k : env.save\n',
      );
      box.sh('cd p && ticat a && ticat get own : get k').prints('k=v', 'own=1', 'no k');
    });

    it('and its key abbreviations only to such a run', () => {
      const box = withProject('[command a]\nrun = :\n[env]\ncluster|c = may-read\n');
      box.sh('cd p && ticat {c=1} get cluster && ticat {c=1} a : get cluster').prints('no cluster', 'cluster=1');
    });
  });

  describe('shares a name', () => {
    it('with the user only once it is trusted', () => {
      const box = withProject(echoing('args', 'project'), { 'mine.ticat': 'flow = args' });
      box.write({ 'q/Ticatfile': echoing('args', 'other') });
      box.sh('cd p && ticat args').exits(2).says('hub.trust');
      box.sh('cd p && ticat hub.trust && ticat args : mine').prints('project', '[1][2]');
      box.sh('cd q && ticat args').exits(2);
      box.sh('cd p && ticat hub.trust revoke=true && ticat args').exits(2);
    });

    it("with no false cycle, where its flow reaches the user's flow of that name", () => {
      const box = withProject('[command go]\nflow = mine\n', { 'mine.ticat': 'flow = go', 'go.ticat': 'flow = args' });
      box.sh('cd p && ticat hub.trust && ticat go').prints('[1][2]');
    });

    it("never by taking over one of the user's abbreviations, or a builtin's", () => {
      const box = withProject(echoing('m2', 'taken') + echoing('e.ls', 'taken'), {
        'mine.ticat': 'abbr = m2\nflow = args',
      });
      box.sh('cd p && ticat m2').exits(2).says('type the full name: mine').lacks('taken');
      box.sh('cd p && ticat e.ls').exits(2).says('the builtin env.ls');
      box.sh('cd p && ticat {k=v} e.value k').prints('v');
      box.sh('cd p && ticat hub.check').shows('Ticatfile:1', 'hub.trust');
    });

    it('with a Go spelling, and wins', () => {
      withProject(echoing('ver', 'mine')).sh('cd p && ticat ver').prints('mine');
    });

    it('with a builtin, which keeps it', () => {
      const box = withProject(`\n${echoing('version', 'taken')}`);
      box.sh('cd p && ticat hub.trust && ticat version').says('Ticatfile:2', "a builtin's name").lacks('taken');
      box.sh('cd p && ticat hub.check').exits(1).shows('Ticatfile:2');
    });

    it('with no conflict if the user has added the same folder', () => {
      const box = withHub().write({ Ticatfile: 'hubs = hub\n' });
      box.sh('ticat args && ticat hub.check strict=true > /dev/null').prints('[1][2]');
    });
  });

  describe("is out of reach of the user's hubs", () => {
    const ticatfile = `${echoing('inner', 'project')}tags = selftest\n[command tests]\nflow = selftest\n`;
    const flows = { step: 'inner', loop: 'repeat inner 1', hook: 'hook.exit inner', bash: "bash 'ticat inner'" };

    for (const [kind, flow] of Object.entries(flows)) {
      it(`by a ${kind}`, () => {
        withProject(ticatfile, { 'mine.ticat': `flow = ${flow}` })
          .sh('cd p && ticat mine')
          .exits(2)
          .says('your own hubs');
      });
    }

    it('by a nested call, from outside it too', () => {
      const box = withProject(ticatfile, { 'mine.ticat': 'run = cd "$BOX/p" && ticat inner' });
      box.sh('cd p && ticat mine').exits(2).says('your own hubs');
      box.ticat('mine').exits(2).says('--project');
    });

    it('by selftest, which its own flows may use', () => {
      const box = withProject(ticatfile, { 'mine.ticat': 'tags = selftest\nflow = args' });
      box.sh('cd p && ticat selftest && ticat tests').prints('[1][2]', 'project');
    });
  });

  it("keeps its modules' calls, and says so in the folder of another", () => {
    const box = sandbox({
      'a/Ticatfile': `${echoing('who', 'a')}[command go]\nrun = cd / && ticat who; cd "$BOX/b"; ticat who; ticat --project . who\n`,
      'b/Ticatfile': echoing('who', 'b'),
    });
    box.sh('cd a && ticat go').prints('a', 'a', 'b').says('stays in its project');
  });

  it('ends a script that calls its own command for ever', () => {
    const box = sandbox({
      Ticatfile: '[command test]\nrun = cd sub && ticat test\n',
      'sub/Ticatfile': echoing('test', 'inner'),
    });
    box.ticat('test').exits(2).says('nested over the limit of 16', '--project');
    box.write({ Ticatfile: '[command test]\nrun = ticat --project . test\n' });
    box.ticat('test').exits(2).says('nested over the limit of 16');
  });

  it('has its deps found in the PATH that it exports', () => {
    const needing = (name, program) => `[command ${name}]\nrun = ${program}\n[dep]\n${program} = to lint\n`;
    const box = sandbox({
      Ticatfile: `[from-env]\npath = PATH\n[export]\nPATH = bin:[[path]]\n${needing('a', 'own-lint')}${needing('b', 'no-lint')}`,
      'bin/own-lint': '#!/bin/sh\necho linted\n',
    });
    box.sh('chmod +x bin/own-lint && cd bin && ticat a').prints('linted');
    box.ticat('a', ':', 'b').exits(2).says('no-lint').lacks('linted');
  });

  it('has its runners chosen from that PATH, and no dep taken from a PATH that it drops', () => {
    const box = sandbox({
      Ticatfile:
        '[export]\nPATH = tools\n[command a]\n[run/]\n#!/usr/bin/env own -x\n[/run]\n[command b]\nflow = a\n[dep]\ngit = to clone\n',
      'tools/own': '#!/bin/sh\necho "$1"\n',
    });
    box.ticat('a').prints('-x');
    box.ticat('b').exits(2).says('git is not on PATH');
  });

  it("is under the user's masks and configuration", () => {
    const box = sandbox({
      'data/ticat.conf':
        '[c]\ntype = config\nk = config\n[d]\ntype = domain\ndefault = true\nconfig = c\npackage.mask = masks\n',
      'data/masks': 'wipe\n',
      Ticatfile: `[values]\nk = own\n${echoing('wipe', 'gone')}${echoing('k', '$key_k')}[env]\nk = read\n`,
    });
    box.ticat('k').prints('config');
    box.ticat('wipe').exits(2).says('masked');
  });

  it("leaves the user's commands working when it is broken or too new", () => {
    for (const top of ['requires = 99', 'hubs = missing', '[value]']) {
      const box = withProject(`${top}\n${echoing('a', 'ran')}${echoing('args', 'ran')}`);
      box.sh('cd p && ticat args').prints('[1][2]');
      box.sh('cd p && ticat a').exits(2).says('Ticatfile:1');
      box.sh('cd p && ticat').says('Ticatfile:1');
      expect(box.ticat('--json', 'hub.check', 'p').exits(1).json()).to.have.length(1);
    }
  });

  it('has a saved env of its own, over that of the user', () => {
    const box = withProject('');
    box
      .sh('ticat {a=user} {b=user} env.save && cd p && ticat {a=own} env.save && ticat get a : get b')
      .prints('a=own', 'b=user');
    box
      .sh('cd p && ticat {a=new} env.save scope=user && ticat --no-project get a')
      .prints('a=new')
      .says('still counts');
    box.sh('cd p && ticat env.rm b : env.save').says('scope=user');
    box.sh('cd p && ticat env.clear : get a').prints('a=new');
    box.ticat('{a=1}', 'env.save', 'scope=project').exits(2);
  });

  it('keeps the saved flows that name its commands', () => {
    const box = withProject(echoing('a', 'ran'));
    box.sh('cd p && ticat a : flow.save own && ticat args : flow.save mine && ticat own').prints('ran');
    box.sh('cd p && ticat flow.rename own twice && ticat flow.ls').shows('twice', 'mine');
    box.ticat('flow.ls').shows('mine').lacks('twice');
    box.sh('cd p && ticat flow.clear && ticat mine').prints('[1][2]').says('scope=user');
  });

  it('has its own sessions, which are retried with the values that they began with', () => {
    const box = withProject('[from-env]\nk = K\n[command a]\nrun = test -e ok && echo $key_k\n[env]\nk = read\n');
    box.sh('ticat args; cd p && K=first ticat a').exits(1);
    const flows = (line) =>
      box
        .sh(line)
        .json()
        .map(({ flow }) => flow);
    expect(flows('ticat --json sessions')).to.deep.equal(['args']);
    expect(flows('cd p && ticat --json sessions')).to.deep.equal(['a']);
    box.sh('ticat sessions.rm.all && ticat sessions.error.retry').exits(2).says('all=true');
    box.sh('touch p/ok && K=second ticat sessions.error.retry all=true').prints('first');
  });

  it('is listed by bare ticat, by hub.ls, and first by Tab', () => {
    const box = withProject(
      'help = the shop\n[command zip|z]\nhelp = pack it\nrun = :\n[command zz]\nhidden = true\nrun = :\n',
    );
    box
      .sh('cd p && ticat')
      .shows('the shop', /zip\|z +pack it/)
      .lacks('args ', 'zz');
    expect(box.sh('cd p && ticat --json').json().project).to.include({ root: box.path('p'), help: 'the shop' });
    box.sh('cd p && ticat hub.ls').shows("this project's Ticatfile, 2 commands");
    box.sh("cd p && ticat --complete 'ticat '").shows(/^\nzip\n/);
  });

  it('is that of the folder in which the library is told to run', async () => {
    const box = sandbox({ 'p/Ticatfile': '[values]\nk = v\n[command a]\n[val2env]\ncopy = [[k]]\n' });
    const [ticat, options] = [createTicat({ home: box.data }), { cwd: box.path('p'), quiet: true }];
    expect((await ticat.run('a', options)).env).to.include({ copy: 'v' });
    expect((await ticat.list('', options)).map(({ path }) => path)).to.include('a');
    expect((await ticat.plan('a', options)).error).to.equal(undefined);
  });
});

describe('a hub that requires a newer ticat', () => {
  it('has its commands refused, with the line', () => {
    const box = withHub({ 'hub.ticat': 'requires = 0.2\n' });
    box.ticat('args').prints('[1][2]');
    box.write({ 'hub/hub.ticat': 'help = x\nrequires = 99.1\n' }).ticat('args').exits(2).says('hub.ticat:2', '99.1');
  });
});
