import { expect } from 'chai';
import fc from 'fast-check';
import { FrameReader } from '../../src/remote/frames.js';

function read(chunks) {
  const seen = [];
  const onData = (data) => seen.push(data.toString('latin1'));
  const reader = new FrameReader('tok', onData, ({ name, text }) => seen.push(`<${name}:${text}>`));
  for (const chunk of chunks) reader.push(Buffer.from(chunk, 'latin1'));
  return { reader, text: () => seen.join('') };
}

describe('the frames of a far shell', () => {
  it('are told from any output, wherever the stream is cut', () => {
    const data = fc.string({ unit: fc.constantFrom('\x1e', '\x1eto', '\x1etok\n', 't', ' ', '\n', '\0', '\xff') });
    const pieces = fc.array(fc.tuple(data, fc.constantFrom('', '0', 'a b')));
    fc.assert(
      fc.property(pieces, data, fc.integer({ min: 1, max: 20 }), (parts, last, size) => {
        const stream = parts.map(([output, text]) => `${output}\x1etok say ${text}\n`).join('') + last;
        const { reader, text } = read(stream.match(new RegExp(`.{1,${size}}`, 'gs')) ?? []);
        reader.end();
        expect(text()).to.equal(parts.map(([output, text]) => `${output}<say:${text}>`).join('') + last);
      }),
    );
  });

  it('hold back no part of a line', () => {
    expect(read(['50% \x1ex done']).text()).to.equal('50% \x1ex done');
  });

  it('have an end, so that a target cannot fill the memory', () => {
    const endless = `\x1etok ${'x'.repeat(10_000)}`;
    expect(read([endless]).text()).to.equal(endless);
  });
});
