import { expect } from 'chai';
import fc from 'fast-check';
import { readAllDashes } from '../../src/flow/dashes.ts';
import { flowWords } from '../../src/flow/hints.ts';
import { parseFlowLines, parseFlowText, parseWords } from '../../src/flow/parse.ts';
import { printFlow } from '../../src/flow/print.ts';
import { plainStep } from '../../src/flow/step.ts';
import { awkwardText } from '../support/arbitraries.js';

const wordsOf = ({ steps }) =>
  readAllDashes(steps, () => true).map(({ path, args }) => [path, ...args.map(({ value }) => value)]);

describe('words after --', () => {
  it('come back from flow text, a file and a hint', () => {
    const property = fc.property(fc.array(awkwardText, { maxLength: 4 }), (words) => {
      const args = words.map((value) => ({ value, verbatim: true }));
      const flow = { env: [], steps: [plainStep('k', args), plainStep('next')] };
      const text = printFlow(flow);
      for (const parsed of [parseFlowText(text), parseFlowLines([{ text, line: 1 }], 'f'), parseWords(flowWords(flow))])
        expect(wordsOf(parsed)).to.deep.equal([['k', ...words], ['next']]);
    });
    fc.assert(property, { seed: 15, numRuns: 1500 });
  });
});
