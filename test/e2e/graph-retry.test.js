import { expect } from 'chai';
import { awaitFile, isRunning, pidIn, project } from '../support/graphs.js';

describe('a retry that passes finished steps', () => {
  const commands = {
    build: 'inputs = src\noutputs = out\nrun = head -1 src > out; echo build >> log',
    wrapper: 'flow = build',
    unit: 'needs = build\nrun = echo unit >> log',
    gate: 'run = test -e ok',
  };

  /** Fails at the gate, and is retried with `src` edited. */
  function retried(more, flow, src) {
    const box = project({ ...commands, ...more }, { src: 'one\n' });
    box.ticat(...flow.split(' ')).exits(1);
    return { box, retry: box.write({ src, ok: '' }).ticat('sessions.error.retry') };
  }

  for (const [kind, more, flow] of [
    ['a typed step', {}, 'build : gate'],
    ["a step of a need's flow", { ship: 'needs = wrapper\nflow = gate' }, 'ship'],
    ['a need with a target', { ship: 'needs = build %on=local\nflow = gate' }, 'ship'],
  ])
    it(`warns if the inputs of ${kind} have been edited, and only then`, () => {
      const { box, retry } = retried(more, flow, 'two\n');
      retry.says('build has finished and is not repeated, though its inputs have changed: src');
      expect(box.log()).to.deep.equal(['build']);
      expect(retried(more, flow, 'one\n').retry.stderr).not.to.include('warning');
    });

  it('warns of a need whose own need now has another result, and only then', () => {
    const ship = { ship: 'needs = unit\nflow = gate' };
    const { box, retry } = retried(ship, 'ship', 'two\n');
    retry.says('unit has finished and is not repeated, though it needs build, whose result has changed');
    expect(box.log()).to.deep.equal(['build', 'unit', 'build']);
    expect(retried(ship, 'ship', 'one\nmore\n').retry.stderr).not.to.include('warning');
  });
});

describe('a retry after kill -9', () => {
  it('takes the lock of a step whose service it has started again', async () => {
    const box = project({
      db: 'service = true\nrun = exec sleep 60',
      slow: `needs = db\nlock = l\nrun = echo $$ > pid; ${awaitFile('go')}; echo done >> log`,
    });
    const run = box.start('slow');
    const pid = await pidIn(box, 'pid');
    run.child.kill('SIGKILL');
    process.kill(Number(pid), 'SIGKILL');
    (await run.done).exits('SIGKILL');
    box.write({ go: '' }).ticat('sessions.error.retry');
    expect([box.log(), isRunning(pid)]).to.deep.equal([['done'], false]);
  });
});
