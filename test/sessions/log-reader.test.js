import { expect } from 'chai';
import { patternsOf } from '../../src/base/stream-mask.ts';
import { LogReader } from '../../src/sessions/log-reader.ts';
import { sandbox } from '../support/sandbox.js';

describe('a masked log', () => {
  it('hides secrets and URL passwords wherever a chunk ends', () => {
    const line = ' db://me:voilà@host/x hunter22 http://host:80/a@b';
    const masks = { patterns: patternsOf(['hunter22']), urlPasswords: true };
    const box = sandbox();
    for (let before = 0; before < 36; before++) {
      const padding = 1024 * 1024 - before;
      box.write({ log: '.'.repeat(padding) + line });
      const shown = Buffer.concat([...new LogReader(box.path('log')).read(masks, true)]);
      expect(shown.subarray(padding).toString()).to.equal(' db://me:***@host/x *** http://host:80/a@b');
    }
  });

  it('changes nothing else, though that is not text', () => {
    const filler = Buffer.alloc(1024 * 1024 - 2, 0xff);
    const box = sandbox({ log: Buffer.concat([filler, Buffer.from('sécret and more')]) });
    const pieces = new LogReader(box.path('log')).read({ patterns: patternsOf(['sécret']), urlPasswords: true }, true);
    expect(Buffer.concat([...pieces]).equals(Buffer.concat([filler, Buffer.from('*** and more')]))).to.equal(true);
  });
});
