import { expect } from 'chai';
import fc from 'fast-check';
import { Tail } from '../../../src/servers/mcp/tail.js';

const SECRET = 'QRSTUVWXYZ';

describe("the tail of a run's output", () => {
  it('shows no part of a secret, wherever a write, the cut or the moment of asking falls', () => {
    const filler = fc.integer({ min: 0, max: 12_000 }).map((length) => 'é.'.repeat(length / 2));
    fc.assert(
      fc.property(fc.array(filler, { minLength: 2, maxLength: 4 }), fc.nat(SECRET.length), (fillers, split) => {
        const tail = new Tail();
        for (const text of fillers) {
          tail.write('stdout', Buffer.from(text + SECRET.slice(0, split)));
          expect(tail.read([SECRET], 100, true).text).not.to.match(/[Q-Z]/);
          tail.write('stdout', Buffer.from(SECRET.slice(split)));
        }
        expect(tail.read([SECRET], 100, false).text).to.match(/^[^Q-Z]*\*\*\*$/);
      }),
      { numRuns: 50 },
    );
  });

  it('keeps the end of a long line that others follow', () => {
    const tail = new Tail();
    tail.write('stdout', Buffer.from(`${'x'.repeat(11_000)}end\nit failed\n`));
    expect(tail.read([], 100, false).text).to.match(/^x{9000,}end\nit failed\n$/);
  });

  it('masks a secret that colours or the names of steps have parted', () => {
    const tail = new Tail();
    tail.write('stdout', Buffer.from('QRSTU\x1b[1mVWXYZ\x1b[0m\nkey | first line\nkey | second line\n'));
    expect(tail.read([SECRET, 'first line\nsecond line'], 100, false).text).to.equal('***\nkey | ***\nkey | ***\n');
  });
});
