import fs from 'node:fs';
import { expect } from 'chai';
import fc from 'fast-check';
import { interruptedBy } from '../../../src/base/stop.ts';
import { TextDocument } from '../../../src/features/host/lines/document.ts';
import { sandbox } from '../../support/sandbox.js';
import { host, rejection } from './support.js';

const numbered = (amount, text) => Array.from({ length: amount }, (_, index) => text(index));

describe('LINE on a file with stray bytes', () => {
  for (const start of ['name=\xc3\xa9\n# \xff \xe9 \xe9\n', '\xef\xbb\xbfname=\xc3\xa9\n# \xe9\n']) {
    it(`changes no other byte, and writes UTF-8: ${JSON.stringify(start)}`, async () => {
      const before = Buffer.from(start, 'latin1');
      const box = host('LINE ~/f name=é\nLINE ~/f 日本', { 'user/f': before });
      expect(await box.cycle()).to.equal('ok change > ok changed > ok ok');
      expect(fs.readFileSync(box.path('user/f'))).to.deep.equal(Buffer.concat([before, Buffer.from('日本\n')]));
    });
  }
});

describe('a text document', () => {
  const line = fc.constantFrom('Port 1', 'Port 2', '#Port 0', '; Port', 'Host a', '# Host b', 'x', 'y');
  const edit = fc.record({ lines: fc.array(line, { minLength: 1, maxLength: 3 }), remove: fc.boolean() });

  it('is after each edit what a fresh reading would give, and shows the part that changed', () => {
    fc.assert(
      fc.property(fc.array(line, { maxLength: 20, size: 'max' }), fc.array(edit), (lines, edits) => {
        const document = new TextDocument(Buffer.from(lines.join('\n')));
        for (const next of edits) {
          const whole = String(document.toBytes());
          const fresh = String(new TextDocument(Buffer.from(whole)).apply(next).toBytes());
          const { before, after, linesAbove } = document.applyAndShow(next);
          const head = (whole.match(/.*\n|.+/g) ?? []).slice(0, linesAbove).join('');
          expect(whole.startsWith(head + before)).to.equal(true);
          expect(head + after + whole.slice(head.length + before.length)).to.equal(fresh);
          expect(String(document.toBytes())).to.equal(fresh);
          expect(document.countChanges(next)).to.equal(0);
        }
      }),
    );
  });
});

describe('many LINE rules', () => {
  it('settle, as does one rule of many lines', async () => {
    const lines = numbered(10_000, (index) => `line${index}`);
    const box = host(`${lines.map((text) => `LINE ~/a ${text}`).join('\n')}\nLINE ~/b ${lines.join(' ')}`);
    await box.update();
    for (const name of ['a', 'b']) expect(box.read(`user/${name}`)).to.equal(`${lines.join('\n')}\n`);
    expect(await box.stat()).to.not.include('change');
  });

  it('are written before a rule of another kind, and may not undo one another', async () => {
    const box = host('LINE ~/f a\nSH cat ~/f; echo b >> ~/f\nLINE ~/f b\nLINE ~/f c\n-LINE ~/f a');
    expect(await box.update()).to.equal('changed ran ok changed blocked');
    expect([box.output, box.read('user/f')]).to.deep.equal(['a\n', 'a\nb\nc\n']);
  });

  it('have the line numbers of the whole file in a diff', () => {
    const before = numbered(30, (index) => (index === 14 ? '#Port 1\n' : `l${index}\n`)).join('');
    const box = sandbox({ Ucfile: 'LINE f "Port 2"\nLINE f end', f: before });
    box.ticat('host.diff').exits(1).shows('@@ -13,6 +13,7 @@', '@@ -29,3 +29,4 @@');
  });

  it('hear a request to stop', async () => {
    const box = host(numbered(40_000, (index) => `LINE ~/f l${index}`).join('\n'));
    const stopped = rejection(box.stat());
    setImmediate(() => box.stop.request(interruptedBy('SIGTERM')));
    expect((await stopped).exitCode).to.equal(143);
  });
});
