import { expect } from 'chai';
import fc from 'fast-check';
import { parseFlags } from '../../src/cli/usage.js';
import { FLAGS, splitCommandLine } from '../../src/flow/flags.js';

describe('the flags', () => {
  it('mean the same to the quick reader as to yargs', () => {
    const spellingsOf = ([name, { type }]) =>
      type === 'boolean' ? [[`--${name}`]] : [[`--${name}`, 'a b'], [`--${name}=c=d`]];
    const flag = fc.constantFrom(...Object.entries(FLAGS).flatMap(spellingsOf));
    fc.assert(
      fc.property(fc.uniqueArray(flag, { selector: ([word]) => word.split('=')[0] }), (chosen) => {
        const { flags, flagWords, flowWords } = splitCommandLine([...chosen.flat(), 'echo', '--json']);
        expect(flowWords).to.deep.equal(['echo', '--json']);
        expect(parseFlags(flagWords)).to.deep.include(flags);
      }),
      { numRuns: 50 },
    );
  });
});
