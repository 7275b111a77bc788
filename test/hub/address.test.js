import { expect } from 'chai';
import fc from 'fast-check';
import { TicatError } from '../../src/base/errors.ts';
import { cloneFolderName, parseAddress } from '../../src/hub/address.ts';
import { awkwardText } from '../support/arbitraries.js';

describe('git addresses', () => {
  it('know one repo however it is spelt', () => {
    const spellings = ['o/r', 'https://GitHub.com/o/r.git', 'git@github.com:o/r', 'ssh://git@github.com/o/r/#v1'];
    expect(new Set(spellings.map((typed) => parseAddress(typed).identity))).to.deep.equal(new Set(['github.com/o/r']));
    expect(parseAddress('o/r#dev')).to.include({ url: 'https://github.com/o/r', ref: 'dev' });
  });

  it('are never an option or a command', () => {
    for (const typed of [
      '--upload-pack=x',
      '-u/x',
      'ext::sh -c x',
      'ssh://-oProxyCommand=x/r',
      'h:-x',
      'o/r#--orphan',
      'o/r#a..b',
      '../up',
      'word',
    ]) {
      expect(() => parseAddress(typed), typed).to.throw(TicatError);
    }
  });

  it('always give one plain folder name', () => {
    fc.assert(
      fc.property(
        fc.array(
          fc.oneof(
            fc.constant('..'),
            awkwardText.map((text) => text.replace(/[\p{Cc}#\u2028]/gu, '')),
          ),
        ),
        (parts) => {
          expect(cloneFolderName(parseAddress(`file:///x/${parts.join('/')}`))).to.match(/^[^./][^/]*$/);
        },
      ),
    );
  });
});
