import { expect } from 'chai';
import { inProcess } from '../support/in-process.js';
import { ROOT, sandbox } from '../support/sandbox.js';

describe('a program built on the library', () => {
  it('outlives a listener that throws or rejects, and its hooks run', async () => {
    const rig = inProcess();
    rig.ticat.on(() => JSON.parse('{'));
    rig.ticat.on(() => Promise.reject(new Error('later')));
    expect((await rig.ticat.run("hook.exit 'probe hook' : bash 'echo out'")).exitCode).to.equal(0);
    expect([rig.values(), rig.stderr.match(/a listener threw/g).length]).to.deep.equal([['hook'], 2]);
  });

  it('gives modules a folder and a stdin, and takes the output of interactive ones too', async () => {
    const rig = inProcess({ 'ask.ticat': `interactive = true\nflow = bash 'read -r line; echo "$line in $PWD"'` });
    await rig.ticat.run('ask : ask', { cwd: rig.box.home, stdin: 'one\ntwo\n' });
    expect(rig.stdout).to.equal(`one in ${rig.box.home}\ntwo in ${rig.box.home}\n`);
  });

  it('keeps its own stdin, unless it hands its command line on', () => {
    const box = sandbox({
      'host.cjs': `const own = process.argv.slice(2);
require('${ROOT}/dist/lib/index.cjs').createTicat().run(own.length > 0 ? own : ['bash', 'cat'])
  .then(() => console.log('host read: ' + require('fs').readFileSync(0)));`,
    });
    box.sh('printf text | node host.cjs').prints('host read: text');
    box.sh('echo text | node host.cjs bash cat').prints('text', 'host read: ');
  });

  it('gets a session of its own for each of many runs at once', async () => {
    const { ticat } = inProcess();
    const results = await Promise.all(Array.from({ length: 300 }, () => ticat.run('noop')));
    expect(new Set(results.map(({ exitCode, env }) => exitCode === 0 && env['sys.session.id'])).size).to.equal(300);
  });

  it('lists, describes and plans as data, printing and storing nothing', async () => {
    const rig = inProcess({ 'db.ticat': '', 'db/stop.ticat': 'help = stop it\nabbr = dn\nflow = probe [[k]]' });
    expect((await rig.ticat.list('db')).map(({ path, help }) => [path, help])).to.deep.equal([['db.stop', 'stop it']]);
    expect(await rig.ticat.describe('db.dn')).to.include({ path: 'db.stop', type: 'flow' });
    expect(await rig.ticat.plan('db.dn')).to.nested.include({
      'error.code': 'missing-key',
      'steps[0].steps[0].path': 'probe',
    });
    expect(await rig.ticat.plan(['{k=1}', 'db.dn'])).not.to.have.property('error');
    expect(await rig.ticat.describe('nosuch').catch((error) => error)).to.include({ code: 'unknown-command' });
    expect([rig.stdout, rig.stderr, rig.trace, rig.box.has('data')]).to.deep.equal(['', '', [], false]);
  });
});
