import { expect } from 'chai';
import { createTicat } from '../../dist/lib/index.cjs';
import { BASIC_MODULES, sandbox } from '../support/sandbox.js';

function instance() {
  const box = sandbox(BASIC_MODULES);
  const text = { stdout: '', stderr: '' };
  const ticat = createTicat({
    name: 'ops',
    version: '7.7',
    home: box.data,
    write: (stream, data) => (text[stream] += Buffer.from(data)),
  });
  return { ticat: ticat.addHub(box.dir), text };
}

describe('the library', () => {
  it('runs functions and scripts in one checked flow', async () => {
    const { ticat, text } = instance();
    ticat.define({
      path: 'db.double|x2',
      args: ['by = 2 (enum: 2|3)'],
      env: { n: 'read : write' },
      run: ({ args, env }) => env.set('n', env.get('n') * args.by),
    });
    const result = await ticat.run('set n 7 : db.x2 : db.double 3 : get n');
    expect([result.exitCode, result.env.n, text.stdout]).to.deep.equal([0, '42', 'n=42\n']);

    const refused = await ticat.run(['db.double']);
    expect([refused.exitCode, refused.error.message]).to.deep.equal([2, 'nothing provides n']);
    expect(text.stderr).to.include('ops {n=VALUE} db.double');
  });

  it('takes the flags, under its own name', async () => {
    const { ticat, text } = instance();
    for (const words of [
      ['--version'],
      ['--dry-run', 'fail'],
      ['--help'],
      ['completion', 'bash'],
      ['--complete', 'ops arg'],
    ])
      expect((await ticat.run(words)).exitCode).to.equal(0);
    expect(text.stdout).to.match(/^7\.7\nfail\n.*Usage: ops .*-F _ops ops\narg\nargs\n$/s);
    expect(() => ticat.addHub('/no/such')).to.throw('/no/such: no such folder');
  });

  it('tells its listeners, until they leave', async () => {
    const { ticat } = instance();
    const heard = [];
    const leave = ticat.on(({ type, step, data, result }) =>
      heard.push(`${type} ${step.path} ${result ?? Buffer.from(data ?? '')}`.trim()),
    );
    await ticat.run('fail %retry=1');
    leave();
    await ticat.run('args');
    expect(heard).to.deep.equal([
      'step-start fail',
      'output fail failing',
      'step-retry fail',
      'output fail failing',
      'step-end fail failed',
    ]);
  });

  it('turns a throw into a failed step, which can be retried', async () => {
    const { ticat, text } = instance();
    let tries = 0;
    ticat.define({
      path: 'shaky',
      run: async ({ print }) => (++tries === 1 ? Promise.reject(new Error('not yet')) : print('now')),
    });
    expect(await ticat.run('args : shaky')).to.nested.include({ exitCode: 1, 'error.message': 'not yet' });
    expect((await ticat.run('sessions.last.retry')).exitCode).to.equal(0);
    expect(text.stdout).to.equal('[1][2]\nnow\n');
  });

  it('stops when it is aborted', async () => {
    const { ticat } = instance();
    const controller = new AbortController();
    ticat.on(({ type }) => type === 'output' && controller.abort());
    expect((await ticat.run('bash "echo up; sleep 100"', { signal: controller.signal })).exitCode).to.equal(143);
  });

  it('shares nothing between instances, and leaves the process alone', async () => {
    const before = [process.listenerCount('SIGINT'), process.exitCode, { ...process.env }];
    const [one, two] = [instance(), instance()];
    one.ticat.define({ path: 'mine', run: () => {} });
    expect(() => one.ticat.define({ path: 'db|d.load', run: () => {} })).to.throw("cannot be a command's path");
    const results = await Promise.all([
      one.ticat.run('{k=1} mine : env.save : args'),
      two.ticat.run('mine'),
      two.ticat.run('get k'),
    ]);
    expect(results.map(({ exitCode }) => exitCode)).to.deep.equal([0, 2, 0]);
    expect(two.text.stdout).to.equal('no k\n');
    expect([process.listenerCount('SIGINT'), process.exitCode, { ...process.env }]).to.deep.equal(before);
  });
});
