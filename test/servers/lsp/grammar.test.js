import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { ROOT } from '../../support/sandbox.js';

const text = fs.readFileSync(path.join(ROOT, 'share/editors/ticat.tmLanguage.json'), 'utf8');
const { patterns, repository } = JSON.parse(text);

/** The grammar keeps to what JavaScript's patterns have too, but for the flag at their start. */
const regexOf = (source) => new RegExp(source.replace('(?i)', ''), source.startsWith('(?i)') ? 'i' : '');
const takes = (rule, line) =>
  (rule.match ?? rule.begin)
    ? regexOf(rule.match ?? rule.begin).test(line)
    : rule.patterns.some((inner) => takes(inner, line));

describe('the TextMate grammar', () => {
  it('has every rule that it includes', () => {
    const included = [...text.matchAll(/"include": "#([^"]+)"/g)].map(([, name]) => name);
    expect([...new Set(included)]).to.have.members(Object.keys(repository));
  });

  it('tells the kinds of lines apart', () => {
    const rules = {
      '[Command db.up|u]': 'part',
      '### file: a.tiflow': 'part',
      '  # flow = a': 'comment',
      '[ run/ ]': 'run-block',
      '[needs/]': 'needs-block',
      '[flow/]': 'flow-block',
      '[help/]': 'block',
      '[/run]': 'section',
      'run = a # b': 'run-line',
      'needs = a, b': 'needs-line',
      'flow = a : b': 'flow-line',
      'flows = a': 'line',
      '[[key]] = write': 'line',
    };
    const names = patterns.map(({ include }) => include.slice(1));
    for (const [line, name] of Object.entries(rules))
      expect(
        names.find((each) => takes(repository[each], line)),
        line,
      ).to.equal(name);
  });
});
