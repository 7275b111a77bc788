import fs from 'node:fs';
import { expect } from 'chai';
import fc from 'fast-check';
import { Stop } from '../../src/base/stop.ts';
import { FileSet } from '../../src/cache/file-set.ts';
import { Listing } from '../../src/cache/listing.ts';
import { sha256 } from '../../src/base/sha256.ts';
import { Pace } from '../../src/cache/reading.ts';
import { Scanner } from '../../src/cache/scanner.ts';
import { sandbox } from '../support/sandbox.js';

function scan(box, patterns) {
  const source = { set: new FileSet(box.path('p'), patterns), role: 'inputs', home: box.path('p') };
  return new Scanner(box.data, box.path('stamps'), false).scan(source, new Pace(new Stop()));
}

describe('stamps', () => {
  it('vouch for a file only if it was read well after its last change', () => {
    const changedAt = 5000.5;
    const takenAt = (time) =>
      new Listing('a\0', new Float64Array([0o100644, 3, changedAt, 0, 7]), Buffer.alloc(32), time);
    const vouches = (time) => [
      takenAt(time).vouchesForAll(takenAt(9000)),
      takenAt(time).vouchFor(takenAt(9000), 0) !== undefined,
    ];
    expect([4000, 5004, 6000].map(vouches)).to.deep.equal([
      [false, false],
      [false, false],
      [true, true],
    ]);
  });

  it('never change what a scan finds', async () => {
    const name = fc.constantFrom('a', 'b.x', 'd/a', 'd/b.x', 'd/e/é', 'f/a');
    const edits = fc.array(fc.tuple(name, fc.constantFrom('one', 'two', '', undefined)), { maxLength: 12 });
    const box = sandbox();
    const property = fc.asyncProperty(edits, async (steps) => {
      fs.rmSync(box.path('p'), { recursive: true, force: true });
      const expected = new Map();
      for (const [file, text] of steps) {
        if (text === undefined) fs.rmSync(box.path('p', file), { force: true });
        else fs.utimesSync(box.write({ [`p/${file}`]: text }).path('p', file), 1, 1);
        if (text === undefined || /^f|x$/.test(file)) expected.delete(file);
        else expected.set(file, sha256(text));
        const listing = await scan(box, ['a', 'd', '!**/*.x']);
        expect(listing.files().map((each) => [each.name, each.sha256])).to.deep.equal([...expected].sort());
        expect(Listing.read(box.path('stamps', fs.readdirSync(box.path('stamps'))[0])).files()).to.deep.equal(
          listing.files(),
        );
      }
    });
    await fc.assert(property, { numRuns: 40 });
  });
});
