import { spawnSync } from 'node:child_process';
import { expect } from 'chai';
import fc from 'fast-check';
import { decodeByLocale } from '../../src/base/code-pages.ts';
import { formatDuration, parseDuration } from '../../src/base/duration.ts';
import { asFileName } from '../../src/base/files.ts';
import { Secrets } from '../../src/base/secrets.ts';
import { closest } from '../../src/base/suggest.ts';
import { decodeText, encodeText, shellQuote } from '../../src/base/text.ts';
import { awkwardText } from '../support/arbitraries.js';

describe('text', () => {
  it('reads back what it wrote, in every Unicode encoding', () => {
    fc.assert(
      fc.property(awkwardText, fc.constantFrom('utf8', 'utf8-bom', 'utf16le', 'utf16be'), (tail, encoding) => {
        expect(decodeText(encodeText(`help${tail}`, encoding))).to.equal(`help${tail}`);
      }),
    );
  });

  it('reads Windows-1252, with the characters that Latin-1 lacks', () => {
    expect(decodeText(Buffer.from([0x63, 0xe9, 0x20, 0x80, 0x93]))).to.equal('cé €“');
    expect(encodeText('漢', 'windows-1252')).to.equal(undefined);
  });

  it("reads another script in the code page of the user's locale, and Western text as it is", () => {
    const read = (hex, LANG) => decodeByLocale(Buffer.from(hex, 'hex'), { LANG });
    expect([
      read('d1f2eeef', 'ru_RU.UTF-8'),
      read('cda3d6b9bcafc8ba', 'zh_CN.UTF-8'),
      read('8365835883679553', 'ja_JP.UTF-8'),
      read('c1dfc1f6', 'ko_KR.UTF-8'),
    ]).to.deep.equal(['Стоп', '停止集群', 'テスト百', '중지']);
    expect([read('4772f6df65', 'ru_RU.UTF-8'), read('d1f2eeef', 'C.UTF-8')]).to.deep.equal([undefined, undefined]);
  });

  it('keeps the accents of UTF-8 that has a stray byte', () => {
    expect(decodeText(Buffer.concat([Buffer.from('Vôgä '), Buffer.from([0xe9])]))).to.equal('Vôgä é');
  });

  it('reads UTF-16 that has lost its mark', () => {
    expect(decodeText(Buffer.from('help = é', 'utf16le'))).to.equal('help = é');
  });

  it('quotes words so that a real shell gives them back', () => {
    const words = fc.sample(awkwardText, 100);
    const { stdout } = spawnSync('sh', ['-c', `printf '%s\\0' ${words.map(shellQuote).join(' ')}`], {
      encoding: 'utf8',
    });
    expect(stdout.split('\0').slice(0, -1)).to.deep.equal(words);
  });

  it('makes file names that stay in their folder', () => {
    expect(['../up', '..', 'a/b', 'été 1'].map(asFileName)).to.deep.equal(['%2e.%2fup', '%2e.', 'a%2fb', 'été%201']);
  });
});

describe('durations', () => {
  it('reads every documented form, and nothing else', () => {
    expect(['90', '0.5s', '300ms', '1h30m', '100d'].map(parseDuration)).to.deep.equal([
      90_000, 500, 300, 5_400_000, 8_640_000_000,
    ]);
    expect(['', 's', '1x', '-1', '1h30', '1,5s', '1 h'].map(parseDuration)).to.deep.equal(Array(7).fill(undefined));
  });

  it('prints a time that reads back nearly the same', () => {
    fc.assert(fc.property(fc.nat(1e10), (ms) => Math.abs(parseDuration(formatDuration(ms)) - ms) <= ms * 0.05));
  });
});

describe('suggestions', () => {
  it('finds typos, and leaves the unrelated alone', () => {
    const known = ['show', 'start', 'stop', 'status'];
    expect([closest('shwo', known), closest('STOP', known), closest('deploy', known)]).to.deep.equal([
      ['show'],
      ['stop'],
      [],
    ]);
  });
});

describe('secrets', () => {
  it('hides a value by its name, and then under any other', () => {
    const secrets = new Secrets();
    secrets.learn('db.Password', 'hunter2');
    secrets.learn('use-token', 'true');
    expect(secrets.maskValue('api.token', 'x')).to.equal('***');
    expect(secrets.maskValue('dsn', 'root:hunter2 true')).to.equal('root:*** true');
    expect(secrets.maskMessage('see https://me:p@ss@host/x and pwd=abc')).to.equal(
      'see https://me:***@host/x and pwd=***',
    );
  });
});
