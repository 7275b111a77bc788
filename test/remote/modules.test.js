import { randomBytes } from 'node:crypto';
import { expect } from 'chai';
import { needs } from '../support/programs.js';
import { until } from '../support/sandbox.js';
import { allEnded, filesUnder, isRunning, pidsIn, STUBBORN, withBoxes } from './support.js';

const ON = '%on=box://a';

for (const shell of ['dash', 'busybox', 'bash']) {
  describe(`a target whose sh is ${shell}`, () => {
    before(function () {
      needs(this, shell, 'setsid');
    });

    it('runs a module beside its file, with its args as they are, and takes its keys back', () => {
      const long = `${'ü'.repeat(120)}/lib.sh`;
      const box = withBoxes(
        { 'probe.sh': `. ./${long}; printf 'got=%s %s\\n' "$place" "$2" >> "$1/env"`, 'probe.sh.ticat': '[args]\nv =' },
        shell,
      ).write({ [`hub/${long}`]: 'place=$WHERE' });
      const arg = `it's $(x) \`y\` "z" \\n %s é`;
      box.ticat('probe', arg, ON, ':', 'env.value', 'got').prints(`a ${arg}`);
    });

    it('passes any bytes on, keeps the streams apart, and gives a script nothing to read', () => {
      const box = withBoxes(undefined, shell).write({ 'hosts/a/blob': randomBytes(300_000) });
      const step = `bash 'cat; cat blob; cat blob > /dev/stderr' ${ON}`;
      box.sh(`echo typed | ticat -q ${step} : ${step} > out 2> err`);
      const twice = Buffer.concat([box.bytes('hosts/a/blob'), box.bytes('hosts/a/blob')]);
      expect([box.bytes('out').equals(twice), box.bytes('err').equals(twice)]).to.deep.equal([true, true]);
    });

    it('ends a step that leaves a daemon, which lives on and disturbs no later step', async () => {
      const box = withBoxes(undefined, shell);
      const daemon = 'until test -e go; do sleep 0.05; done; for i in $(seq 20000); do echo noise; done; touch said';
      const first = `(${daemon}; until test -e ended; do sleep 0.05; done; echo more && touch lived) &`;
      const second = 'touch go; until test -e said; do sleep 0.05; done; echo second';
      box.ticat('bash', first, ON, ':', 'bash', second, ON).prints('second');
      box.write({ 'hosts/a/ended': '' });
      await until(() => box.has('hosts/a/lived'));
    });

    it('sends inputs, and takes outputs back', () => {
      const box = withBoxes(undefined, shell).write({
        Ticatfile:
          '[command make]\ninputs = src\noutputs = out\nrun = cp -R src out; ln out/big out/2; ln -s big out/3',
        'src/big': randomBytes(300_000),
        'src/a b/é.sh': '#!/bin/sh\necho ran\n',
      });
      box.ticat('make', ON);
      box.sh('cmp src/big out/big && cmp src/big out/2 && readlink out/3 && out/a*/*').prints('big', 'ran');
      expect(filesUnder(box, 'hosts/a')).to.deep.equal([]);
    });

    it('passes Ctrl-C on, and ends all that the step has started', async () => {
      const box = withBoxes(undefined, shell);
      const run = box.start('bash', `trap 'echo cleaned; exit 1' INT; ${STUBBORN}`, ON);
      const pids = await pidsIn(box, 'hosts/a/pids');
      run.child.kill('SIGINT');
      (await run.done).exits('SIGINT').prints('cleaned');
      expect(pids.filter(isRunning)).to.deep.equal([]);
    });

    it('ends it all, and keeps no secret, when ticat is killed', async () => {
      const box = withBoxes({ 'hold.bash': STUBBORN, 'hold.bash.ticat': '[env]\ndb.password = read' }, shell);
      const run = box.start('{db.password=hunter22}', 'hold', ON);
      const pids = await pidsIn(box, 'hosts/a/pids');
      box.sh('grep -rl hunter22 hosts').shows('/env');
      run.child.kill('SIGKILL');
      (await run.done).exits('SIGKILL');
      await allEnded(pids);
      await until(() => !box.has('hosts/a/.cache/ticat/shells'));
      box.sh('grep -r hunter22 hosts').exits(1);
    });
  });
}

describe('a remote module', () => {
  it('prints as it goes, also a part of a line', async () => {
    const box = withBoxes();
    const run = box.start('bash', 'printf early; until test -e go; do sleep 0.05; done', ON);
    await until(() => run.text.stdout === 'early');
    box.write({ 'hosts/a/go': '' });
    await run.done;
  });

  it('keeps the order of its streams where they go to one place, and waits for a tee', () => {
    const line = 'for i in 1 2 3; do echo o$i; echo e$i >&2; done';
    withBoxes().sh(`ticat -q bash '${line}' ${ON} 2>&1`).prints('o1', 'e1', 'o2', 'e2', 'o3', 'e3');
  });

  it('may signal its own process group, or die of a signal', function () {
    needs(this, 'setsid');
    const box = withBoxes();
    box.ticat('bash', "trap '' TERM; kill 0; echo spared", ON).prints('spared');
    box.ticat('bash', 'kill -9 $$', ON).exits(137).lacks('Killed', 'connection');
  });

  it('is killed if it ignores its time-out', async () => {
    const box = withBoxes();
    const run = box.start('bash', 'true', ON, ':', 'bash', `trap '' TERM; ${STUBBORN}`, ON, '%timeout=2');
    (await run.done).exits(124);
    expect((await pidsIn(box, 'hosts/a/pids')).filter(isRunning)).to.deep.equal([]);
  });

  it('gets a secret only if it declares it, under whatever name that hides', () => {
    const box = withBoxes({
      'peek.bash': 'grep ^db "$1/env" | sort > ~/seen',
      'peek.bash.ticat': '[args]\nkey = none\n[env]\n[[key]] = may-read',
    });
    const keys = ['{db.password=hunter22}', '{db.dsn=x hunter22}', '{db.url=pg://me:pw@h}', '{db.host=h}'];
    box.ticat(...keys, 'peek', ON);
    expect(box.read('hosts/a/seen')).to.equal('db.host=h\n');
    box.ticat(...keys, 'peek', 'db.password', ON);
    expect(box.read('hosts/a/seen')).to.equal('db.host=h\ndb.password=hunter22\n');
    box.sh('rm hosts/a/seen; grep -r hunter22 hosts').exits(1);
  });

  it('gets a secret from a command in the same way, and not the command', () => {
    const box = withBoxes().write({
      Ticatfile: `[secrets]\ndb.key = echo fetched-value\n[command use]\nrun = echo $key_db_key > got\n[env]\ndb.key = read`,
    });
    box.ticat('use', ON, ':', 'bash', 'cp "$1/env" seen', ON);
    expect(box.read('hosts/a/got')).to.equal('fetched-value\n');
    box.sh('rm hosts/a/got; grep -r fetched-value hosts').exits(1);
  });

  it("cannot set ticat's own keys", () => {
    const write = 'printf "%s\\n" sys.ext.exec.bash=evil " sys.transport.box=evil" session=/ mine=1 >> "$1/env"';
    withBoxes()
      .ticat(
        'bash',
        write,
        ON,
        ':',
        'env.value',
        'sys.ext.exec.bash',
        ':',
        'env.value',
        'mine',
        ':',
        'bash',
        'true',
        ON,
      )
      .prints('bash', '1')
      .says('may not set sys.ext.exec.bash, sys.transport.box');
  });

  it('cannot turn the masking of secrets off', () => {
    withBoxes()
      .ticat(
        '{api.token=hunter2}',
        'bash',
        'echo display.sensitive=true >> "$1/env"',
        ON,
        ':',
        'env.value',
        'api.token',
      )
      .prints('***')
      .says('may not set display.sensitive');
  });

  it('keeps its dir in a flow with files, and is refused if it has both files and a folder of the target', () => {
    const box = withBoxes().write({
      'p/Ticatfile': `[command home]\ndir = ~/app\nrun = cat x
[command sub]\ndir = src\nrun = cat x
[command both]\ninputs = src\nflow = home : sub
[command clash]\ndir = ~/app\noutputs = o\nrun = touch o`,
      'p/src/x': 'sent\n',
      'hosts/a/app/x': 'there\n',
    });
    box.sh(`cd p && ticat both ${ON}`).prints('there', 'sent');
    box.sh(`cd p && ticat both : clash ${ON}`).exits(2).prints().says('cannot run in ~/app', 'Ticatfile:11');
  });

  it('cannot call ticat back, whether or not the target has it', () => {
    const box = withBoxes();
    for (const ticat of ['"$(sed -n s/^sys.paths.ticat=//p "$1/env")"', 'ticat', `env PATH="${box.env.PATH}" ticat`])
      box.ticat('bash', `${ticat} {session="$1"} noop`, ON).exits(2).says('cannot call ticat back');
  });

  it('finds the files that earlier steps and attempts left in its session folder, also beside another step', () => {
    const box = withBoxes();
    const waiting = 'touch held; until test -e "$1/made"; do sleep 0.05; done';
    const beside = 'cat "$1/kept" > "$1/made"; test -e fixed';
    const steps = [
      ['bash', 'echo one > "$1/kept"', ON, ':'],
      ['bash', waiting, ON, '%delay=0', ':'],
      ['bash', 'until test -e hosts/a/held; do sleep 0.05; done', ':'],
      ['bash', beside, ON, ':'],
      ['bash', 'cat "$1/made"', ON],
    ];
    box.ticat(...steps.flat()).exits(1);
    box.write({ 'hosts/a/fixed': '' }).ticat('sessions.error.retry').prints('one');
  });

  it('gets the args, keys and exports of a plain script, and sends only its text', () => {
    const box = withBoxes().write({
      Ticatfile: `[command hi]
run = echo "$1 $arg_who $key_a_b $MODE $PWD"; printf 'out<<E\\n1\\n2\\nE\\n' >> "$TICAT_ENV"
[args]
who = you
[env]
a.b = read
[export]
MODE = [[who]]'s
`,
    });
    box.ticat('{a.b=c}', 'hi', ON, ':', 'env.value', 'out').prints(`you you c you's ${box.path('hosts/a')}`, '1', '2');
    expect(box.has('hosts/a/.cache/ticat')).to.equal(false);
  });

  it('works in the folder that its dir names there, or does not start', () => {
    const command = (name, dir) => `[command ${name}]\ndir = ${dir}\nrun = pwd\n`;
    const box = withBoxes().write({
      Ticatfile: command('rel', 'app') + command('home', '~/app') + command('abs', '/usr'),
    });
    box
      .ticat('rel', ON)
      .exits(1)
      .says(`missing on box://a: ${box.path('hosts/a/app')}`, 'Ticatfile:2');
    box.write({ 'hosts/a/app/x': '' });
    box
      .ticat('rel', ON, ':', 'home', ON, ':', 'abs', ON)
      .prints(box.path('hosts/a/app'), box.path('hosts/a/app'), '/usr');
  });

  it('gets the runner that the target has, and names what that lacks', () => {
    const box = withBoxes({
      'far.sh': '#!/no/such/bash\necho "${BASH_VERSION:+bash}"',
      'far.sh.ticat': '',
      'dep.sh': 'touch ~/ran',
      'dep.sh.ticat': '[dep]\nticat-lacks-this = why',
    });
    box.ticat('far', ON).prints('bash');
    box.ticat('dep', ON).exits(1).says('needs ticat-lacks-this, which is not on PATH on box://a', 'dep.sh.ticat:2');
    expect(box.has('hosts/a/ran')).to.equal(false);
  });

  it('is refused before the run if it is host rules, a service, or interactive with no ssh', () => {
    const box = withBoxes({
      'rules.uc': 'DIR ~/made',
      'rules.uc.ticat': '',
      'db.ticat': 'service = true\nrun = sleep 300',
      'ask.ticat': 'interactive = true\nrun = true',
    });
    const refused = { rules: 'applies only here', db: 'is a service', ask: 'takes one ssh target' };
    for (const [name, why] of Object.entries(refused)) box.ticat('args', ':', name, ON).exits(2).prints().says(why);
  });

  it('says what went wrong with a transport that leads to no shell', () => {
    const box = withBoxes();
    const through = (words) => box.ticat(`{sys.transport.t=${words}}`, 'bash', 'true', '%on=t://a');
    through('no-such-program').exits(2).says('no-such-program is not on PATH');
    through('ls /no/such/pod').exits(1).says('t://a is unreachable', '/no/such/pod', 'sys.transport.t');
  });
});
