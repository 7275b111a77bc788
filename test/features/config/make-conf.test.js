import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { expect } from 'chai';
import fc from 'fast-check';
import { shellQuote } from '../../../src/base/text.ts';
import { parseVariables } from '../../../src/features/config/shell-variables.ts';
import { configured } from './support.js';

const parse = (text) =>
  Object.fromEntries([...parseVariables(text, '/etc/make.conf')].map(([name, { value }]) => [name, value]));
const withMakeConf = (text, files) =>
  configured({ old: 'type = exec; class = make.conf; location = etc/make.conf' }, { 'etc/make.conf': text, ...files });

describe('shell-style files', () => {
  it('give what a shell gives', () => {
    const text = String.raw`# note
A=plain # note
export B="two $A
lines"; C='$A \n' D=a\ b#c
E="${'$'}{A}s \"q\" \$A \x \
on"
F=${'$'}{NOPE:-else}$NOPE
G= H=5$
A+=er
I=~/a:~:b~:~root/c:~no-such-user J="~/a" K=\~ L=~"/a" M=${'$'}{NOPE:-~/m}
N=$'a\tb\'\xc3\xa9\101\q\cA'x O="$'a'" P=$"a $A"
export A
`;
    const names = [...'ABCDEFGHIJKLMNOP'];
    const fromShell = execFileSync(
      'bash',
      ['-c', `${text}printf '%s\\0' ${names.map((name) => `"$${name}"`).join(' ')}`],
      { encoding: 'utf8' },
    ).split('\0');
    expect(parse(text)).to.deep.equal(Object.fromEntries(names.map((name, index) => [name, fromShell[index]])));
  });

  it('give back any quoted value', () => {
    fc.assert(
      fc.property(fc.string({ unit: fc.constantFrom(...'a é\'"$`\\#;(\n=') }), (value) => {
        expect(parse(`A=${shellQuote(value)}\nB=1`)).to.deep.equal({ A: value, B: '1' });
      }),
    );
  });

  it('may have CRLF, and spaces around =', () => {
    expect(parse('A = "x"\r\nB= \r\nC=y\r\n')).to.deep.equal({ A: 'x', B: '', C: 'y' });
  });

  const BAD = [
    ['A=$(date)', 'read, not run'],
    ['A="`date`"', 'read, not run'],
    ['A="x\n\n', 'not closed'],
    ["A='x", 'not closed'],
    ['A=x y', 'not NAME="value"'],
    ['A=x&y', 'not NAME="value"'],
    ['if true', 'not NAME="value"'],
  ];
  for (const [line, said] of BAD) {
    it(`refuse ${line.trim()}`, () => {
      expect(() => parse(`OK=1\n${line}`))
        .to.throw(said)
        .with.nested.property('at.line', 2);
    });
  }

  it('refuse a value that doubles without end', () => {
    expect(() => parse(`A=x\n${'A=$A$A\n'.repeat(60)}`)).to.throw('over the limit');
  });
});

describe('make.conf', () => {
  it('becomes a default domain of repos, packages, masks and values', async () => {
    const config = withMakeConf(
      'source more\nPORTDIR=../hub\nPORTDIR_OVERLAY="one two"\nPKGDIR=pkgs\nUSE="${USE} -a c"\nJOBS="$BASE $MORE"\n',
      {
        'etc/more': 'MORE=m',
        'etc/one/.keep': '',
        'etc/two/.keep': '',
        'etc/package.mask': 'drop\n>=lib-2',
        'etc/package.unmask': 'kept',
        'etc/make.profile/make.defaults': 'USE="a b"\nBASE=p\nFEATURES=binpkg',
        'etc/make.profile/package.mask': 'kept\nhidden',
      },
    );
    const { domain, hubs, packages } = await config.load();
    expect(domain).to.equal('default');
    expect(hubs.map(({ root, overlay }) => [root.slice(config.folder.length), overlay.rank])).to.deep.equal([
      ['/hub', 0],
      ['/etc/one', 1],
      ['/etc/two', 2],
    ]);
    expect(['drop', 'kept', 'hidden'].map((path) => config.place(hubs[2].maskedBy(path)))).to.deep.equal([
      'etc/package.mask:1',
      undefined,
      'etc/make.profile/package.mask:2',
    ]);
    expect(packages.repos[0].location).to.equal(`${config.folder}/etc/pkgs`);
    expect(config.place(packages.repos[0].policy.objection({ name: 'lib', version: [2] }).at)).to.equal(
      'etc/package.mask:2',
    );
    expect(await config.values()).to.deep.equal({
      ACCEPT_KEYWORDS: 'stable',
      FEATURES: 'binpkg',
      USE: 'b c',
      BASE: 'p',
      MORE: 'm',
      JOBS: 'p m',
    });
  });

  it('may be a folder of parts, which are read in order of name', async () => {
    const config = configured(
      { old: 'type = exec; class = make.conf; location = etc/make.conf' },
      {
        'etc/make.conf/00-base': 'A=1\nPORTDIR=../hub',
        'etc/make.conf/10-more/x': 'A=${A}2',
        'etc/make.conf/20-last~': 'A=backup',
        'etc/make.conf/.hidden': 'B=hidden',
        'etc/package.mask': 'drop',
      },
    );
    expect(await config.values())
      .to.include({ A: '12' })
      .and.not.have.property('B');
    expect(config.place((await config.load()).hubs[0].maskedBy('drop'))).to.equal('etc/package.mask:1');
  });

  it('keeps PKGDIR as a value without binpkg', async () => {
    const config = withMakeConf('PKGDIR=pkgs');
    expect((await config.load()).packages.repos).to.deep.equal([]);
    expect(await config.values()).to.include({ PKGDIR: 'pkgs' });
  });

  it('refuses a make.profile that is a dead link', async () => {
    const config = withMakeConf('A=1');
    fs.symlinkSync('gone', `${config.folder}/etc/make.profile`);
    expect(await config.refusal()).to.include('no such profile: etc/make.profile');
  });

  it('is blamed at its own lines', async () => {
    expect(await withMakeConf('A=1\nPORTDIR=nope').refusal()).to.include('etc/make.conf:2: no such folder: etc/nope');
    expect(await withMakeConf('FEATURES=binpkg').refusal()).to.include(
      'etc/make.conf:1: FEATURES has binpkg, but PKGDIR is not set',
    );
    expect(await withMakeConf('source make.conf').refusal()).to.include('etc/make.conf:1: a cycle of source');
  });
});
