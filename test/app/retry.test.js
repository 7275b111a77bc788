import { expect } from 'chai';
import { inProcess } from '../support/in-process.js';

describe('a retry', () => {
  async function failed(line) {
    const rig = inProcess();
    rig.failAt = 1;
    await rig.ticat.run(line);
    return Object.assign(rig, { stdout: '', stderr: '' });
  }

  it('warns that a hook may have undone the steps that are done', async () => {
    const rig = await failed("probe lock : hook.exit 'echo unlock' : probe work");
    await rig.ticat.run('sessions.error.retry');
    expect(rig.stderr).to.match(
      /warning: a hook has run .*\(echo\).*\nhint: to run it anew: ticat probe lock : hook.exit/,
    );
  });

  it('says nothing of a hook that has not run', async () => {
    const rig = await failed("probe lock : hook.done 'echo fine' : probe work");
    await rig.ticat.run('sessions.error.retry');
    expect(rig.stderr).to.include('retrying').and.not.include('warning');
  });

  it('under --dry-run shows what is left, and leaves the session as it is', async () => {
    const rig = await failed('probe one : probe two : probe three');
    await rig.ticat.run(['--dry-run', '--json', 'sessions.error.retry']);
    expect(JSON.parse(rig.stdout).steps.map(({ args }) => args[0].value)).to.deep.equal(['two', 'three']);
    await rig.ticat.run('sessions.error.retry');
    expect(rig.values()).to.deep.equal(['one', 'two', 'three']);
  });
});
