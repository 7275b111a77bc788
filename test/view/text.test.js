import { expect } from 'chai';
import fc from 'fast-check';
import { columns, wrap } from '../../src/view/layout.ts';
import { bold, paint, widthOf } from '../../src/view/style.ts';

describe('layout', () => {
  it('wraps within the width, and loses no word', () => {
    fc.assert(
      fc.property(
        fc.array(fc.stringMatching(/^[a-z漢é]{1,8}$/), { minLength: 1 }),
        fc.integer({ min: 20, max: 80 }),
        (words, width) => {
          const lines = wrap(words.map(bold).join(' '), width, '  ');
          expect(Math.max(...lines.map(widthOf))).to.be.at.most(width);
          expect(paint(lines.join(''), false).trim().split(/ +/)).to.deep.equal(words);
        },
      ),
    );
  });

  it('does not let one long name push every row aside', () => {
    expect(
      columns(
        [
          ['a', 'first'],
          ['x'.repeat(30), 'a second row, too long'],
        ],
        40,
      ),
    ).to.deep.equal(['a  first', 'x'.repeat(30), '   a second row, too long']);
  });

  it('escapes control characters, and colours only its own styles', () => {
    expect(paint(bold('a\x1b[2J\r\u202e'), true)).to.equal('\x1b[1ma\\x1b[2J\\x0d\\u202e\x1b[0m');
  });
});
