import { expect } from 'chai';
import fc from 'fast-check';
import { patternsOf, StreamMask } from '../../src/base/stream-mask.ts';

function masked(pieces, secrets) {
  const [mask, patterns] = [new StreamMask(), patternsOf(secrets)];
  const passed = pieces.map((piece) => Buffer.from(mask.push(Buffer.from(piece), patterns)));
  return Buffer.concat([...passed, mask.end(patterns)]).toString();
}

/** Marks each letter that is part of a secret, and makes one mask of each run of them. */
function expected(text, secrets) {
  const isHidden = (index) =>
    secrets.some((secret) => [...secret].some((_, back) => index >= back && text.startsWith(secret, index - back)));
  return [...text]
    .map((letter, index) => (isHidden(index) ? '*' : letter))
    .join('')
    .replace(/\*+/g, '*');
}

describe('a stream mask', () => {
  it('hides every letter of secrets that overlap, wherever the writes end', () => {
    const text = (minLength) => fc.string({ unit: fc.constantFrom('a', 'b', 'é'), minLength, maxLength: 6 });
    fc.assert(
      fc.property(fc.array(text(0)), fc.array(text(1), { maxLength: 3 }), (pieces, secrets) => {
        const bytes = [...Buffer.from(pieces.join(''))].map((byte) => [byte]);
        for (const writes of [pieces, bytes])
          expect(masked(writes, secrets).replace(/\*+/g, '*')).to.equal(expected(pieces.join(''), secrets));
      }),
    );
  });

  it('hides each line of a secret by itself', () => {
    expect(masked(['> first\n> second\n> }'], ['first\r\n  second\n}'])).to.equal('> ***\n> ***\n> }');
  });

  it('holds back only what may begin a secret', () => {
    expect(String(new StreamMask().push(Buffer.from('Go on? hun'), patternsOf(['hunter22'])))).to.equal('Go on? ');
  });
});
