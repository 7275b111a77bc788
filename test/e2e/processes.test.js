// A module must get what it would get from a shell.
import { expect } from 'chai';
import { needs } from '../support/programs.js';
import { until, withHub } from '../support/sandbox.js';
import { openTerminal } from '../support/terminal.js';

const withScripts = (scripts) =>
  withHub(
    Object.fromEntries(
      Object.entries(scripts).flatMap(([name, text]) => [
        [name, text],
        [`${name}.ticat`, '[args]\narg ='],
      ]),
    ),
  );

describe('the runner of a script', () => {
  const WHICH = 'echo "${BASH:+bash} $-"';

  it('is that of its #! line, with its flags, unless the user has set one', () => {
    const box = withScripts({
      'a.sh': `#!/usr/bin/env bash\n${WHICH}`,
      'b.sh': `#!/usr/bin/env -S X=1 bash -e\n${WHICH} $X`,
    });
    box.ticat('a', ':', 'b').shows(/^bash [^e]*\nbash \w*e\w* 1\n$/);
    box.ticat('{sys.ext.exec.sh=echo}', 'a').shows(/a\.sh /);
  });

  it('is a bash for a .bash file, and the default where the #! line names nothing that exists', () => {
    const box = withScripts({ 'a.bash': `#!/bin/sh\n${WHICH}`, 'b.cjs': '#!/no/such/node\nconsole.log("node")' });
    box
      .ticat('a', ':', 'b')
      .shows(/^bash .*\nnode\n$/)
      .says('warning', '/no/such/node is not there');
  });

  it('is the same shell where the #! line looks for it in another place', () => {
    withScripts({ 'a.sh': `#!/opt/elsewhere/bash -e\n${WHICH}` })
      .ticat('a')
      .shows(/^bash \w*e/);
  });

  it('is missed before the run, however long the flow is', () => {
    const box = withScripts({ 'a.rb': '#!/no/such/ruby\necho wrong' });
    for (const times of ['1', '40'])
      box.ticat('repeat', 'args', times, ':', 'a').exits(2).prints().says('/no/such/ruby');
  });

  it('is named as the likely cause when bash was only a guess', () => {
    withScripts({ 'a.ts': 'const n: number = 1;' }).ticat('a').exits(127).says('{sys.ext.exec.ts=PROGRAM} env.save');
  });

  it('may be relative, and so may an entry of PATH', () => {
    const box = withScripts({ 'a.x': '', 'b.bash': 'tool' }).write({ 'tools/tool': '#!/bin/sh\necho ran' });
    box.sh('PATH=tools:$PATH ticat {sys.ext.exec.x=./tools/tool} a : b').prints('ran', 'ran');
  });
});

describe('a module', () => {
  it('gets the descriptors that its args, its keys and MAKEFLAGS name', () => {
    const box = withScripts({ 'dump.bash': 'cat "$2"' });
    box.sh('ticat dump <(echo one) : repeat noop 40 : dump /dev/fd/5 5<<< two').prints('one', 'two');
    box.sh(`MAKEFLAGS=' -j2 --jobserver-auth=7,8' ticat bash 'cat <&7 >&8' 7<<< token 8>&1`).prints('token');
  });

  it('gets a variable that is not UTF-8 as it is, and no such arg', () => {
    const box = withHub();
    box.sh(`NAME=$'caf\\xe9' ticat bash 'printf %s "$NAME" > got'`);
    expect(box.bytes('got')).to.deep.equal(Buffer.from('caf\xe9', 'latin1'));
    box.sh(`ticat args $'caf\\xe9'`).exits(2).prints().says('not UTF-8');
  });

  it('in Python prints as it goes', async function () {
    needs(this, 'python3');
    const box = withScripts({ 'slow.py': 'import time\nprint("started")\ntime.sleep(100)' });
    const run = box.start('slow');
    await until(() => run.text.stdout === 'started\n');
    run.child.kill('SIGTERM');
    (await run.done).exits(143);
  });

  it('that exits 0 on the signal has not finished', async () => {
    const box = withScripts({
      'quits.bash': `[ -e "$BOX/ready" ] && exec echo whole; trap 'exit 0' TERM; touch "$BOX/ready"; sleep 100 & wait`,
    });
    const run = box.start('quits');
    await until(() => box.has('ready'));
    run.child.kill('SIGTERM');
    (await run.done).exits(143);
    box.ticat('sessions.error.retry').prints('whole');
  });

  it('finds, in a retry after kill -9, the newest files of finished background steps', () => {
    const box = withHub({
      'job.ticat': `[flow/]
bash 'echo new > "$1/draft"; mv "$1/draft" "$1/file"'
bash '[ -e once ] || { touch once; kill -9 $PPID; exit 1; }; cp "$1/file" got'`,
    });
    box.ticat('bash', 'echo old > "$1/file"', ':', 'job', '%delay=0').exits('SIGKILL');
    box.ticat('sessions.error.retry');
    expect(box.read('got')).to.equal('new\n');
  });

  it('has the working folder under the name that the shell has for it', () => {
    const box = withHub();
    box.sh(`ln -s user link; cd link; ticat bash 'echo $PWD'`).prints(box.path('link'));
  });

  it('is not started in a working folder that is gone', () => {
    withHub()
      .sh('mkdir gone; cd gone; rmdir ../gone; ticat args : bash true')
      .exits(2)
      .prints()
      .says('working folder is gone');
  });
});

describe('a run', () => {
  const WAIT = 'touch ready; until [ -e go ]; do sleep 0.05; done; touch done';

  for (const line of [`nohup ticat bash '${WAIT}'`, `(trap '' HUP; ticat bash 'echo $PPID > pid; ${WAIT}'; exit)`]) {
    it(`outlives a hang-up under ${line.slice(0, 12)}`, () => {
      const box = withHub();
      box.sh(`${line} & until [ -e ready ]; do sleep 0.05; done; kill -HUP $(cat pid || echo $!); touch go; wait $!`);
      expect(box.has('done')).to.equal(true);
    });
  }

  it('ends the shell loop around it at Ctrl-C', async function () {
    needs(this, 'tmux');
    const box = withHub();
    const terminal = await openTerminal(box);
    terminal.enter(`bash -c 'for host in a b; do ticat bash "touch $host; sleep 100"; done'`);
    await until(() => box.has('a'));
    await terminal.press('C-c').sees(/interrupted.*READY>$/s);
    expect(box.has('b')).to.equal(false);
  });

  it('leaves Ctrl-C to the steps of an interactive flow, and stops if one dies of it', async function () {
    needs(this, 'tmux');
    const box = withHub({
      'repl.bash': `n=0; trap 'echo "cancelled $((++n))"' INT; test -t 1 && echo listening; until read -r line; do :; done`,
      'repl.bash.ticat': '',
      'shell.ticat': `interactive = true\nflow = repl : bash 'echo slee""ping; exec sleep 100' %err=ok : args never`,
    });
    const terminal = await openTerminal(box);
    await terminal.enter('ticat -q shell').sees('listening');
    for (const count of [1, 2]) await terminal.press('C-c').sees(`cancelled ${count}`);
    await terminal.enter('quit').sees('sleeping');
    await terminal.press('C-c').sees(/interrupted.*READY>$/s);
    expect(terminal.screen()).not.to.include('[never]');
  });
});
