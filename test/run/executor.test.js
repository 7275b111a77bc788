import os from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import { inProcess } from '../support/in-process.js';

async function run(rig, line, exitCode = 0) {
  const result = await rig.ticat.run(line);
  expect(result.exitCode, rig.stderr).to.equal(exitCode);
  return rig;
}

describe('the executor', () => {
  for (const flow of [
    "hook.exit 'probe [[name]]'",
    "repeat 'probe [[name]]'",
    "hook.done{flow='probe [[name]]'}",
    "join.new value v : join.run 'put [[name]]' : probe [[name]]",
  ]) {
    it(`keeps a template's value from becoming steps in ${flow}`, async () => {
      const rig = inProcess({ 'f.ticat': `[flow/]\n${flow}\n[/]\n[args]\nname =` });
      await run(rig, ['f', 'name=a : probe injected']);
      expect(rig.values()).to.deep.equal(['a : probe injected']);
    });
  }

  it('keeps it one value through a flow that hands a quoted flow on', async () => {
    const rig = inProcess({
      'wrap.ticat': 'flow = hook.exit [[steps]] : [[steps]]\n[args]\nsteps =',
      'f.ticat': 'flow = wrap "probe [[a]]"',
    });
    await run(rig, ['{a=x : probe injected}', 'f']);
    expect(rig.values()).to.deep.equal(['x : probe injected', 'x : probe injected']);
  });

  it('gives a quoted flow its own blocks, and a hook those of the flow that set it', async () => {
    const rig = inProcess({ 'f.ticat': `flow = {a=staging} hook.exit probe : repeat '{a=test} probe'` });
    await run(rig, '{a=prod} f');
    expect(rig.trace.map(([, a]) => a)).to.deep.equal(['test', 'staging']);
  });

  it('retries a background failure only by running that step again', async () => {
    const rig = inProcess({ 'f.ticat': 'flow = probe back %delay=0 : bg.wait' });
    rig.failAt = 0;
    await run(rig, 'probe back %delay=0 : bg.wait %retry=1 : probe deployed', 1);
    rig.failAt = 0;
    await run(rig, 'f %retry=1');
    expect(rig.values()).to.deep.equal(['back']);
  });

  it('merges the folders that background steps make, and keeps the newer of two files', async () => {
    const make = (name) =>
      `bash 'mkdir -p "$1/out"; touch "$1/out/${name}"; echo old > "$1/f"; touch -d 2001-01-01 "$1/f"; touch ${name}; until [ -e go ]; do sleep 0.02; done' %delay=0`;
    const front = `bash 'until [ -e a ] && [ -e b ]; do sleep 0.02; done; echo new > "$1/f"; touch go'`;
    const rig = inProcess();
    await rig.ticat.run(`${make('a')} : ${make('b')} : ${front} : bg.wait : bash 'ls "$1/out"; cat "$1/f"'`, {
      cwd: rig.box.dir,
    });
    expect(rig.stdout).to.equal('a\nb\nnew\n');
  });

  it('warns, once, about a step that it finds late', async () => {
    const rig = inProcess({ 'typo.ticat': 'flow = probe vlaue=1', 'late.ticat': 'flow = [[a]]' });
    await run(rig, 'put a typo : late : late');
    expect(rig.stderr.match(/warning: .*has no arg "vlaue"/g)).to.have.length(1);
  });

  it('gives exit code 2 only while nothing has run', async () => {
    const rig = inProcess({ 'late.ticat': 'flow = [[a]]' });
    await run(rig, 'cmd nosuch', 2);
    await run(rig, 'put a nosuch %delay=0 : bg.wait : late', 1);
    await run(rig, 'probe %delay=0 : cmd nosuch : noop', 1);
  });

  it('knows, in a flow that it plans late, what a background step will write', async () => {
    const rig = inProcess({ 'f.ticat': 'flow = probe [[a]] : bg.wait : probe [[b]]' });
    await run(rig, 'put b back %delay=0.05 : put a front : f');
    expect(rig.values()).to.deep.equal(['front', 'back']);
  });

  it('sets a hook once however often %retry passes it, unless it differs', async () => {
    const rig = inProcess({
      'f.ticat': "flow = count : hook.exit 'probe same' : hook.exit 'probe try-[[a]]' : probe work",
    });
    let tries = 0;
    rig.ticat.define({ path: 'count', env: { a: 'write' }, run: ({ env }) => env.set('a', ++tries) });
    rig.failAt = 0;
    await run(rig, 'f %retry=1');
    expect(rig.values()).to.deep.equal(['work', 'same', 'try-1', 'try-2']);
  });

  it('keeps selftest parallel=true to the number of cores', async () => {
    const jobs = Math.max(2, os.availableParallelism());
    const tests = Array.from({ length: jobs * 3 }, (_, n) => [`t${n}.ticat`, 'tags = selftest\nflow = busy']);
    const rig = inProcess(Object.fromEntries(tests));
    const running = [0];
    rig.ticat.define({
      path: 'busy',
      async run() {
        running.push(running.at(-1) + 1);
        await sleep(5);
        running.push(running.at(-1) - 1);
      },
    });
    await run(rig, 'selftest parallel=true');
    expect([Math.max(...running), running.length]).to.deep.equal([jobs, jobs * 6 + 1]);
  });

  it('uses a command as it is after a step has changed its hub', async () => {
    const rig = inProcess({ 'f.ticat': 'flow = probe old' });
    rig.ticat.define({ path: 'edit', run: () => void rig.box.write({ 'hub/f.ticat': 'flow = probe newer' }) });
    await run(rig, 'edit : flow.clear : f');
    expect(rig.values()).to.deep.equal(['newer']);
  });
});
