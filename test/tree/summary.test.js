import { expect } from 'chai';
import fc from 'fast-check';
import { mayMatch, search } from '../../src/tree/summary.ts';

describe("the quick test of a summary's JSON", () => {
  const piece = fc.constantFrom(
    'a',
    'B',
    'n',
    '1',
    'É',
    'e\u0301',
    'İ',
    '库',
    '"',
    '\\',
    '\n',
    ' ',
    '.',
    '|',
    '@',
    ',',
  );
  const text = (maxLength) => fc.array(piece, { minLength: 1, maxLength }).map((pieces) => pieces.join(''));
  const texts = fc.array(text(5), { maxLength: 2 });
  const summary = fc.record({
    path: text(5),
    abbrs: fc.array(texts, { maxLength: 2 }),
    help: text(12),
    tags: texts,
    keys: texts,
    words: text(8),
  });

  it('passes whatever a search keeps, and spares the parsing of others', () => {
    const seen = { kept: 0, spared: 0 };
    const holds = (summary, query) => {
      const [isKept, passes] = [search([{ summary }], query).length > 0, mayMatch(query)(JSON.stringify(summary))];
      seen.kept += Number(isKept);
      seen.spared += Number(!passes);
      return passes || !isKept;
    };
    fc.assert(fc.property(summary, text(3), holds), { seed: 7, numRuns: 2000 });
    expect(Math.min(seen.kept, seen.spared)).to.be.above(100);
  });
});
