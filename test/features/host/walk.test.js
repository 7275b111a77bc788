import { expect } from 'chai';
import fc from 'fast-check';
import { interruptedBy } from '../../../src/base/stop.ts';
import { removeSandboxes, until } from '../../support/sandbox.js';
import { host, rejection, snapshot } from './support.js';

describe('a walk through the rules', () => {
  it('shows each rule, in a dry run, what the rules above would leave', async () => {
    const box = host('DIR ~/d\nCOPY rc ~/d\nSYMLINK ~/d/rc ~/link\nLINE ~/f a\nLINE ~/f a', { 'conf/rc': 'one\n' });
    expect(await box.stat()).to.equal('change change change change ok');
    expect(box.last[1].subject).to.equal(box.path('user/d/rc'));
    expect([snapshot(box.home), box.has('data')]).to.deep.equal([{}, false]);
  });

  it('blocks a rule that would undo an earlier one', async () => {
    const box = host('COPY rc ~/a force\nLINE ~/a extra\n?COPY rc ~/b\nLINE ~/b extra', { 'conf/rc': 'one\n' });
    expect(await box.cycle()).to.equal(
      'change blocked change change > changed blocked changed changed > ok blocked ok ok',
    );
    expect(box.last[1].message).to.equal('it would undo line 1');
  });

  it('runs SH only in an update, in sequence with ENV, in the folder of the file', async () => {
    const box = host('ENV A="x y" B=~/"$A"\nSH echo "$A" > made; echo said\nENV C=$(cat made)-${NONE:-z}\nDIR $B/$C');
    expect(await box.stat()).to.equal('skipped depends depends');
    expect(box.has('conf/made')).to.equal(false);
    expect(await box.update()).to.equal('ran changed');
    expect([box.output, box.has('user/x y/x y-z')]).to.deep.equal(['said\n', true]);
  });

  it('lets shell code read the variables that it sets or guards itself', async () => {
    const lines = [
      'for f in a; do echo $f; done',
      'x=b; echo ${x}',
      '. ./vars; echo $Y',
      'test -z "${Z:-}" || echo $Z',
    ];
    const box = host(lines.map((line) => `SH ${line}`).join('\n'), { 'conf/vars': 'Y=c\n' });
    expect([await box.update(), box.output]).to.deep.equal(['ran ran ran ran', 'a\nb\nc\n']);
  });

  it('says that a missing source depends on a command that has not run', async () => {
    const box = host('SH echo one > made\nCOPY made ~/a');
    expect(await box.cycle()).to.equal('skipped depends > ran changed > skipped ok');
  });

  it('goes on past failures, but not with the old value of a failed ENV', async () => {
    const box = host('ENV A=old\nSH exit 3\nSH echo $(true)${NONE?}\nENV A=$(false)\nDIR ~/$A\nDIR ~/last');
    expect(await box.update()).to.equal('failed failed blocked blocked changed');
    expect(box.last[0].message).to.equal('sh exited with 3');
    expect(snapshot(box.home)).to.deep.equal({ last: 'folder' });
  });

  it('takes settings and variables of one rule from *', async () => {
    const box = host(
      'ENV n=outer\n*DIR n="a,b",m=$n-c ~/$n ~/$m\n*SH n=sh echo $n\nDIR ~/$n\n*DIR apply=reverse,silent=1,ignore=0 ~/full',
      { 'user/full/f': '' },
    );
    expect(await box.update()).to.equal('changed ran changed blocked');
    expect(box.last[3]).to.include({ silent: true, decorators: '-!' });
    expect([box.output, ...Object.keys(snapshot(box.home))]).to.have.members([
      'sh\n',
      'a,b',
      'a,b-c',
      'outer',
      'full',
      'full/f',
    ]);
  });

  it('does not wait for a service that SH leaves running', async () => {
    const box = host('SH (until test -e "$BOX/end" || ! test -e "$BOX"; do sleep 0.1; done) &\nSH touch "$BOX/end"');
    expect(await box.update()).to.equal('ran ran');
  });

  it('ends at a request to stop, with the rest undone', async () => {
    const box = host('SH touch started; exec sleep 100\nDIR ~/later');
    const stopped = rejection(box.update());
    await until(() => box.has('conf/started'));
    box.stop.request(interruptedBy('SIGTERM'));
    expect((await stopped).exitCode).to.equal(143);
    expect(box.has('user/later')).to.equal(false);
  });
});

describe('any file of rules, on any host', () => {
  const place = fc.constantFrom('~/a', '~/b', '~/d', '~/d/a', '~/d/e', '~/l', '~/l/a', '~');
  const source = fc.constantFrom('a', 'b', 'b', 'tree/a', '~/a', '~/d/a');
  const words = (...parts) =>
    fc.tuple(...parts.map((part) => (typeof part === 'string' ? fc.constant(part) : part))).map((all) => all.join(' '));
  const force = fc.constantFrom('', '', 'force');
  const body = fc.oneof(
    words('SYMLINK', fc.oneof(source, fc.constant('tree')), place, force),
    words('COPY', source, place, force),
    words('DIR', place, place),
    words('LINE', place, fc.constantFrom('x', '"Port 2" x', 'A')),
    words('SYNC tree', place, fc.constantFrom('copy', 'symlink'), force),
  );
  const rules = fc.array(
    fc.tuple(fc.constantFrom('', '', '', '-', '?', '-?'), body).map((parts) => parts.join('')),
    { minLength: 1, maxLength: 5 },
  );
  const start = fc.record({
    files: fc.subarray(['a', 'b', 'd/a', 'd/mine']),
    link: fc.constantFrom(undefined, 'd', 'a', 'nowhere', '../conf/a', '../conf/tree'),
  });

  it('does in an update what stat said, loses nothing, and is then settled', async () => {
    let settledRuns = 0;
    await fc.assert(
      fc.asyncProperty(rules, start, async (lines, { files, link }) => {
        const own = Object.fromEntries(files.map((name) => [`user/${name}`, `#Port 1\nmine in ${name}\n`]));
        const box = host(lines.join('\n'), {
          'conf/a': 'A\n',
          'conf/b': 'B\n',
          'conf/tree/a': 'TA\n',
          'conf/tree/e/b': 'TB\n',
          ...own,
        });
        if (link) box.link(link, 'user/l');
        const everything = () => snapshot(box.dir, true);
        const said = () =>
          box.last.map(({ state, subject, message, details }) => [
            state.replace('changed', 'change'),
            subject,
            message,
            details,
          ]);

        const untouched = everything();
        await box.stat();
        const foretold = said();
        expect(everything()).to.deep.equal(untouched);
        const states = await box.update();
        expect(said()).to.deep.equal(foretold);
        for (const name of files) expect(Object.values(snapshot(box.dir)).join()).to.include(`mine in ${name}\n`);

        if (!states.includes('blocked')) {
          settledRuns++;
          const settled = everything();
          expect(`${await box.stat()} ${await box.update()}`).to.match(/^ok( ok)*$/);
          expect(everything()).to.deep.equal(settled);
        }
        removeSandboxes();
      }),
    );
    expect(settledRuns).to.be.above(20);
  });
});
