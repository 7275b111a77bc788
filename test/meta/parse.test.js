import { expect } from 'chai';
import fc from 'fast-check';
import { commandPathOf, parseCommandFile, parseHubFile } from '../../src/meta/meta-file.ts';
import { awkwardText, dottedName, name } from '../support/arbitraries.js';

const parse = (text) => parseCommandFile(text, 'x.ticat')[0];

describe('meta files', () => {
  it('give back what was written, in any style', () => {
    const value = awkwardText.map((text) => text.replace(/[\r\n]/g, ''));
    const entries = (key) => fc.uniqueArray(fc.tuple(key, value), { selector: ([first]) => first, maxLength: 4 });
    const style = fc.record({
      end: fc.constantFrom('\n', '\r\n', '\r'),
      gap: fc.constantFrom('', ' ', '\t '),
      quote: fc.constantFrom('"', "'"),
      upper: fc.boolean(),
      noise: fc.constantFrom('', '# a = b \\', '   '),
    });
    fc.assert(
      fc.property(
        entries(fc.oneof(name, fc.nat(9).map(String))),
        entries(dottedName),
        style,
        (args, keys, { end, gap, quote, upper, noise }) => {
          const section = (title, pairs) => [
            upper ? title.toUpperCase() : title,
            ...pairs.flatMap(([key, text]) => [`${gap}${key}${gap}=${gap}${quote}${text}${quote}${gap}`, noise]),
          ];
          const { spec, problems } = parse([...section('[args]', args), ...section('[val2env]', keys)].join(end));
          expect(problems).to.deep.equal([]);
          expect(spec.args.map((arg) => [arg.name, arg.default])).to.deep.equal(args);
          expect(spec.val2env.map((entry) => [entry.key, entry.value])).to.deep.equal(keys);
        },
      ),
    );
  });

  it('never throw, and put each problem on a line that exists', () => {
    const line = fc.oneof(
      awkwardText,
      fc.constantFrom('[args]', '[env]', '[flow/]', '[/flow]', 'help = a \\', '### file: a.b', '| = 1'),
    );
    fc.assert(
      fc.property(fc.array(line), (lines) => {
        const text = lines.join('\n');
        for (const { line: at } of parseCommandFile(text, 'x.tiflow').flatMap(({ problems }) => problems))
          expect(at).to.be.within(1, text.split(/\r\n|\r|\n/).length);
      }),
    );
  });

  it('keep the first place and the last value of a repeated key', () => {
    expect(
      parse('[args]\na = 1\nb = 2\n[arg]\na|x = 3').spec.args.map((arg) => `${arg.name}${arg.abbrs}=${arg.default}`),
    ).to.deep.equal(['ax=3', 'b=2']);
  });

  it('read enums, ops and key abbreviations', () => {
    const { spec, problems } = parse(
      "[args]\nlevel = 'low' (enum: low | high)\n[env]\ncluster|c.name|n = rd : opt-w | drop\n[[a.b]].c = w",
    );
    expect(spec.args[0])
      .to.include({ default: 'low' })
      .and.deep.include({ choices: ['low', 'high'] });
    expect(spec.keyUses.map(({ key, ops }) => [key, ...ops])).to.deep.equal([
      ['cluster.name', 'read', 'may-write'],
      ['[[a.b]].c', 'write'],
    ]);
    expect(problems.map(({ line, fatal }) => [line, fatal])).to.deep.equal([[4, undefined]]);
  });

  it('accept every other spelling of a key', () => {
    const { spec, problems } = parse(
      'abbr = a\ntag = @x, y\narg2env.auto-map = p, *\npack-sub = on\nnolog = yes\nsilent-error = 1\ndur-key = d',
    );
    expect(problems).to.deep.equal([]);
    expect(spec).to.deep.include({
      abbrs: [['a']],
      tags: ['x', 'y'],
      autoArgs: ['p', '*'],
      packSubflow: true,
      interactive: true,
      quietError: true,
      timerKeys: { duration: 'd' },
    });
  });

  it('join continued lines: help by line breaks, a flow by spaces', () => {
    const { spec } = parse('help = \\\n  one \\\n  two\nflow = a \\\n  # gone\n  x=1 : b');
    expect([spec.help, spec.flow]).to.deep.equal(['one\ntwo', [{ text: 'a x=1 : b', line: 4 }]]);
  });

  it('know the column of each line of a flow that is in one piece', () => {
    const columns = (text) => parse(text).spec.flow.map(({ column }) => column);
    const texts = [' flow =  a', 'flow = "a b"', '[flow/]\n  a\nb \\\n c\nd'];
    expect(texts.map(columns)).to.deep.equal([[10], [9], [3, undefined, 1]]);
  });

  it('hold several flows, each with its own lines and faults', () => {
    const parts = parseCommandFile(
      '# notes\n### file: a.b.tiflow\n[flow/]\nx\n### file: c.tiflow\noops',
      'deep/all.tiflow',
    );
    expect(parts.map(({ spec, problems }) => [spec.path, problems.map(({ line }) => line)])).to.deep.equal([
      ['a.b', []],
      ['c', [6]],
    ]);
  });

  it('are disabled one past their limits', () => {
    const faults = (text) => parse(text).problems.flatMap(({ fatal, line }) => (fatal ? line : []));
    const args = (amount) => `[args]\n${Array.from({ length: amount }, (_, index) => `a${index} =`).join('\n')}`;
    expect([args(1999), args(2000)].map(faults)).to.deep.equal([[], [2001]]);
    expect([1000, 1001].map((length) => faults(`[env]\n${'k'.repeat(length)}= read`))).to.deep.equal([[], [2]]);
    expect([2000, 2001].map((amount) => faults(`args.auto = ${'a,'.repeat(amount)}`))).to.deep.equal([[], [1]]);
  });

  it('take their path from their place', () => {
    expect(
      ['db/stop.py.ticat', 'v1.2/my tool.tar.sh.TICAT', 'any/a.b.tiflow', 'cafe\u0301.ticat'].map(commandPathOf),
    ).to.deep.equal(['db.stop', 'v1.my-tool', 'a.b', 'café']);
  });

  it('list sub-repos in hub.ticat', () => {
    expect(parseHubFile('help = h\n[Repos]\ngit@h:o/r#v1 = tools')).to.deep.equal({
      help: 'h',
      headers: false,
      repos: [{ address: 'git@h:o/r#v1', help: 'tools', line: 3 }],
      problems: [],
    });
  });
});
