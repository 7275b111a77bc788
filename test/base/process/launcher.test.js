// A process must get the same from a spawner as from Node itself.
import { expect } from 'chai';
import fc from 'fast-check';
import { childrenOf } from '../../../src/base/process/family.ts';
import { Launcher } from '../../../src/base/process/launcher.ts';
import { Stop, interruptedBy } from '../../../src/base/stop.ts';
import { needs } from '../../support/programs.js';
import { sandbox, until } from '../../support/sandbox.js';
import { isRunning } from '../../support/signal-modules.js';

const PARENT = 'cat /proc/$PPID/comm';

describe('a launcher of many processes', () => {
  let box, launcher;
  let marks = 0;

  async function run(script, more = {}) {
    let output = '';
    const code = await launcher.run({
      argv: ['bash', '-c', script],
      cwd: box.dir,
      mark: `launcher-test-${process.pid}-${marks++}`,
      mode: 'background',
      stop: new Stop(),
      onOutput: (_, data) => (output += Buffer.from(data)),
      ...more,
    });
    return { code, lines: output.trimEnd().split('\n') };
  }

  beforeEach(async function () {
    needs(this, 'setsid');
    box = sandbox();
    launcher = new Launcher({ variables: () => ({ ...box.env, STALE: 'old' }), stdin: 'ignore', expected: 100 });
    // A program's first start is always Node's own.
    await run('true');
  });

  afterEach(() => launcher?.close());

  for (const mode of ['background', 'foreground']) {
    it(`gives one in the ${mode} its own variables, and the next none of them`, async () => {
      const ownVariables = { ODD: '-- $(id) \\ "é"\n\n.+=\n', EMPTY: '', STALE: undefined };
      const script = `${PARENT}; printf '%s|' "\${ODD-none}" "\${EMPTY-none}" "\${STALE-none}"`;
      const first = await run(script, { mode, ownVariables });
      expect(first.lines.join('\n')).to.equal(`sh\n${ownVariables.ODD}||none|`);
      expect((await run(script, { mode })).lines).to.eql(['sh', 'none|none|old|']);
    });
  }

  it('passes any text on exactly, as an arg and as a variable', async () => {
    const piece = fc.constantFrom(
      '\n',
      '\n'.repeat(31),
      '\n'.repeat(32),
      '+',
      '*',
      '.',
      '--',
      '\\',
      ' ',
      'é',
      '=',
      '$x',
    );
    const text = fc.array(piece, { maxLength: 8 }).map((pieces) => pieces.join(''));
    const script = `${PARENT}; printf '%s|%s|' "$1" "\${STALE-none}"`;
    const holds = async (arg, STALE) => {
      const { lines } = await run('', { argv: ['bash', '-c', script, 'bash', arg], ownVariables: { STALE } });
      expect(lines.join('\n')).to.equal(`sh\n${arg}|${STALE ?? 'none'}|`);
    };
    await fc.assert(fc.asyncProperty(text, fc.option(text, { nil: undefined }), holds), { numRuns: 100 });
  });

  it('gives each its own args, whatever the one before it had', async () => {
    const script = `${PARENT}; for word; do printf '[%s]' "$word"; done; echo .`;
    const holds = async (args) => {
      const { lines } = await run('', { argv: ['bash', '-c', script, 'bash', ...args] });
      expect(lines).to.eql(['sh', `${args.map((arg) => `[${arg}]`).join('')}.`]);
    };
    const args = fc.array(fc.constantFrom('a', '=', '', ':b=1', '*'), { maxLength: 4 });
    await fc.assert(fc.asyncProperty(args, holds), { seed: 12, numRuns: 40 });
  });

  for (const victim of ['the spawner', 'its waiting child'])
    it(`runs the next one once, though ${victim} has been killed`, async () => {
      const spawner = Number((await run('echo $PPID')).lines[0]);
      await until(() => childrenOf(spawner).length === 1);
      const [waiting] = childrenOf(spawner);
      process.kill(victim === 'the spawner' ? spawner : waiting, 'SIGKILL');
      if (victim === 'the spawner') await until(() => !isRunning(waiting));
      expect((await run('echo ran >> log')).code).to.equal(0);
      await until(() => !isRunning(spawner));
      expect(box.read('log')).to.equal('ran\n');
    });

  it('leaves variables that sh would take orders from to Node', async () => {
    const { lines } = await run(`${PARENT}; echo "$OPTIND$LC_ALL"`, { ownVariables: { LC_ALL: 'C' } });
    expect(lines).to.eql(['node', '1C']);
  });

  it('runs them side by side, each as the leader of a group', async () => {
    const meet = (own, other) =>
      run(`${PARENT}; touch ${own}; until [ -e ${other} ]; do sleep 0.01; done; kill -0 -- -$$ && exit ${own}`);
    expect(await Promise.all([meet(3, 4), meet(4, 3)])).to.eql([3, 4].map((code) => ({ code, lines: ['sh'] })));
  });

  it("stops one's whole group, and no other process", async () => {
    const stop = new Stop();
    const other = run('until [ -e go ]; do sleep 0.01; done');
    const stopped = run(`${PARENT}; (env -i sleep 60 & echo $! > draft; mv draft orphan); sleep 60`, { stop });
    await until(() => box.has('orphan'));
    stop.request(interruptedBy('SIGTERM'));
    expect(await stopped).to.eql({ code: 143, lines: ['sh'] });
    await until(() => !isRunning(box.read('orphan')));
    box.write({ go: '' });
    expect((await other).code).to.equal(0);
  });
});
