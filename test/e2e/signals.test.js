import { spawn } from 'node:child_process';
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import { COUNTER, isRunning, STUBBORN } from '../support/signal-modules.js';
import { needs } from '../support/programs.js';
import { TICAT, until, withHub } from '../support/sandbox.js';

describe('a signal', () => {
  for (const [signal, code] of [
    ['SIGINT', 'SIGINT'],
    ['SIGTERM', 143],
  ]) {
    for (const whom of ['ticat', 'its whole group']) {
      it(`${signal} to ${whom} reaches each module once, and the hooks run`, async () => {
        const box = withHub(COUNTER);
        const run = box.start(
          'hook.error',
          'echo on-error',
          ':',
          'hook.done',
          'fail',
          ':',
          'counter',
          'back',
          '%delay=0',
          ':',
          'args',
          '%delay=1h',
          ':',
          'counter',
          'front',
          '%err=ok',
          ':',
          'fail',
        );
        await until(() => box.has('front.ready') && box.has('back.ready'));
        process.kill(whom === 'ticat' ? run.child.pid : -run.child.pid, signal);
        (await run.done).exits(code).prints('on-error');
        expect([box.read('front.signals'), box.read('back.signals')]).to.deep.equal([`${signal}\n`, `${signal}\n`]);
        box.ticat('sessions').shows('interrupted');
      });
    }
  }

  it('reaches the module of a nested call once', async () => {
    const box = withHub({
      ...COUNTER,
      'outer.bash': 'ticat {session="$1"} counter inner; true',
      'outer.bash.ticat': '',
    });
    const run = box.start('outer');
    await until(() => box.has('inner.ready'));
    run.child.kill('SIGTERM');
    (await run.done).exits(143);
    expect(box.read('inner.signals')).to.equal('SIGTERM\n');
  });

  it('leaves no child of the module behind, not even one that ignores it or has left the group', async () => {
    const box = withHub();
    const run = box.start('bash', 'sleep 100 & a=$!; setsid sleep 100 & echo $a $! > pids; wait');
    await until(() => box.has('pids') && box.read('pids') !== '');
    run.child.kill('SIGINT');
    (await run.done).exits('SIGINT');
    expect(box.read('pids').trim().split(' ').map(isRunning)).to.deep.equal([false, false]);
  });

  it('kills when it comes a second time', async () => {
    const box = withHub(STUBBORN);
    const run = box.start('stubborn');
    await until(() => box.has('pid'));
    run.child.kill('SIGINT');
    await until(() => box.has('ignored'));
    await sleep(100);
    run.child.kill('SIGINT');
    (await run.done).exits('SIGINT');
    expect(isRunning(box.read('pid'))).to.equal(false);
  });

  it('ends a builtin that waits', async () => {
    const run = withHub().start('noop', ':', 'sleep', '1h', ':', 'args');
    await until(() => run.text.stderr.includes('sleep'));
    run.child.kill('SIGTERM');
    (await run.done).exits(143).prints().says('sleep interrupted in');
  });
});

describe('step options', () => {
  it('%timeout ends a module that will not listen, and a whole flow', () => {
    const box = withHub({ ...STUBBORN, 'slow.ticat': 'flow = sleep 1h %err=ok : args' });
    box.ticat('stubborn', '%timeout=1s').exits(124).says('timed out after 1s');
    expect(isRunning(box.read('pid'))).to.equal(false);
    box.ticat('slow', '%timeout=50ms', '%retry=1', '%err=ok', ':', 'echo', 'on').ok().prints('on').says('try 2 of 2');
  });

  it('%timeout asks a child in another process group to end, and also limits bg.wait', () => {
    const box = withHub();
    box
      .ticat('bash', `setsid bash -c 'trap "touch asked; exit" TERM; sleep 30 & wait' & wait`, '%timeout=2s')
      .exits(124);
    expect(box.has('asked')).to.equal(true);
    box.ticat('sleep', '1h', '%delay=0', ':', 'bg.wait', '%timeout=50ms').exits(124);
  });

  it('%retry gives up after its tries', () => {
    withHub().ticat('fail', '%retry=2').exits(3).prints('failing', 'failing', 'failing');
  });

  it('%delay keeps writes back until bg.wait, and the checks know it', () => {
    const box = withHub({
      'need.ticat': 'flow = get k\n[env]\nk = read',
      'conf.ticat': 'flow = noop\n[val2env]\nk = [[k]]-early',
    });
    box.ticat('set', 'k', '1', '%delay=0', ':', 'need').exits(2).says('put bg.wait before');
    box
      .ticat(
        'set',
        'k',
        'first',
        '%delay=0.2',
        ':',
        'set',
        'k',
        'second',
        '%delay=0',
        ':',
        'get',
        'k',
        ':',
        'bg.wait',
        ':',
        'need',
      )
      .prints('no k', 'k=second');
    box
      .ticat('{k=a}', 'conf', '%delay=0', '%env=apply', ':', 'need', ':', 'bg.wait', ':', 'need')
      .prints('k=a-early', 'k=a-early');
  });

  it('parallel steps run together, and print whole lines under their names', () => {
    const meet = (me, other) =>
      `printf "${me} be"; touch "$BOX/${me}"; until test -e "$BOX/${other}"; do sleep 0.01; done; printf 'gins\\nno end'`;
    const box = withHub({
      'a.bash': meet('a', 'b'),
      'a.bash.ticat': 'tags = selftest',
      'b.bash': meet('b', 'a'),
      'b.bash.ticat': 'tags = selftest',
    });
    box
      .sh('ticat selftest parallel=true | sort')
      .ok()
      .prints('[a] a begins', '[a] no end', '[b] b begins', '[b] no end');
  });

  it('hooks are checked before the run, and one that fails fails it', () => {
    const box = withHub();
    box.ticat('args', ':', 'hook.exit', 'nope').exits(2).prints();
    box.ticat('hook.done', 'hook.exit args').prints('[1][2]');
    box.ticat('hook.exit', 'echo last', ':', 'hook.done', 'fail 6').exits(6).prints('failing', 'last');
  });

  it('a breakpoint with no terminal is refused before the run', () => {
    const box = withHub();
    for (const line of ['break', 'break.after args', 'dbg.step.on', 'dbg.interact'])
      box
        .ticat('args', ':', ...line.split(' '), ':', 'args')
        .exits(2)
        .prints()
        .says('needs a terminal');
  });
});

describe('output', () => {
  it('comes through byte for byte, and memory stays flat', async () => {
    const box = withHub({
      'flood.bash': 'for n in $(seq "$2"); do cat "$BOX/block"; done; grep VmHWM /proc/$PPID/status >&2',
      'flood.bash.ticat': '[args]\nblocks =',
    });
    const block = Buffer.from(Array.from({ length: 4 << 20 }, (_, index) => (index * 7) % 251));
    box.write({ block });
    const flood = async (blocks) => {
      const child = spawn(TICAT, ['flood', String(blocks)], { env: box.env, stdio: ['ignore', 'pipe', 'pipe'] });
      const [got, wanted] = [createHash('md5'), createHash('md5')];
      for await (const chunk of child.stdout) got.update(chunk);
      for (let n = 0; n < blocks; n++) wanted.update(block);
      expect(got.digest('hex')).to.equal(wanted.digest('hex'));
      return Number(/\d+/.exec((await child.stderr.toArray()).join(''))) / 1024;
    };
    const small = await flood(1);
    expect((await flood(64)) - small).to.be.below(50);
  });

  it('that a daemon writes later goes to the log, even after ticat has gone', async () => {
    const box = withHub();
    box
      .ticat('bash', '(until test -e go; do sleep 0.02; done; echo late; echo late >&2; touch alive) &', ':', 'args')
      .ok()
      .prints('[1][2]');
    box.write({ go: '' });
    await until(() => box.has('alive') && box.ticat('sessions.log').stdout.includes('late\nlate'));
  });

  it('to a closed pipe ends the run quietly', function () {
    needs(this, 'python3');
    const box = withHub({ 'endless.py': 'while True: print("y")', 'endless.py.ticat': '' });
    expect(
      box.sh('ticat -q hook.exit "bash \'touch cleaned\'" : endless : args | head -1').exits(141).prints('y').stderr,
    ).to.equal('');
    expect(box.has('cleaned')).to.equal(true);
  });

  it('to a full disk is an error', function () {
    if (!fs.existsSync('/dev/full')) this.skip();
    withHub().sh('ticat cmds > /dev/full').exits(1).says('the disk is full');
  });
});
