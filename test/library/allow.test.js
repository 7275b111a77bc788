import { expect } from 'chai';
import fc from 'fast-check';
import { inProcess } from '../support/in-process.js';

const flowOf = (flow, more = '') => `flow = ${flow}\n${more}\n[args]\nx =\n`;

/** Each of them has the arg `x`. No list here allows `sneak` or `danger`. */
const HUB = {
  'db.ticat': '',
  'db/deep.ticat': '',
  'ok.ticat': '',
  'danger.ticat': 'abbrs = dg\nflow = probe danger\n',
  'db/up.ticat': 'abbrs = u\nflow = probe up\n',
  'db/deep/down.ticat': 'flow = probe down\n',
  'dbx.ticat': 'flow = probe dbx\n',
  'ok/say.ticat': flowOf('probe [[x]]'),
  'ok/fixed.ticat': flowOf('danger : probe [[x]]'),
  'ok/whole.ticat': flowOf('[[x]]'),
  'ok/part.ticat': flowOf('dan[[x]]'),
  'ok/list.ticat': flowOf('[[*x*]]'),
  'ok/outer.ticat': flowOf('inner y=[[x]]'),
  'ok/own.ticat': flowOf('inner y=danger : probe [[x]]'),
  'inner.ticat': 'flow = [[y]]\n[args]\ny =\n',
  'ok/spread.ticat': 'flow = inner [[x]]\n[args]\nx... =\n',
  'ok/repeat.ticat': flowOf('repeat [[x]]'),
  'ok/quoted.ticat': flowOf("repeat 'probe a : [[x]]'"),
  'ok/quoted-value.ticat': flowOf("repeat 'ok.fixed [[x]] : danger'"),
  'ok/times.ticat': flowOf('repeat danger times=[[x]]'),
  'ok/hook.ticat': flowOf('hook.exit [[x]]'),
  'ok/key.ticat': flowOf('[[next]]', '[arg2env]\nnext = x'),
  'ok/copy.ticat': flowOf('[[next]]', '[val2env]\nnext = [[x]]'),
  'ok/set.ticat': flowOf('env.set next [[x]] : [[next]]'),
  'ok/map.ticat': flowOf('env.map first next : [[next]]', '[arg2env]\nfirst = x'),
  'ok/saving.ticat': flowOf('[[x]] : flow.save ok.new'),
  'ok/block.ticat': flowOf('noop : {inner.y=[[x]]} inner'),
  'ok/late.ticat': flowOf('put next [[x]] : [[next]]'),
  'ok/late-own.ticat': flowOf('put next danger : [[next]] : probe [[x]]'),
  'ok/unseen.ticat': 'flow = sneak next [[x]] : [[next]]\n[args]\nx =\n[val2env]\nother = 1\n',
  'ok/default.ticat': 'flow = [[how]] : probe [[x]]\n[args]\nx =\nhow = danger\n',
  'ok/choice.ticat': 'flow = [[x]]\n[args]\nx = dbx (dbx|danger)\n',
  'ok/defer.ticat': flowOf('noop %defer=[[x]]'),
  'ok/defer-quoted.ticat': flowOf("noop %defer='noop : [[x]]'"),
  'ok/defer-own.ticat': flowOf("noop %defer='danger : probe [[x]]'"),
  'ok/need.ticat': 'needs = [[x]]\n[args]\nx =\n',
  'ok/need-deep.ticat': 'needs = middle z=[[x]]\n[args]\nx =\n',
  'middle.ticat': 'needs = [[z]]\n[args]\nz =\n',
  'ok/need-late.ticat': 'needs = put next [[x]], inner y=[[next]]\n[args]\nx =\n',
  'ok/need-unseen.ticat': flowOf('[[next]]', 'needs = hide [[x]]'),
  'hide.ticat': 'flow = sneak next [[z]]\n[args]\nz =\n',
  'ok/need-own.ticat': flowOf('probe [[x]]', 'needs = danger'),
  'ok/need-ask.ticat': 'needs = ok.ask\n',
  'ok/on.ticat': flowOf('noop', 'on = [[x]]'),
  'ok/on-step.ticat': flowOf('noop %on=[[x]]'),
  'ok/on-late.ticat': flowOf('put host [[x]] : noop %on=[[host]]'),
  'ok/on-choice.ticat': 'on = [[x]]\nflow = probe there\n[args]\nx = (enum: local)\n',
  'ok/on-own.ticat': flowOf('put host local : ok.fixed [[x]] %on=[[host]]'),
  'ok/on-local.ticat': flowOf('inner y=[[x]] %on=local'),
  'ok/shell.ticat': flowOf("bash 'echo [[x]]'"),
  'ok/tests.ticat': flowOf('selftest tag=[[x]]'),
  'tagged.ticat': 'tags = risky\nflow = probe danger\n',
  'ok/script.ticat': 'run = true\n[args]\nx = (type: flow)\nname = (type: command)\n',
  'ok/to-script.ticat': flowOf('ok.script [[x]]'),
  'ok/to-script-own.ticat': flowOf("ok.script 'danger : ok.say [[x]]'"),
  'ok/sys-arg.ticat': flowOf('noop', '[arg2env]\nsys.ext.exec.sh = x'),
  'ok/sys-value.ticat': flowOf('noop', '[val2env]\nsys.ext.exec.sh = [[x]]'),
  'ok/sys-block.ticat': flowOf('noop : {sys.ext.exec.sh=[[x]]} noop'),
  'ok/sys-first.ticat': flowOf('{sys.ext.exec.sh=[[x]]} noop'),
  'ok/sys-own.ticat': flowOf('noop : {sys.ext.exec.sh=dash} {a=[[x]]} probe own', '[val2env]\ndisplay.tips = false'),
  'ok/any-key.ticat': flowOf('put [[x]] true'),
  'ok/ask.ticat': 'confirm = Really?\nflow = probe asked\n',
  'ok/two.ticat': flowOf('probe first : probe [[x]]'),
  'ok/words.ticat': 'flow = probe [[*all*]]\n[args]\nx... =\n[arg2env]\nall = x\n',
};

const ALLOW = ['ok.*', 'db.*'];
const step = (command, x) => [{ command, args: x === undefined ? {} : { x } }];

describe('an allow-list', () => {
  let rig;
  const run = (steps, allow = ALLOW, more = {}) => rig.ticat.run(steps, { allow, cwd: rig.box.dir, ...more });
  async function refused(steps, message, allow) {
    const { error, exitCode } = await run(steps, allow);
    expect(error?.message, JSON.stringify(steps)).to.match(message);
    expect([error.code, exitCode > 0, rig.values().includes('danger')]).to.deep.equal(['unsafe', true, false]);
  }
  async function ran(steps, values, allow) {
    rig.trace.length = 0;
    expect((await run(steps, allow)).error, JSON.stringify(steps)).to.equal(undefined);
    expect(rig.values()).to.deep.equal(values);
  }
  beforeEach(() => (rig = inProcess(HUB)));

  it('matches real paths, with * for any text and never for a builtin', async () => {
    await ran([{ command: 'db.u' }, { command: 'db.deep.down' }], ['up', 'down']);
    await refused(step('dbx'), /^dbx is not allowed/);
    await refused(step('dg'), /^danger is not allowed/, ['dg']);
    await refused(step('db.up'), /not allowed/, []);
    for (const pattern of ['*', '**', 'no*', 'n.op']) await refused(step('noop'), /^noop is not allowed/, [pattern]);
    await ran(step('noop'), [], ['noop']);
  });

  it('refuses before any step has run', async () => {
    await refused([{ command: 'db.up' }, { command: 'danger' }], /^danger is not allowed/);
    expect(rig.values()).to.deep.equal([]);
  });

  it('takes steps only as data', async () => {
    for (const flow of ['db.up', ['--yes', 'db.up'], []]) expect((await run(flow)).error.code).to.equal('usage');
    for (const command of ['db.up : danger', '{a=1}db.up', 'db.up %on=x', '--yes', 'db.[[x]]', 'db.\0x\0'])
      expect((await run([{ command }])).exitCode, command).to.equal(2);
    for (const name of ['%on', 'sys.domain', '{a}', 'x\0'])
      expect((await run([{ command: 'ok.say', args: { [name]: 'v' } }])).exitCode, name).to.equal(2);
    for (const x of [null, {}, [['a']], 'a\0b\0'])
      expect((await run(step('ok.say', x))).error.code).to.equal('bad-value');
    expect(rig.values()).to.deep.equal([]);
  });

  it('hands a value on as it is, whatever it looks like', async () => {
    const syntax = fc.constantFrom(
      ' : ',
      'danger',
      '[[a]]',
      '{a=1}',
      '%on=x',
      '--',
      "'",
      '"',
      '\\',
      '\n',
      '$',
      '**',
      ' ',
    );
    await fc.assert(
      fc.asyncProperty(fc.string({ unit: syntax, minLength: 1, maxLength: 6 }), (x) =>
        ran([...step('ok.say', x), ...step('ok.quoted-value', x)], [x, 'danger', x, 'danger']),
      ),
      { numRuns: 25 },
    );
    await ran(
      [...step('ok.say', 3), ...step('ok.say', false), ...step('ok.words', ['a,b', '--c'])],
      ['3', 'false', 'a', 'b --c'],
    );
  });

  it("lets an allowed command run what its meta file names, beside the caller's values", async () => {
    for (const name of ['fixed', 'own', 'late-own', 'default', 'need-own', 'defer-own', 'on-own'])
      await ran(step(`ok.${name}`, 'v'), ['danger', 'v']);
    await ran(step('ok.times', 2), ['danger', 'danger']);
    await ran(step('ok.choice', 'danger'), ['danger']);
    await ran(step('ok.sys-own', 'v'), ['own']);
    await ran(step('ok.to-script-own', 'v'), []);
  });

  const CARRIERS = [
    'whole',
    'list',
    'outer',
    'spread',
    'repeat',
    'quoted',
    'hook',
    'key',
    'copy',
    'set',
    'map',
    'block',
    'late',
  ];
  for (const name of [
    ...CARRIERS,
    'script',
    'to-script',
    'defer',
    'defer-quoted',
    'need',
    'need-deep',
    'need-late',
    'on-local',
  ])
    it(`holds for a step that an arg brings through ok.${name}`, async () => {
      await refused(step(`ok.${name}`, 'danger'), /^danger is not allowed/);
      await refused(step(`ok.${name}`, name === 'whole' ? 'ok.repeat dg' : 'ok.whole dg'), /^danger is not allowed/);
      await refused(step(`ok.${name}`, '{sys.run.yes=true} db.up'), /sys\.run\.yes/);
      expect((await run(step(`ok.${name}`, 'db.up'))).error).to.equal(undefined);
    });

  it('holds for a part of a name, a tag, a command arg and a key that no module declares', async () => {
    await refused(step('ok.part', 'ger'), /^danger is not allowed/);
    await refused(step('ok.tests', 'risky'), /^tagged is not allowed/);
    await refused([{ command: 'ok.script', args: { name: 'dg' } }], /^danger is not allowed/);
    await rig.ticat.run('{next=db.up} env.save');
    for (const name of ['unseen', 'need-unseen']) await refused(step(`ok.${name}`, 'danger'), /^danger is not allowed/);
  });

  it('holds for the steps that an allowed builtin is given, finds or stands behind', async () => {
    const allow = [...ALLOW, 'repeat', 'hook.exit', 'selftest', 'desc', 'sessions.last.retry'];
    await ran([{ command: 'repeat', args: { cmd: 'db.up', times: 2 } }], ['up', 'up'], allow);
    rig.trace.length = 0;
    await refused([{ command: 'repeat', args: { cmd: "repeat 'db.up : danger'" } }], /^danger/, allow);
    await refused([{ command: 'hook.exit', args: { flow: 'danger' } }], /^danger/, allow);
    await refused([{ command: 'selftest', args: { tag: 'risky' } }], /^tagged/, allow);
    await refused(step('ok.whole', 'ok.repeat "danger : desc"'), /^danger/, allow);
    await refused(step('ok.saving', 'danger'), /^danger/);
    await refused(step('sessions.last.retry'), /cannot be a step/, allow);
  });

  it("refuses a value that would become shell code, or a script's steps that are not known yet", async () => {
    await refused(step('ok.shell', '$(true)'), /^bash is not allowed/);
    await refused(step('ok.script', 'ok.late db.up'), /cannot be told beforehand/);
  });

  it("keeps the runner's own keys from the caller", async () => {
    for (const name of ['arg', 'value', 'block', 'first'])
      await refused(step(`ok.sys-${name}`, 'v'), /sys\.ext\.exec\.sh/);
    for (const key of ['sys.run.yes', 'sys.domain', 'display.sensitive', 'session']) {
      await refused(step('ok.any-key', key), /setting of the runner/);
      await refused([{ command: 'env.set', args: { key, value: 'v' } }], /setting of the runner/, ['env.set']);
    }
    await ran([{ command: 'env.set', args: { key: 'a', value: 'v' } }], [], ['env.set']);
  });

  it('lets the caller name no target, but pick one that the meta file lists', async () => {
    for (const name of ['on', 'on-step', 'on-late']) await refused(step(`ok.${name}`, 'local'), /may not say where/);
    await refused(step('ok.whole', 'db.up %on=local'), /may not say where/);
    await refused(step('ok.whole', 'db.up %defer=danger'), /^danger is not allowed/);
    await ran(step('ok.on-choice', 'local'), ['there']);
  });

  it('shows no plan of what it refuses', async () => {
    const rejection = await rig.ticat.plan(step('ok.whole', 'danger'), { allow: ALLOW }).catch((error) => error);
    expect(rejection.code).to.equal('unsafe');
    expect((await rig.ticat.plan(step('ok.whole', 'db.up'), { allow: ALLOW })).steps[0].steps[0].path).to.equal(
      'db.up',
    );
  });

  describe('in a retry', () => {
    async function failed(flow, options) {
      rig.failAt = rig.trace.length + 1;
      const { session, exitCode } = await rig.ticat.run(flow, { cwd: rig.box.dir, ...options });
      expect(exitCode).to.equal(1);
      rig.trace.length = 0;
      return session;
    }
    const retry = (session) => rig.ticat.retry(session, { allow: ALLOW, cwd: rig.box.dir });

    it('goes on with a session that the caller could have started, whoever did', async () => {
      for (const flow of [step('ok.two', 'v'), 'ok.two v']) {
        const session = await failed(flow);
        expect(await retry(session)).to.include({ exitCode: 0, session });
        expect(rig.values()).to.deep.equal(['v']);
      }
    });

    it('refuses any other, even if all that is left of it is allowed', async () => {
      const others = [
        ['danger : db.up'],
        ['ok.whole danger : db.up'],
        ['ok.sys-arg sh : ok.two v'],
        ['{a=1} ok.two v'],
        ['db.up : {a=1} db.up'],
        ['ok.two v %timeout=1h'],
        ['ok.two v', { cwd: rig.box.home }],
      ];
      for (const [flow, options] of others) {
        const { error } = await retry(await failed(flow, options));
        expect(error?.message, flow).to.include('could not have been started');
        expect(rig.values()).to.deep.equal([]);
      }
      expect((await retry('none')).error.code).to.equal('not-found');
    });
  });
});

describe("the library's confirm", () => {
  it('runs only on true, and is not waited for once the run is stopped', async () => {
    const rig = inProcess(HUB);
    const asked = [];
    for (const answer of [false, 'no', true])
      await rig.ticat.run('ok.need-ask', { confirm: ({ path, question }) => asked.push([path, question]) && answer });
    expect([asked[0], rig.values()]).to.deep.equal([['ok.ask', 'Really?'], ['asked']]);

    const aborter = new AbortController();
    const confirm = () => new Promise(() => aborter.abort());
    expect((await rig.ticat.run('ok.ask', { confirm, signal: aborter.signal })).exitCode).to.equal(143);
  });
});

describe('the library', () => {
  it('finds commands, names the session of a run that has one, and checks jobs', async () => {
    const { ticat } = inProcess(HUB);
    expect((await ticat.find('deep down')).map(({ path }) => path)).to.deep.equal(['db.deep.down']);
    expect((await ticat.run('db.up')).session).to.match(/^\d{8}-/);
    expect(await ticat.run('version')).not.to.have.property('session');
    expect((await ticat.run('db.up', { jobs: 0 })).error.code).to.equal('bad-value');
  });
});
