import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import { inProcess } from '../support/in-process.js';

/** A hub of `name: lines`. */
function graph(commands) {
  const rig = inProcess(Object.fromEntries(Object.entries(commands).map(([name, text]) => [`${name}.ticat`, text])));
  rig.broken = new Set();
  rig.ticat
    .define({ path: 'nap', run: () => sleep(15) })
    .define({
      path: 'risk',
      args: ['name'],
      run({ args }) {
        rig.trace.push([args.name]);
        if (rig.broken.has(args.name)) throw new Error(`${args.name} broke`);
      },
    })
    .define({ path: 'note', args: ['value'], run: ({ args }) => void rig.trace.push([args.value]) });
  rig.run = async (line, exitCode = 0) => {
    rig.trace.length = 0;
    rig.stderr = '';
    const result = await rig.ticat.run(line, { cwd: rig.box.dir });
    expect(result.exitCode, rig.stderr).to.equal(exitCode);
    rig.error = result.error;
    return rig.values().join(' ');
  };
  return rig;
}

const leaf = (name, lines = '') => `flow = risk ${name}\n${lines}`;

describe('needs', () => {
  it('run once, for a later step too, and a typed step meets one', async () => {
    const rig = graph({ gen: leaf('gen'), a: leaf('a', 'needs = gen'), b: leaf('b', 'needs = gen, a') });
    expect(await rig.run('a : b')).to.equal('gen a b');
    expect(await rig.run('gen : b : gen')).to.equal('gen a b gen');
  });

  it('run again for other args, and for other values of what they or their own needs read', async () => {
    const rig = graph({
      gen: 'flow = note [[n]][[a]]\n[args]\nn = 0',
      mid: 'needs = gen\nflow = note mid',
      x: 'needs = mid',
      all: 'needs = gen 1, gen n=1, gen 2, {a=p} x, {a=q} x, {a=q} {b=unread} mid',
    });
    expect((await rig.run('{a=o} all')).split(' ').sort().join(' ')).to.equal('0p 0q 1o 2o mid mid');
    expect(await rig.run('put a 1 : x : put b 1 : x : put a 2 : x')).to.equal('01 mid 02 mid');
  });

  it('stay apart where their reads cannot be known', async () => {
    const rig = graph({
      show: 'flow = note [[a]]',
      late: 'flow = flow.forest-mode : pick',
      pick: 'flow = put b show : [[b]]',
      outer: 'needs = late',
      all: 'needs = {a=eu} outer, {a=us} outer, {a=1} env.value a, {a=2} env.value a',
    });
    expect((await rig.run('all')).split(' ').sort()).to.deep.equal(['eu', 'us']);
    expect(rig.stdout).to.match(/1\n/).and.match(/2\n/);
  });

  it('run again inside a flow that exports other variables', async () => {
    const rig = graph({
      gen: leaf('gen'),
      build: 'needs = gen',
      for: 'flow = build\n[args]\nos =\n[export]\nOS = [[os]]',
    });
    expect(await rig.run('for linux : for mac : for linux')).to.equal('gen gen');
  });

  it('tell a second caller of a failure, without running again', async () => {
    const rig = graph({
      bad: leaf('bad'),
      a: leaf('a', 'needs = bad %err=ok'),
      b: leaf('b', 'needs = bad'),
      all: 'needs = a, b',
    });
    rig.broken.add('bad');
    expect(await rig.run(['--keep-going', 'all'], 1)).to.equal('bad a');
    expect(await rig.run('b %err=ok : b', 1)).to.equal('bad');
    expect(await rig.run('bad %err=ok : b', 1)).to.equal('bad bad');
  });

  it('are covered by the options of a need that only gathers them', async () => {
    const rig = graph({
      ok: leaf('ok'),
      bad: leaf('bad', 'needs = ok'),
      group: 'needs = bad',
      all: leaf('all', 'needs = ok, group %retry=1 %err=ok'),
    });
    rig.broken.add('bad');
    expect(await rig.run('all')).to.equal('ok bad bad all');
  });

  it('are tried again by %retry where they failed', async () => {
    const rig = graph({ ok: leaf('ok'), bad: leaf('bad', 'needs = ok'), all: 'needs = bad' });
    rig.broken.add('bad');
    expect(await rig.run('all %retry=2 %retry-delay=1ms', 1)).to.equal('ok bad bad bad');
    expect(await rig.run('all %err=ok : all %retry=1', 1)).to.equal('ok bad bad');
  });

  it('wait for a writer in another branch, and take its value over a saved one', async () => {
    const rig = graph({
      writer: 'flow = nap : put a new',
      reader: 'flow = note [[a]]',
      user: 'needs = note [[value]]-inner\n[args]\nvalue =',
      left: 'needs = reader, note [[a]]-arg, user [[a]]',
      right: 'needs = writer',
      all: 'needs = left, right\nflow = note [[a]]-last',
    });
    const values = await rig.run('{a=old} all');
    expect(values.split(' ').sort()).to.deep.equal(['new', 'new-arg', 'new-inner', 'new-last']);
  });

  it("give way to the command's own arg, and not to its default", async () => {
    const rig = graph({
      sets: 'flow = put a need',
      own: 'needs = sets\nflow = probe\n[args]\nv = default\n[arg2env]\na = v',
      outer: 'needs = own v=given',
    });
    for (const [line, value] of [
      ['own', 'need'],
      ['own v=given', 'given'],
      ['outer', 'given'],
    ]) {
      await rig.run(line);
      expect(rig.trace[0][1], line).to.equal(value);
    }
  });

  it('follow a list that an earlier step writes', async () => {
    const rig = graph({ all: 'needs = note [[*list*]]' });
    expect(await rig.run('put list x,y,x : all')).to.equal('x y');
  });

  for (const [what, commands, code, text] of [
    ['two writers of a key', { x: 'flow = put a 1', y: 'flow = put a 2', all: 'needs = x, y' }, 'race', 'both write a'],
    [
      'two writers of a file',
      { x: leaf('x', 'outputs = out'), y: leaf('y', 'outputs = out/*.js'), all: 'needs = x, y' },
      'race',
      'out/*.js',
    ],
    ['a circle of needs', { x: 'needs = all', all: 'needs = x' }, 'cycle', 'all -> x -> all'],
    ['a circle through a flow', { x: 'flow = all', all: 'needs = x' }, 'cycle', 'all -> x -> all'],
    [
      'a circle of keys',
      { x: 'flow = put a [[b]]', y: 'flow = put b [[a]]', all: 'needs = x, y' },
      'cycle',
      'x reads b, which y writes',
    ],
    [
      'a key that only its dependant writes',
      { x: 'flow = note [[a]]', y: 'needs = x\nflow = put a 1', all: 'needs = y' },
      'missing-key',
      'nothing provides a',
    ],
    ['needs with no comma', { x: leaf('x'), all: 'needs = x nap' }, 'usage', 'put ", " between'],
    ['needs with no space', { x: leaf('x'), all: 'needs = x,nap' }, 'unknown-command', 'put ", " between'],
    ['a flow as a need', { all: 'needs = nap : nap' }, 'syntax', 'a need is one step'],
    ['a need in the background', { all: 'needs = nap %delay=1' }, 'usage', 'service = true'],
    [
      'a list that a need writes',
      { x: 'flow = put list a,b', all: 'needs = x, note [[*list*]]' },
      'usage',
      'a need writes list',
    ],
  ]) {
    it(`are refused before anything runs: ${what}`, async () => {
      const rig = graph(commands);
      expect(await rig.run('note first : all', 2)).to.equal('');
      expect(rig.error.code).to.equal(code);
      expect(rig.stderr).to.include(text);
    });
  }

  it('may write one key in order, or with one value, or through one shared need', async () => {
    const rig = graph({
      x: 'flow = put a 1',
      y: 'needs = x\nflow = put a 2',
      same: '[args]\nn =\n[val2env]\nb = 1',
      gen: 'flow = put list made',
      user: 'needs = gen',
      wrap: 'flow = user\n[args]\nn =',
      all: 'needs = y, x, same 1, same 2, wrap 1, wrap 2, gen\nflow = note [[a]][[b]][[list]]',
    });
    expect(await rig.run('all')).to.equal('21made');
  });

  it('list every failure, and a retry repeats nothing, also for a step that was not reached', async () => {
    const rig = graph({
      gen: 'flow = risk gen : put a 7',
      x: leaf('x', 'needs = gen'),
      y: leaf('y'),
      z: 'flow = risk z1 : risk z2',
      all: 'needs = x, y, z',
      last: 'needs = gen\nflow = note [[a]]',
    });
    rig.broken = new Set(['y', 'z2']);
    await rig.run(['--keep-going', 'all', ':', 'risk', 'between', ':', 'last'], 1);
    expect(rig.stderr).to.include('y broke').and.include('z2 broke');
    rig.broken = new Set(['between']);
    expect((await rig.run('sessions.error.retry', 1)).split(' ').sort()).to.deep.equal(['between', 'y', 'z2']);
    rig.broken.clear();
    expect(await rig.run('sessions.error.retry')).to.equal('between 7');
  });

  it('may be edited before a retry', async () => {
    const rig = graph({ x: leaf('x'), y: leaf('y'), z: leaf('z'), w: leaf('w'), all: 'needs = x, w, y' });
    rig.broken.add('y');
    await rig.run(['--keep-going', 'all'], 1);
    rig.box.write({ 'hub/all.ticat': 'needs = z, x' });
    expect(await rig.run('sessions.error.retry')).to.equal('z');
  });

  it('plan a lattice of diamonds without walking each path', async () => {
    const layer = (n) => (n === 40 ? 'flow = note end' : `needs = l${n + 1}, r${n + 1}`);
    const names = Array.from({ length: 41 }, (_, n) => [
      [`l${n}`, layer(n)],
      [`r${n}`, layer(n)],
    ]);
    expect(await graph(Object.fromEntries(names.flat())).run('l0')).to.equal('end end');
  });
});

describe('%defer', () => {
  it('runs when its flow ends, the last first, and only for steps that succeeded', async () => {
    const rig = graph({
      f: "flow = risk a %defer='note undo-a' : risk b %defer='note undo-b' : risk c %defer='note undo-c'",
    });
    expect(await rig.run("f %defer='note undo-f' : note next")).to.equal('a b c undo-c undo-b undo-a next undo-f');
    rig.broken.add('b');
    expect(await rig.run("hook.exit 'note hook' : f %defer='note undo-f'", 1)).to.equal('a b undo-a hook');
    expect(await rig.run("risk b %err=ok %defer='note never'")).to.equal('b');
  });

  it('sees what its own step wrote', async () => {
    const rig = graph({ drop: 'flow = note [[a]]' });
    expect(await rig.run('put a 1 %defer=drop : put a 2 %defer=drop')).to.equal('2 1');
  });

  it('is checked before the run, and keeps a value from becoming steps', async () => {
    const rig = graph({ drop: 'flow = note [[a]]', f: "flow = nap %defer='note [[v]]'\n[args]\nv =" });
    await rig.run('nap %defer=drop : put a 1', 2);
    await rig.run('nap %defer=nosuch', 2);
    expect(await rig.run(['f', 'v=x : note y'])).to.equal('x : note y');
  });

  it('makes a retry do the step again, unless its flow had finished', async () => {
    const rig = graph({
      setup: 'flow = note s1 : note s2',
      f: "flow = setup %defer='note undo' : note kept : risk [[v]]\n[args]\nv =",
    });
    rig.broken.add('two');
    expect(await rig.run('f one : f two', 1)).to.equal('s1 s2 kept one undo s1 s2 kept two undo');
    rig.broken.clear();
    expect(await rig.run('sessions.error.retry')).to.equal('s1 s2 two undo');
    expect(rig.stderr).to.include('undoing setup may have undone steps that are not run again: note');
  });

  it('on a need runs after the step that needed it, and then no longer meets a need', async () => {
    const rig = graph({
      up: leaf('up'),
      bad: leaf('bad'),
      never: leaf('never', 'needs = bad'),
      a: leaf('a', "needs = up %defer='note down'"),
      b: "needs = a, never %defer='note no'",
    });
    expect(await rig.run('a : a')).to.equal('up a down up a down');
    expect(await rig.run('up %defer=a')).to.equal('up a down');
    rig.broken.add('bad');
    expect(await rig.run(['--keep-going', 'b'], 1))
      .to.match(/down$/)
      .and.not.include('no');
  });

  it('fails the flow if it fails, after the others have run', async () => {
    const rig = graph({});
    rig.broken.add('second');
    expect(await rig.run("nap %defer='risk first' : nap %defer='risk second'", 1)).to.equal('second first');
  });
});
