import { expect } from 'chai';
import fc from 'fast-check';
import { parseTicatfile } from '../../../src/project/ticatfile.ts';
import { reparse } from '../../../src/servers/lsp/reparse.ts';

const plain = fc.constantFrom('', 'flow = a', 'help = x', 'help = \\', '# c');
const marked = fc.constantFrom('hubs = h', '[args]', '[run/]', '[/run]', '[command z]', '[values]');
const lines = (maxLength) => fc.array(fc.oneof({ weight: 4, arbitrary: plain }, marked), { maxLength });

describe('splitting a Ticatfile again after an edit', () => {
  it('gives what a whole parse does', () => {
    let shortcuts = 0;
    const property = fc.property(
      fc.array(lines(4), { minLength: 2, maxLength: 4 }),
      fc.nat(),
      fc.nat(2),
      lines(2),
      (bodies, at, removed, added) => {
        const before = bodies.flatMap((body, index) => [`[command c${index}]`, ...body]);
        const after = before.toSpliced(at % (before.length + 1), removed, ...added);
        const quick = reparse(after, { lines: before, head: parseTicatfile(before.join('\n')) });
        if (!quick) return;
        shortcuts++;
        expect(quick).to.deep.equal(parseTicatfile(after.join('\n')));
      },
    );
    fc.assert(property, { seed: Number(process.env.SEED ?? 1), numRuns: Number(process.env.RUNS ?? 2000) });
    expect(shortcuts).to.be.above(0);
  });
});
