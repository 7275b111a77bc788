import fs from 'node:fs';
import { expect } from 'chai';
import { compile, packCodeCache } from '../../src/runtime/code-cache.js';
import { sandbox } from '../support/sandbox.js';

describe('the code cache of the Node build', () => {
  /** A file whose code is about `bytes` long, with a cache. Returns what loads it again. */
  function cached(bytes, spoil = (content) => content) {
    const box = sandbox().write({ 'lib/big.cjs': `module.exports = '${'x'.repeat(bytes)}'.length;` });
    const load = () => {
      const [scripts, module] = [[], {}];
      compile(box.path('lib/big.cjs'), box.path('lib'), scripts).runInThisContext()(module);
      return { ...scripts[0], length: module.exports };
    };
    const code = load().script.createCachedData();
    fs.writeFileSync(box.path('lib/big'), spoil(packCodeCache({ code, fromModuleRun: true })));
    return load();
  }

  for (const bytes of [1000, 3_000_000])
    it(`is taken by V8 for a file of ${bytes} bytes`, () => {
      const { script, cache, length } = cached(bytes);
      expect([script.cachedDataRejected, cache.fromModuleRun, length]).to.deep.equal([false, true, bytes]);
    });

  it('is left out if a byte of either copy has changed, or it is cut short', () => {
    const flip = (place) => (content) => content.fill(~content.at(place), place, place + 1);
    const cut = (content) => content.subarray(0, -100);
    for (const spoil of [flip(50), flip(90_000), flip(150_000), cut, () => '']) {
      const { cache, length } = cached(100_000, spoil);
      expect([cache, length]).to.deep.equal([undefined, 100_000]);
    }
  });
});
