// A flow with many modules starts them through a spawner. A module must get the same either way.
import { expect } from 'chai';
import { needs } from '../support/programs.js';
import { IS_EXECUTABLE, until, withHub } from '../support/sandbox.js';
import { COUNTER, isRunning, STUBBORN } from '../support/signal-modules.js';
import { openTerminal } from '../support/terminal.js';

const LONG = ['repeat', 'bash true', '32', ':'];
// The executable starts a process cheaply by itself.
const [DIRECT, SPAWNED] = IS_EXECUTABLE ? ['ticat', 'ticat'] : ['node', '/bin/sh'];

describe('a long flow', () => {
  it('gives a module the same args, stdin, folder, variables, signals and files as a short one', () => {
    const probe = `const fs = require('fs');
const { TICAT_STEP, SHLVL, _, ...env } = process.env;
const ignored = /SigIgn.*/.exec(require('child_process').execSync('cat /proc/$PPID/status'))[0];
console.log(JSON.stringify([process.argv.slice(3), fs.readFileSync(0, 'utf8'), process.cwd(), Object.entries(env).sort(), ignored]));
console.error(fs.readFileSync('/proc/' + process.ppid + '/cmdline', 'utf8').split('\\0')[0]);`;
    const box = withHub({
      'idle.cjs': '',
      'idle.cjs.ticat': '',
      'my dir.ticat': '',
      'my dir/probe.cjs': probe,
      'my dir/probe.cjs.ticat': '[args]\na =\nb =\nc =',
    });
    const run = (lead, word) =>
      box
        .sh(`printf in | ticat -q ${lead} my-dir.probe '' ${word} -- : fail 9 %err=ok : bash 'kill -TERM $$'`)
        .exits(143);
    const parentsFor = (word) => {
      const [short, long] = [run('', word), run("idle : repeat 'bash true' 32 :", word)];
      expect(long.stdout).to.equal(short.stdout).and.include('"--"],"in"');
      return [short, long].map(({ stderr }) => stderr.split('\n')[0]);
    };
    expect(parentsFor("$' é\\x01\\x7f\\\\ $(id) * '")).to.deep.equal([DIRECT, SPAWNED]);
    expect(parentsFor("$'\\n+two\\n\\n.lines\\n'")).to.deep.equal([DIRECT, SPAWNED]);
    expect(parentsFor('x'.repeat(10_000))).to.deep.equal([DIRECT, DIRECT]);
    box.env['odd.name'] = 'x';
    expect(parentsFor('plain')).to.deep.equal([DIRECT, DIRECT]);
  });

  it('passes a signal on once, and still runs the hooks', async () => {
    const box = withHub(COUNTER);
    const run = box.start('hook.exit', 'args', ':', ...LONG, 'counter', 'it', ':', 'fail');
    await until(() => box.has('it.ready'));
    process.kill(-run.child.pid, 'SIGTERM');
    (await run.done).exits(143).prints('[1][2]');
    expect(box.read('it.signals')).to.equal('SIGTERM\n');
  });

  for (const signal of ['TERM', 'USR1'])
    it(`runs each step once after one that sends SIG${signal} to its own group`, () => {
      const pair = ['bash', `trap '' ${signal}; kill -${signal} 0`, ':', 'bash', 'echo >> log', ':'];
      const box = withHub();
      box.ticat(...Array(20).fill(pair).flat(), 'args').prints('[1][2]');
      expect(box.read('log')).to.equal('\n'.repeat(20));
    });

  it('takes Ctrl-C in a terminal', async function () {
    needs(this, 'tmux');
    const box = withHub(COUNTER);
    const terminal = await openTerminal(box);
    terminal.enter(`ticat -q hook.exit args : repeat 'bash true' 32 : counter it : fail`);
    await until(() => box.has('it.ready'));
    await terminal.press('C-c').sees(/\[1\]\[2\].*READY>$/s);
    await terminal.enter('echo "code $?"').sees('code 130');
    expect(box.read('it.signals')).to.equal('SIGINT\n');
  });

  it("times a step out, and spares an earlier step's daemon", () => {
    const box = withHub(STUBBORN);
    box
      .ticat(
        ...LONG,
        'bash',
        'sleep 30 & echo $! > daemon',
        ':',
        'stubborn',
        '%timeout=1s',
        '%err=ok',
        ':',
        'bash',
        'sleep 30',
        '%timeout=0',
        '%err=ok',
        ':',
        'args',
      )
      .ok()
      .prints('[1][2]');
    expect([box.read('pid'), box.read('daemon')].map(isRunning)).to.deep.equal([false, true]);
    process.kill(Number(box.read('daemon')));
  });

  if (!IS_EXECUTABLE)
    it('goes on without the spawner if that is killed', () => {
      withHub()
        .ticat(...LONG, 'bash', 'kill -9 $PPID', '%err=ok', ':', 'args')
        .ok()
        .prints('[1][2]')
        .says('was killed');
    });
});
