import { expect } from 'chai';
import { Secrets } from '../../src/base/secrets.ts';
import { readMaskedLog } from '../../src/view/masked-log.ts';
import { sandbox } from '../support/sandbox.js';

describe('a masked log', () => {
  it('hides secrets and URL passwords wherever a chunk ends', () => {
    const line = ' db://me:voilà@host/x hunter22 http://host:80/a@b';
    const secrets = new Secrets();
    secrets.learn('api-key', 'hunter22');
    const box = sandbox();
    for (let before = 0; before < 36; before++) {
      const padding = 1024 * 1024 - before;
      box.write({ log: '.'.repeat(padding) + line });
      const shown = Buffer.concat([...readMaskedLog(box.path('log'), secrets)]);
      expect(shown.subarray(padding).toString()).to.equal(' db://me:***@host/x *** http://host:80/a@b');
    }
  });
});
