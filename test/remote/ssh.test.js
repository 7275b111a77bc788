import fs from 'node:fs';
import { expect } from 'chai';
import { SSHD } from '../support/hosts.js';
import { needs } from '../support/programs.js';
import { ROOT, until } from '../support/sandbox.js';
import { openTerminal } from '../support/terminal.js';
import { allEnded, pidsIn, STUBBORN, withSsh } from './support.js';

const prepend = (box, file, text) => box.write({ [file]: text + box.read(file) });

/** A process and all below it that are sshd. */
function sshdFamily(pid) {
  if (fs.readFileSync(`/proc/${pid}/comm`, 'utf8').match(/^sshd/) === null) return [];
  const children = fs.readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8').split(' ').filter(Boolean);
  return [Number(pid), ...children.flatMap(sshdFamily)];
}

describe('a target over ssh', () => {
  before(function () {
    needs(this, 'ssh', 'ssh-keygen', SSHD, 'setsid');
  });

  it('shows no banner and no noise of its shell, and owns the exit code 255', () => {
    const box = withSsh(['web']).write({ banner: 'KEEP OUT\n', 'ssh/web.login': 'printf noise; echo more noise >&2' });
    prepend(box, 'ssh/web.conf', `Banner ${box.path('banner')}\n`);
    prepend(box, 'ssh/config', 'RequestTTY force\nRemoteCommand false\n');
    box.ticat('bash', 'echo $WHERE; exit 255', '%on=web').exits(255).prints('web').lacks('KEEP', 'noise', 'reach');
  });

  it('takes one connection for the check and for steps that overlap, however long TMPDIR is', () => {
    const meet = 'touch at-$arg_n; until test -e at-1 -a -e at-2 -a -e at-3; do sleep 0.05; done';
    const box = withSsh(['web']).write({
      Ticatfile: `[command part]\non = web\nrun = ${meet}\n[args]\nn =\n[command all]\nneeds = part 1, part 2, part 3`,
    });
    box.env.TMPDIR = box.path('tmp', '% '.repeat(60));
    fs.mkdirSync(box.env.TMPDIR);
    box.ticat('-j', '3', 'all', ':', 'part', '4');
    expect(box.connections('web')).to.have.length(1);
  });

  it('goes through a connection that the user has open', async () => {
    const box = withSsh(['web']);
    prepend(box, 'ssh/config', `ControlPath ${box.path('s')}\n`);
    box.cleanups.push(() => box.sh('ssh -O exit web').ok());
    box.sh('ssh -fNM web > /dev/null 2>&1');
    box.ticat('bash', 'echo $WHERE', '%on=web').prints('web');
    expect(box.connections('web')).to.have.length(1);
  });

  it('is checked with all the others before the first step, and not by desc or a dry run', () => {
    const box = withSsh(['web', 'new1', 'new2', 'swapped', 'locked'], {
      'job.rare': '#!/usr/bin/env no-such-runner\n',
      'job.rare.ticat': '[dep]\nno-such-tool = it does the job\nsh = it is there',
    });
    const known = `${box.read('ssh/known').replace(/^\S+/, 'web,locked')}swapped ${box.read('ssh/client.pub')}`;
    prepend(box.write({ 'ssh/known': known }), 'ssh/locked.conf', 'PubkeyAuthentication no\n');
    const flow = ['args', ':', 'job', '%on=web,gone,new1,new2,swapped,locked'];
    box.ticat(...flow, ':', 'desc');
    box.ticat('--dry-run', ...flow);
    expect(box.connections('web')).to.deep.equal([]);
    box
      .ticat(...flow)
      .exits(2)
      .prints()
      .says('web lacks no-such-tool', 'it does the job', 'web lacks no-such-runner', 'gone is unreachable')
      .says(/new1.*\n.*key is unknown/, /new2.*\n.*key is unknown/, /swapped.*\n.*has changed/, /locked.*\n.*refused/)
      .says('to go on with the others, take web')
      .lacks('lacks sh');
    expect(box.read('ssh/known')).to.equal(known);
  });

  it('is checked when it is reached, if a step names it', () => {
    const box = withSsh(['web'], { 'later.ticat': "flow = set hosts web,gone : bash 'touch ran' %on=[[hosts]]" });
    box.ticat('later').exits(1).says('gone is unreachable');
    expect(box.has('hosts/web/ran')).to.equal(false);
  });

  it('shakes hands with at most 8 at a time', async () => {
    const names = Array.from({ length: 12 }, (_, index) => `h${index}`);
    const box = withSsh(names).write({ 'ssh/serve': 'echo $1 >> came; until test -e go; do sleep 0.1; done' });
    const came = () => (box.has('came') ? box.read('came').trim().split('\n').length : 0);
    prepend(box, 'ssh/config', 'ConnectTimeout 100\n');
    const run = box.start('bash', 'true', `%on=${names}`);
    await until(() => came() >= 8);
    // As long as it takes to start a ninth.
    box.ticat('bash', 'true', '%on=gone').exits(2);
    expect(came()).to.equal(8);
    box.write({ go: '' });
    (await run.done).exits(2).says('12 targets');
    expect(came()).to.equal(12);
  });

  it('gets no value on a command line', async () => {
    const box = withSsh(['web']).write({
      Ticatfile: '[command hold]\nrun = touch held; until test -e go; do sleep 0.05; done\n[env]\ndb.token = read',
      'data/saved.env': `db.token=value-of-${process.pid}\n`,
    });
    const run = box.start('hold', '%on=web');
    await until(() => box.has('hosts/web/held'));
    const holders = (part) => box.sh(`grep -ls 'value-o[f]-${process.pid}' /proc/[0-9]*/${part}; true`).stdout;
    expect([holders('cmdline'), holders('environ') !== '']).to.deep.equal(['', true]);
    box.write({ 'hosts/web/go': '' });
    await run.done;
  });

  it('is unreachable when it dies in a step, and its processes end', async () => {
    const box = withSsh(['web']);
    const run = box.start('bash', STUBBORN, '%on=web');
    const pids = await pidsIn(box, 'hosts/web/pids');
    for (const pid of sshdFamily(box.connections('web')[0])) process.kill(pid, 'SIGKILL');
    (await run.done).exits(1).says('lost the connection to web while bash ran');
    await allEnded(pids);
  });

  for (const [how, config, signal, ending] of [
    ['by the keep-alives', 'ServerAliveInterval 1\nServerAliveCountMax 2\n', undefined, 1],
    ['soon after Ctrl-C', 'ServerAliveInterval 1000\n', 'SIGINT', 'SIGINT'],
  ])
    it(`is given up ${how} when it hangs`, async () => {
      const box = prepend(withSsh(['web']), 'ssh/config', config);
      const run = box.start('bash', STUBBORN, '%on=web');
      const pids = await pidsIn(box, 'hosts/web/pids');
      const family = sshdFamily(box.connections('web')[0]);
      for (const pid of family) process.kill(pid, 'SIGSTOP');
      if (signal) run.child.kill(signal);
      const result = await run.done.finally(() => box.sh(`kill -9 ${family.join(' ')}; true`));
      result.exits(ending);
      await allEnded(pids);
    });

  it('lends an interactive step the terminal, and takes its keys back', async function () {
    needs(this, 'tmux');
    const box = withSsh(['web', 'other'], {
      'ask.bash': 'test -t 0 -a -t 1 && read -rp "$WHERE asks: " name && echo "name=$name" >> "$1/env"',
      'ask.bash.ticat': 'interactive = true',
    });
    box.ticat('ask', '%on=web,other').exits(2).says('takes one ssh target');
    const terminal = await openTerminal(box);
    await terminal.enter('ticat ask %on=web : get name; echo "exit $?"').sees('web asks:');
    await terminal.enter('Ada').sees(/name=Ada[^]*exit 0/);
    await terminal.enter('clear; ticat ask %on=web').sees('web asks:');
    await terminal.press('C-c').sees('130');
    expect(box.connections('web')).to.have.length(2);
  });

  it('runs the example, which resumes a rolling upgrade', () => {
    const box = withSsh(['db1', 'db2', 'db3']).write({ 'hosts/db2/shop/disk-full': '' });
    fs.cpSync(`${ROOT}/examples/rolling`, box.path('rolling'), { recursive: true });
    const histories = () => box.sh('for h in hosts/*; do echo $(cat $h/shop/history 2>&-); done');
    box
      .sh('cd rolling && ticat hub.check strict=true && ticat upgrade 8.1')
      .exits(1)
      .says('no room for version 8.1', /db2 +failed/, /db3 +not tried/);
    histories().prints('drained 8.1 serving', 'drained', '');
    box.sh('rm hosts/db2/shop/disk-full && cd rolling && ticat sessions.error.retry');
    histories().prints(...Array(3).fill('drained 8.1 serving'));
  });
});
