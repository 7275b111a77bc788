import { expect } from 'chai';
import { loadBuiltins } from '../../src/app/builtin-table.ts';
import { parseArg } from '../../src/meta/values.ts';
import { sandbox, withHub } from '../support/sandbox.js';

const echoing = (text, more = '') => `${more}flow = echo ${text}\n`;

describe("the Go ticat's names", () => {
  it('work at each segment', () => {
    withHub({ 'hub/add/mine.ticat': echoing('mine') }, 'scan=all')
      .sh('ticat slp 0s : rpt dm 1 : background.wait : h.a.mine : {k=7} api.env.val k')
      .prints('dummy ran', 'mine', '7');
  });

  it("give way to a hub's names and abbreviations, with no conflict", () => {
    const files = {
      'dm.ticat': echoing('a'),
      'nap.ticat': echoing('b', 'abbr = slp\n'),
      'display/meow.ticat': echoing('c'),
    };
    const box = withHub(files, 'scan=all');
    box.sh('ticat dm : slp : display.meow').prints('a', 'b', 'c');
    box.ticat('hub.ls').lacks('conflict');
  });

  it('stay out of lists, help and search', () => {
    sandbox().sh('ticat --json cmds.list; ticat help sleep; ticat find display').lacks('slp', 'meow', '1st-str');
  });

  it('include display switches that do nothing', () => {
    sandbox().sh('ticat disp.cmd.input.r.off : display.env.f.add x : display.style bold : env.ls').prints();
  });

  it('each belong to a builtin, or are a command of their own', () => {
    const { DECLARATIONS, GO_NAMES } = loadBuiltins();
    const pathOf = ({ path }) => path.split('|')[0];
    const ours = DECLARATIONS.map(pathOf);
    for (const declaration of GO_NAMES)
      expect(ours.includes(pathOf(declaration)), declaration.path).to.equal(declaration.help === '');
  });
});

describe("the Go ticat's args", () => {
  it('never take a name of ours', () => {
    for (const { path, args = [], otherArgs } of loadBuiltins().DECLARATIONS) {
      const ours = args.flatMap((arg) => /^[\w|-]+/.exec(arg)[0].split('|'));
      expect(otherArgs?.names.filter((name) => ours.includes(name)) ?? [], path).to.eql([]);
    }
  });

  it('are honoured', () => {
    const box = withHub({ 'a.ticat': echoing('a', 'tags = selftest\n'), 'b.ticat': echoing('b', 'tags = other\n') });
    box.sh('ticat env.set x 1 : env.set y 2 : env.reset{exc=x} : env.ls').prints('x = 1');
    box.sh('ticat find 1st-str=print 2nd-str=key').shows('get').lacks('args');
    box.sh('ticat cmds find-str=exit src=hub').shows('fail').lacks('args');
    box.sh('ticat tag selftest other').shows(/^a\b/m, /^b\b/m);
    box.sh("ticat selftest hub '' other false").prints('b');
    box.sh('ticat selftest filter=hub').exits(2);
    box.sh("ticat a : flow.save mine 'my help' 2 '' '' true").ok();
    expect(box.read('data/flows/mine.tiflow')).to.include('trivial = 2\npack-subflow = true\nargs.auto = *');
  });

  it('are refused where they ask for what we do not do, in a file too', () => {
    const box = withHub({ 'look.ticat': 'flow = noop : flow.save x dir=somewhere\n' });
    box.sh('ticat noop : desc filter=x').exits(2).says('filter');
    box.sh('ticat noop : desc only-failed=false').shows('noop');
    box.ticat('look').exits(2).says('to-dir');
  });

  it('leave a sentence alone', () => {
    sandbox().ticat('echo', 'c = a + b').prints('c = a + b');
  });
});

describe('choices with no "enum:"', () => {
  for (const [value, fallback, choices] of [
    ['big (small|big)', 'big', ['small', 'big']],
    ['big(small|big)', 'big', ['small', 'big']],
    ['auto (a|b)', 'auto', ['a', 'b']],
    ["'' (a|b)", '', ['a', 'b']],
    ["'(a|b)'", '(a|b)'],
    ...['f(a|b)', '^(a|b)', 'grep -E (a|b)', '(\\d+|x)', '10 (seconds)'].map((text) => [text, text]),
  ])
    it(`reads ${value}`, () => {
      const arg = parseArg('x', value);
      expect([arg.default, arg.choices]).to.eql([fallback, choices]);
    });
});

describe('sessions.desc.monitor', () => {
  it('does not wait for the session that called it', () => {
    const script = 'ticat sessions.desc.monitor "$(sed -n s/^sys.session.id=//p "$1/env")"\n';
    withHub({ 'tell.bash': script, 'tell.bash.ticat': 'help = tell\n' })
      .ticat('tell')
      .shows(/running +tell/);
  });
});
