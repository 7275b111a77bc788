import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { expect } from 'chai';
import { withLock } from '../../src/base/lock.ts';
import { ROOT, sandbox } from '../support/sandbox.js';

describe('locks', () => {
  it('let one holder in at a time', async () => {
    const lock = sandbox().path('lock');
    const order = [];
    const work = async () => {
      order.push('in');
      await new Promise((resolve) => setTimeout(resolve, 5));
      order.push('out');
    };
    await Promise.all([1, 2, 3].map(() => withLock(lock, work)));
    expect(order.join(' ')).to.equal('in out in out in out');
  });

  it('wait for a live process, and not for a killed one', async () => {
    const lock = sandbox().path('lock');
    const hold = `import { withLock } from './src/base/lock.ts'; await withLock(process.argv[1], () => new Promise(() => { console.log('in'); setInterval(() => {}, 1000); }));`;
    const holder = spawn(process.execPath, ['--import', 'tsx', '--input-type=module', '-e', hold, lock], { cwd: ROOT });
    await once(holder.stdout, 'data');
    const refused = await withLock(lock, () => 'in', { waitMs: 50 }).catch((error) => error.message);
    holder.kill('SIGKILL');
    await once(holder, 'exit');
    expect(refused).to.equal(`process ${holder.pid} is still holding this lock`);
    expect(await withLock(lock, () => 'in', { waitMs: 0 })).to.equal('in');
  });

  it('are not held by a process that only has the same id', async () => {
    const box = sandbox({ [`lock/${process.pid}_another-start_x`]: '' });
    expect(await withLock(box.path('lock'), () => 'in', { waitMs: 0 })).to.equal('in');
  });
});
