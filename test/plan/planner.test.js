import { expect } from 'chai';
import { emptyCommand } from '../../src/command/command.js';
import { Env } from '../../src/env/env.js';
import { parseFlowText } from '../../src/flow/parse.js';
import { parseMeta } from '../../src/meta/parse.js';
import { FlowEnv } from '../../src/plan/flow-env.js';
import { knownSteps, stepsBelow, stepsOf } from '../../src/plan/nodes.js';
import { outlineOf } from '../../src/plan/outline.js';
import { Planner } from '../../src/plan/planner.js';

const METAS = {
  writer: '[env]\nk = write',
  say: '[val2env]\nsaid = yes\n[args]\ntext =\nloud = false',
  wrap: '[val2env]\nwrapped = yes\n[args]\nsteps = (type: flow)',
  uses: 'flow = say [[k]]',
  calls: 'flow = [[k]]',
};

function setUp(metas = {}, saved = {}) {
  const all = Object.entries({ ...METAS, ...metas }).map(([path, text]) => [
    path,
    { ...emptyCommand(path), ...parseMeta(text.split('\n'), path).spec, at: { file: `${path}.ticat` } },
  ]);
  const byPath = Object.fromEntries(all);
  const commands = { resolve: (path) => byPath[path], realKey: (key) => key, providersOf: () => [] };
  const env = new Env({ saved: new Map(Object.entries(saved)), config: new Map(), defaults: new Map() });
  const planner = new Planner({ commands, seed: 'seed' });
  return { planner, env, commands, plan: (text) => planner.plan(parseFlowText(text), env) };
}

const lastArgs = (root) => knownSteps(stepsBelow(root)).at(-1).args.all();

describe('the planner', () => {
  it('defers a step whose command is not known, and plans it once it is', () => {
    const { planner, env, plan } = setUp();
    const deferred = stepsBelow(plan('writer : calls').root).at(-1);
    expect(deferred.kind).to.equal('deferred');
    env.set('k', 'say late', { byModule: true });
    expect(lastArgs(planner.replan(deferred, new FlowEnv(env), () => []).root).text).to.equal('late');
  });

  it('knows that a node holds until a key that it read has changed', () => {
    const { planner, env, plan } = setUp({}, { k: 'old' });
    const [{ subflow }] = stepsOf(plan('uses').root);
    env.set('other', '1');
    expect(planner.holds(subflow, env)).to.equal(true);
    env.set('k', 'new');
    expect(planner.holds(subflow, env)).to.equal(false);
  });

  it('fills a template from a given arg, even an empty one, then the key, then the default', () => {
    const metas = { f: 'flow = say [[mode]]\n[args]\nmode = auto' };
    const textOf = (line, saved) => lastArgs(setUp(metas, saved).plan(line).root).text;
    const key = { mode: 'key' };
    expect([textOf('f typed', key), textOf('f mode=', key), textOf('f', key), textOf('f')]).to.deep.equal([
      'typed',
      '',
      'key',
      'auto',
    ]);
  });

  it("refuses a key that does not fit its arg's choices", () => {
    const { plan } = setUp({ f: 'flow = say [[mode]]\n[args]\nmode = a (enum: a|b)' }, { mode: 'c' });
    expect(() => plan('f')).to.throw('the key mode is "c"');
    expect(lastArgs(plan('f b').root).text).to.equal('b');
  });

  it('lets a switch take the next word only if that is a yes or a no', () => {
    const { plan } = setUp();
    const argsOf = (line) => Object.values(lastArgs(plan(line).root)).join(' ');
    const lines = ['say --loud d.sql', 'say --loud no', 'say --loud text=x', 'say --text a=b'];
    expect(lines.map(argsOf)).to.deep.equal(['d.sql true', ' no', 'x true', 'a=b false']);
    expect(() => plan('say --loud {text=x}')).to.throw('cannot follow the switch');
  });

  it('keeps a value one value inside a flow-typed arg, however deep', () => {
    const value = `O'Brien : say "x" {k=1} [[k]]`;
    const { plan } = setUp({ f: `flow = wrap "wrap 'say [[k]]' : say text=[[k]]!"` }, { k: value });
    const [inner, second] = knownSteps(stepsBelow(plan('f').root))
      .at(-1)
      .args.flow('steps').steps;
    expect(second.args).to.have.length(1);
    expect(second.args[0]).to.include({ name: 'text', value: `${value}!` });
    const nested = setUp().planner.plan({ env: [], steps: [inner] }, setUp().env);
    expect(
      knownSteps(stepsOf(nested.root))[0]
        .args.flow('steps')
        .steps.map(({ args }) => args[0].value),
    ).to.deep.equal([value]);
  });

  it('gives a step the range of its words', () => {
    const { commands } = setUp({ f: 'flow = say one :  say "two words" %err=ok' });
    const ranges = knownSteps(stepsOf(outlineOf(commands.resolve('f'), commands))).map(({ written }) => written.at);
    expect(ranges).to.deep.equal([
      { file: 'f.ticat', line: 1, column: 8, endColumn: 15 },
      { file: 'f.ticat', line: 1, column: 19, endColumn: 42 },
    ]);
  });
});
