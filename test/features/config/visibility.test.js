import { expect } from 'chai';
import fc from 'fast-check';
import { nameTest } from '../../../src/features/config/patterns.ts';
import { configured, DEFAULT_DOMAIN } from './support.js';

const HUB = 'type = repo; location = hub';
const PACKAGES = 'type = repo; class = packages; location = https://example.com/pkgs';

async function masks(config, paths, domain) {
  const [hub] = (await config.load(domain)).hubs;
  return paths.map((path) => config.place(hub.maskedBy?.(path)));
}

function pkg(text, ...keywords) {
  const [name, version = '1'] = text.split('@');
  return { name, version: version.split('.').map(Number), keywords };
}

describe('command masks', () => {
  it('cover a branch, yield to an unmask, and name their line', async () => {
    const config = configured(
      { r: `${HUB}; package.mask = m; package.unmask = u` },
      { m: '# why\r\ndb  # all of it\r\n*.drop\r\n{x,y}[0-9]\r\n', u: 'db.read\n' },
    );
    expect(await masks(config, ['db', 'db.a.b', 'dbx', 'db.read.all', 'a.b.drop', 'y1.z', 'yy'])).to.deep.equal([
      'm:2',
      'm:2',
      undefined,
      undefined,
      'm:3',
      'm:4',
      undefined,
    ]);
  });

  it('come from several files and folders', async () => {
    const config = configured(
      { r: `${HUB}; package.mask = m "more masks"` },
      { m: 'a\nb', 'more masks/1': 'c\n-b', 'more masks/1~': 'd' },
    );
    expect(await masks(config, ['a', 'b', 'c', 'd'])).to.deep.equal(['m:1', undefined, 'more masks/1:1', undefined]);
  });

  it('of a set and of its member both hold', async () => {
    const config = configured(
      {
        r: `${HUB}; package.mask = a; package.unmask = b`,
        s: 'type = repo; class = set; repos = r; package.mask = b; package.unmask = a',
      },
      { a: 'a', b: 'b' },
    );
    expect(await masks(config, ['a', 'b', 'c'])).to.deep.equal(['a:1', 'b:1', undefined]);
  });

  it('of a domain have the last word, and reach other hubs', async () => {
    const config = configured(
      {
        r: `${HUB}; package.mask = a; package.unmask = b`,
        d: `${DEFAULT_DOMAIN}; repos = r; package.mask = b; package.unmask = a`,
      },
      { a: 'a', b: 'b' },
    );
    expect(await masks(config, ['a', 'b'])).to.deep.equal([undefined, 'b:1']);
    expect(config.place((await config.load()).maskedBy('b.c'))).to.equal('b:1');
  });

  for (const [entry, said] of [
    ['db/drop', 'cannot read the entry "db/drop"'],
    ['>=db-1', 'write a command path or glob'],
    ['a b', 'more than one entry'],
  ]) {
    it(`refuse the entry ${entry}, which would mask nothing`, async () => {
      expect(await configured({ r: `${HUB}; package.mask = m` }, { m: `ok\n${entry}\n` }).refusal())
        .to.match(/^m:2: /)
        .and.include(said);
    });
  }

  it('refuse a file that is missing', async () => {
    expect(await configured({ r: `${HUB}; package.mask = m` }).refusal()).to.include(
      'ticat.conf:4: no such package.mask file: m',
    );
  });

  it('match wildcards as a regular expression would', async () => {
    const text = (chars) => fc.string({ unit: fc.constantFrom(...chars), maxLength: 7 });
    await fc.assert(
      fc.asyncProperty(text('ab*?'), text('ab'), async (glob, name) => {
        expect((await nameTest(glob))(name)).to.equal(
          new RegExp(`^${glob.replaceAll('*', '.*').replaceAll('?', '.')}$`).test(name),
        );
      }),
    );
  });
});

describe('package visibility', () => {
  async function policyOf(options, files, values = 'k = v') {
    const config = configured(
      { p: `${PACKAGES}; ${options}`, c: `type = config; ${values}`, d: `${DEFAULT_DOMAIN}; config = c; repos = p` },
      files,
    );
    const { policy } = (await config.load()).packages.repos[0];
    return { policy, blames: (...packages) => packages.map((each) => config.place(policy.objection(each)?.at)) };
  }

  it('masks by atom', async () => {
    const { blames } = await policyOf('package.mask = m; package.unmask = u', {
      m: 'old\n>=my-lib-1.2\n=app-1.2*\n<x-2\n',
      u: '=my-lib-1.10',
    });
    expect(
      blames(...['old', 'my-lib@1.1.9', 'my-lib@1.2', 'my-lib@1.9', 'my-lib@1.10'].map((text) => pkg(text))),
    ).to.deep.equal(['m:1', undefined, 'm:2', 'm:2', undefined]);
    expect(blames(...['app@1.2.7', 'app@1.20', 'x@1.9', 'x@2.0'].map((text) => pkg(text)))).to.deep.equal([
      'm:3',
      undefined,
      'm:4',
      undefined,
    ]);
  });

  it('asks for the operator of a version', async () => {
    expect(await configured({ p: `${PACKAGES}; package.mask = m` }, { m: 'app-1.2' }).refusal()).to.include(
      'did you mean =app-1.2?',
    );
  });

  it('admits stable packages, and others by keyword', async () => {
    const { blames } = await policyOf(
      'package.keywords = k',
      { k: 'a alpha\nb\nc -beta' },
      'ACCEPT_KEYWORDS = beta ~arm',
    );
    expect(
      blames(pkg('x'), pkg('x', 'stable'), pkg('x', 'beta'), pkg('x', 'arm'), pkg('a', 'alpha'), pkg('b', 'any')),
    ).to.deep.equal(Array(6).fill(undefined));
    expect(blames(pkg('x', 'alpha'), pkg('c', 'beta'))).to.deep.equal(['ticat.conf:8', 'ticat.conf:8']);
  });

  it('allows only the listed merges', async () => {
    expect(
      (await policyOf('allowed_merges = ok', { ok: '>=a-2' })).blames(pkg('a@2'), pkg('a@1'), pkg('b')),
    ).to.deep.equal([undefined, 'ticat.conf:5', 'ticat.conf:5']);
    expect((await policyOf('allowed_merges = ok', { ok: '' })).blames(pkg('a'))).to.deep.equal(['ticat.conf:5']);
  });

  it("lays a package's flags over USE", async () => {
    const { policy } = await policyOf('package.use = u', { u: 'a -ssl gui\n>=a-2 -* tiny' }, 'USE = ssl zip');
    expect([pkg('b'), pkg('a'), pkg('a@2')].map(policy.useFlags)).to.deep.equal([
      ['ssl', 'zip'],
      ['zip', 'gui'],
      ['tiny'],
    ]);
  });

  it('searches the later member of a set first', async () => {
    const { packages } = await configured({
      a: PACKAGES,
      b: PACKAGES,
      s: 'type = repo; class = set; repos = a b',
      c: PACKAGES,
    }).load();
    expect(packages.repos.map(({ section }) => section)).to.deep.equal(['b', 'a', 'c']);
  });
});

describe('profiles', () => {
  const FILES = {
    'base/make.defaults': 'USE="a b"\nHOST=base\nPORT=1\n',
    'base/package.mask': 'one\ntwo\nthree\n>=lib-2\n',
    'prod/parent': '# shared\n../base\n',
    'prod/make.defaults': 'USE="-a c"\nHOST="prod.$HOST"\n',
    'prod/package.mask': '-two\n',
    u: 'three',
  };
  const PLACES = {
    domain: ['', '', '; profile = prod'],
    config: ['', '; profile = prod', ''],
    repo: ['; profile = prod', '', ''],
  };

  for (const [where, [repo, settings, domain]] of Object.entries(PLACES)) {
    it(`give defaults and masks, over their parent's, to a ${where}`, async () => {
      const config = configured(
        {
          r: `${HUB}; package.unmask = u${repo}`,
          c: `type = config; PORT = 2; USE = -b d${settings}`,
          d: `${DEFAULT_DOMAIN}; config = c; repos = r${domain}`,
        },
        FILES,
      );
      expect(await config.values()).to.deep.equal({ USE: 'c d', HOST: 'prod.base', PORT: '2' });
      expect(await masks(config, ['one', 'two', 'three'])).to.deep.equal(['base/package.mask:1', undefined, undefined]);
    });
  }

  it('of a domain bear on packages from anywhere', async () => {
    const config = configured({ d: `${DEFAULT_DOMAIN}; profile = prod` }, FILES);
    expect(config.place((await config.load()).packages.policy.objection(pkg('lib@2')).at)).to.equal(
      'base/package.mask:4',
    );
  });

  it('show a cycle of parents', async () => {
    expect(
      await configured({ d: `${DEFAULT_DOMAIN}; profile = prod` }, { ...FILES, 'base/parent': '../prod' }).refusal(),
    ).to.include('base/parent:1: a cycle of profile parents: prod -> base -> prod');
  });
});
