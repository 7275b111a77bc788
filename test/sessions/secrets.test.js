import { expect } from 'chai';
import { filesHolding } from '../features/secrets/support.js';
import { released } from '../support/fixtures.js';
import { inProcess } from '../support/in-process.js';

const MODULES = {
  'login.bash': 'grep -E "^(db|api)\\." "$1/env" | sort',
  'login.bash.ticat': '',
  'gate.bash': 'test -e ../ok',
  'gate.bash.ticat': '',
  'mint.bash': 'token=minted$((6 * 7)); echo "got $token"; echo "api.token=$token" >> "$1/env"',
  'mint.bash.ticat': '',
  'connect.ticat': 'flow = probe [[db.password]]\n[val2env]\ndb.dsn = me/[[db.password]]',
};

function rig() {
  const { ticat, box, trace } = inProcess(MODULES);
  return {
    box,
    trace,
    /** Returns the error's message, if there is one. */
    run: async (flow) => (await ticat.run(flow)).error?.message,
    holders: (text) => filesHolding(box, text, 'data'),
  };
}

describe('a session', () => {
  for (const secret of ['hunter22', 'two\nhunter22 "lines\\ é']) {
    it(`holds no copy of the saved secret ${JSON.stringify(secret)}, and is retried with it`, async () => {
      const { run, box, holders, trace } = rig();
      await run(['env.set', 'db.password', secret, ':', 'env.set', 'db.url', 'pg://me:urlword@db', ':', 'env.save']);
      expect(await run('connect : login : gate : connect')).to.include('gate failed');
      expect([holders('hunter22'), holders('urlword')]).to.deep.equal([['saved.env'], ['saved.env']]);
      box.write({ ok: '' });
      expect(await run('sessions.error.retry')).to.equal(undefined);
      expect([trace.map(([value]) => value), holders('hunter22')]).to.deep.equal([[secret, secret], ['saved.env']]);
    });
  }

  it('is retried with a saved secret as it is by then', async () => {
    const { run, box, trace } = rig();
    await run('{db.password=abc} env.save');
    await run('gate : connect');
    expect(filesHolding(box, 'abc"', 'data/sessions')).to.deep.equal([]);
    await run('{db.password=right} env.save');
    box.write({ ok: '' });
    await run('sessions.error.retry');
    expect(trace[0][0]).to.equal('right');
  });

  it('puts no new secret where the old one may have been by chance', async () => {
    const { run, box, trace } = rig();
    await run('{db.password=postgres} env.save');
    await run('gate : probe postgres');
    box.write({ ok: '' });
    await run('{db.password=other} env.save');
    expect(await run('sessions.error.retry')).to.include('db.password, which has changed');
    await run('env.clear');
    expect(await run('sessions.error.retry')).to.include('is no longer saved');
    expect(await run('{db.password=postgres} sessions.error.retry')).to.equal(undefined);
    expect(trace[0][0]).to.equal('postgres');
  });

  it('keeps typed and written secrets for a retry, and drops them when it is done', async () => {
    const { run, box, holders } = rig();
    await run('{db.password=hunter22} {db.pwd=q7} {db.url=pg://me:urlword@db} mint : connect : login : gate');
    expect(holders('hunter22')).to.have.length.above(0);
    box.write({ ok: '' });
    expect(await run('sessions.error.retry')).to.equal(undefined);
    expect(['hunter22', 'minted42', 'urlword', '"q7"'].flatMap(holders)).to.deep.equal([]);
    expect(holders('got ***')).to.have.length(1);
  });

  it('loses a typed secret once that is saved, in the same run or a later one', async () => {
    const { run, holders } = rig();
    await run('{db.password=hunter22} login : env.save : gate');
    await run('{api.token=second22} login : gate');
    await run('{api.token=second22} env.save');
    expect([holders('hunter22'), holders('second22')]).to.deep.equal([['saved.env'], ['saved.env']]);
  });
});

describe('a data folder of format 2', () => {
  it('gets the new number, and its sessions lose the secrets that no retry needs', () => {
    const box = released('format-2');
    box.sh('ticat env.value db.host : sessions.log').prints('db1', 'logged in with ***');
    expect(box.read('data/format')).to.equal('3\n');
    expect(filesHolding(box, 'saved-hunter2')).to.deep.equal(['data/saved.env']);
    expect(filesHolding(box, 'typed-in-done')).to.deep.equal([]);
  });

  it('has its failed session go on from the step that failed', () => {
    const box = released('format-2');
    box.sh('cd shop; ticat sessions.error.retry').exits(1).says('2 steps done already');
    box.sh('touch approved; cd shop; ticat sessions.error.retry').prints('made blue saved-hunter2 typed-in-failed');
    expect([box.has('trace'), filesHolding(box, 'typed-in')]).to.deep.equal([false, []]);
  });
});
