import fs from 'node:fs';
import { expect } from 'chai';
import { DamagedFile, packPieces, PieceReader } from '../../src/hub/piece-file.ts';
import { sandbox } from '../support/sandbox.js';

describe('a file of pieces', () => {
  for (const size of [10, 100_000]) {
    it(`gives back a piece of ${size} bytes, and notices one wrong bit in it`, () => {
      const pieces = ['first', 'b'.repeat(size)];
      const bytes = packPieces(pieces.map((piece) => JSON.stringify(piece)));
      const box = sandbox({ file: bytes });
      const reader = PieceReader.open(box.path('file'));
      box.cleanups.push(() => reader.close());
      expect([reader.read(0), reader.read(1)]).to.deep.equal(pieces);
      bytes[bytes.length - 5] ^= 1;
      fs.writeFileSync(box.path('file'), bytes);
      expect(reader.read(0)).to.equal('first');
      expect(() => reader.read(1)).to.throw(DamagedFile);
    });
  }
});
