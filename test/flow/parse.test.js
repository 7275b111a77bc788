import { expect } from 'chai';
import fc from 'fast-check';
import { TicatError } from '../../src/base/errors.ts';
import { expandMacros } from '../../src/flow/macros.ts';
import { parseFlowLines, parseFlowText, parseWords } from '../../src/flow/parse.ts';
import { printFlow, printFlowLines } from '../../src/flow/print.ts';
import { flowFileText } from '../../src/hub/saved-flows.ts';
import { parseCommandFile } from '../../src/meta/meta-file.ts';
import { awkwardText, dottedName, name } from '../support/arbitraries.js';

/** A flow in a few characters: `{k=v}path(name:value)`. */
function outline({ env, steps }) {
  const pairs = (list) =>
    list
      .map(({ key, value, afterSegments }) => `{${afterSegments ? `${afterSegments}:` : ''}${key}=${value}}`)
      .join('');
  const step = ({ path, args, options, fold, env: own }) =>
    `${pairs(own)}${'^'.repeat(fold)}${path}(${[...args.map((arg) => (arg.name ? `${arg.name}→${arg.value}` : arg.value)), ...options.map((o) => `%${o.name}→${o.value}`)].join('|')})`;
  return [pairs(env), ...steps.map(step)].filter(Boolean).join(' ');
}

describe('the words of a command line', () => {
  const cases = [
    [['a:b', ':c', '1:', 'd', ':', ':'], 'a() b() c(1) d()'],
    [['a', 'h:80', 'git@h:o/r', 'x\\:', 'note: two:'], 'a(h:80|git@h:o/r|x:|note: two:)'],
    [['a', 'x=1', 'y', '=', '2', '{z=3}', '--u', '4', '--v=5', 'w=', ''], 'a(x→1|y→2|z→3|u→4|v→5|w→|)'],
    [
      ['a', '--force', '%err=ok', '200%', '-5', '--', '{"j": 1}', '{}', '<b>'],
      'a(force→true|200%|-5|--|{"j": 1}|{}|<b>|%err→ok)',
    ],
    [['{k', '=', 'v}', '{', 'j=1', 'i=', '}', '<h=2>', 'a'], '{k=v}{j=1}{i=}{h=2} a()'],
    [['{k=two words j = a=b}{i={"x":1}}', 'a'], '{k=two words}{j=a=b}{i={"x":1}} a()'],
    [['{k=a b=c', 'j=2}', '{i=x}y}', '{h=a\nb=c}a'], '{k=a b=c}{j=2}{i=x}y}{h=a\nb=c} a()'],
    [['a', ':', '{k=1}', ':', '^b{p=1}.c{q=2}:d'], 'a() {k=1}{1:p=1}{2:q=2}^b.c() d()'],
    [["{k=1} a 'two words' : b", 'x'], '{k=1} a(two words) b(x)'],
    [['{k=1}{j=x}y}', '{i={', 'a', '}x', '}', 'a'], '{k=1}{j=x}y}{i={ a }x} a()'],
    [['a', '[[x]]', '**'], 'a([[x]]|**)'],
  ];
  for (const [words, expected] of cases)
    it(JSON.stringify(words), () => expect(outline(parseWords(words))).to.equal(expected));

  it('refuses what is not finished', () => {
    for (const words of [['{k=1', ':', 'a'], ['a', ':', '{k=1}'], ['a "b'], ['{oops}', 'a']])
      expect(() => parseWords(words), words.join(' ')).to.throw(TicatError);
  });

  it('either parse, and then survive printing, or get a clear error', () => {
    fc.assert(
      fc.property(fc.array(fc.oneof(awkwardText, name, fc.constant(':'))), (words) => {
        let flow;
        try {
          flow = parseWords(['a', ...words]);
        } catch (error) {
          return error instanceof TicatError;
        }
        // Only a path that names a command can be saved.
        fc.pre(flow.steps.every(({ path }) => /^[\w-]+(\.[\w-]+)*$/.test(path)));
        expect(outline(parseFlowText(printFlow(flow)))).to.equal(outline(flow));
      }),
      { numRuns: 1000 },
    );
  });
});

describe('flow text', () => {
  const cases = [
    [`a "two words" 'x=1 2' y="b:" ":" \\: 'h\\:1' h\\\\:2`, 'a(two words|x→1 2|y→b:|:|:|h:1|h:2)'],
    ['{k="a b=c}"} a "x y": b', '{k=a b=c}} a(x y) b()'],
    ["a $'1\\n2' $HOME * #3\n# dropped\n\nb", 'a(1\n2|$HOME|*|#3) b()'],
  ];
  for (const [text, expected] of cases)
    it(JSON.stringify(text), () => expect(outline(parseFlowText(text))).to.equal(expected));

  it('has templates anywhere but behind an escape', () => {
    const [{ args }] = parseFlowLines([{ text: `a "p-[[x]]" \\[[y]] $'[[z]]' [[1,2]]`, line: 1 }], 'f').steps;
    expect(args.map(({ value }) => value)).to.deep.equal([
      ['p-', { key: 'x', multiply: false }],
      '[[y]]',
      '[[z]]',
      '[[1,2]]',
    ]);
  });

  it('names the line of a fault', () => {
    expect(() =>
      parseFlowLines(
        [
          { text: 'a', line: 3 },
          { text: "b 'x", line: 4 },
        ],
        'f',
      ),
    )
      .to.throw(TicatError)
      .with.deep.property('at', { file: 'f', line: 4 });
  });

  it('refuses macros that never end', () => {
    const macros = (entries) => new Map(entries.map(([key, text]) => [key, [{ text, line: 1 }]]));
    const use = [{ text: '[[m0]]', line: 9 }];
    expect(() =>
      expandMacros(
        use,
        macros([
          ['m0', '[[m1]]'],
          ['m1', '[[m0]]'],
        ]),
        'f',
      ),
    ).to.throw('m0 -> m1 -> m0');
    expect(() =>
      expandMacros(use, macros(Array.from({ length: 40 }, (_, n) => [`m${n}`, `[[m${n + 1}]] [[m${n + 1}]]`])), 'f'),
    ).to.throw('16 MiB');
  });
});

describe('a saved flow', () => {
  const pairs = fc.array(fc.record({ key: dottedName, value: awkwardText }), { maxLength: 2 });
  const step = fc.record({
    path: dottedName,
    env: pairs,
    args: fc.array(fc.record({ name, value: awkwardText }, { requiredKeys: ['value'] }), { maxLength: 4 }),
    options: fc.array(fc.record({ name, value: awkwardText }), { maxLength: 1 }),
    fold: fc.nat(2),
  });

  it('loads as the very steps that were saved', () => {
    fc.assert(
      fc.property(pairs, fc.array(step, { minLength: 1, maxLength: 4 }), awkwardText, (env, [first, ...rest], help) => {
        const flow = { env, steps: [{ ...first, env: [] }, ...rest] };
        const [{ spec, problems }, ...others] = parseCommandFile(
          flowFileText(printFlowLines(flow), help),
          'saved.tiflow',
        );
        const loaded = parseFlowLines(spec.flow, 'saved.tiflow');
        expect([...problems, ...others]).to.deep.equal([]);
        expect(JSON.parse(JSON.stringify(loaded, (key, value) => (key === 'at' ? undefined : value)))).to.deep.equal(
          JSON.parse(JSON.stringify(flow)),
        );
      }),
      { numRuns: 1000 },
    );
  });
});
