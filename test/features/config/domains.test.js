import fs from 'node:fs';
import { expect } from 'chai';
import { loadConfig } from '../../../src/features/config/index.ts';
import { conf, configured, DEFAULT_DOMAIN } from './support.js';

const using = (sections, files) => configured({ ...sections, d: `${DEFAULT_DOMAIN}; config = c` }, files);

describe('inherit', () => {
  it('prefers own values, then the first section named, with all that it inherits', async () => {
    const config = using({
      deep: 'y = deep',
      one: 'inherit = deep; x = 1; own = 1',
      two: 'x = 2; y = 2; z = 2',
      c: 'type = config; inherit = one two; own = c',
    });
    expect(await config.values()).to.deep.equal({ x: '1', y: 'deep', z: '2', own: 'c' });
  });

  it('adds up flags and declared incrementals', async () => {
    const config = using({
      base: 'incrementals = hosts; hosts = a "b c"; USE = "x y"; FEATURES = f; plain = 1',
      c: 'type = config; inherit = base; hosts = -a d; USE = -x z y; FEATURES = -* g; plain = -1',
    });
    expect(await config.values()).to.deep.equal({ hosts: '"b c" d', USE: 'y z', FEATURES: 'g', plain: '-1' });
  });

  it('counts a shared ancestor once, so that a removal holds', async () => {
    const config = using({
      top: 'USE = x',
      one: 'inherit = top; USE = a',
      two: 'inherit = top; USE = -x',
      c: 'type = config; inherit = one two',
    });
    expect(await config.values()).to.deep.equal({ USE: 'a' });
  });

  it('takes back a key with --', async () => {
    expect(await using({ base: 'a = 1; b = 2', c: 'type = config; inherit = base; a = --' }).values()).to.deep.equal({
      b: '2',
    });
  });

  it('shows the chain of a cycle', async () => {
    expect(await using({ c: 'type = config; inherit = a', a: 'inherit = b', b: 'inherit = a' }).refusal()).to.include(
      'ticat.conf:7: a cycle of inherit: c -> a -> b -> a',
    );
  });

  for (const order of ['toSorted', 'toReversed']) {
    it(`follows a chain of any length, with ${order === 'toSorted' ? 'parents' : 'children'} first`, async () => {
      const links = Array.from({ length: 8000 }, (_, n) => [`g${n + 1}`, `inherit = G${n}; k${n} = 1; USE = f${n}`]);
      const sections = [['g0', 'type = config'], ...links, ['c', 'inherit = g8000']];
      const config = using(Object.fromEntries(sections[order](() => 0)));
      expect(await config.check()).to.deep.equal({ errors: [], warnings: [] });
      const values = await config.values();
      expect([Object.keys(values).length, values.USE.split(' ').length]).to.deep.equal([8001, 8000]);
    });
  }

  it('passes on the type of a domain, but not that it is the default', async () => {
    const config = using({ c: 'type = config; k = 1', other: 'inherit = d' });
    expect((await config.load()).domain).to.equal('d');
    expect(await config.values('other')).to.deep.equal({ k: '1' });
  });
});

describe('domains', () => {
  it('lay later config sections over earlier ones', async () => {
    const config = configured({
      a: 'type = config; k = a; USE = x y',
      b: 'type = config; k = b; USE = -x',
      d: `${DEFAULT_DOMAIN}; config = a b`,
    });
    expect(await config.values()).to.deep.equal({ k: 'b', USE: 'y' });
  });

  it('have their own repos and package tree; with none chosen, every repo is used', async () => {
    const config = configured({
      a: 'type = repo; location = hub',
      b: 'type = repo; location = hub; scan = all',
      c: 'type = config; k = 1',
      d: 'type = domain; repos = b; root = tree',
    });
    const [none, chosen] = [await config.load(), await config.load('D')];
    expect([none.domain, none.hubs.map(({ name }) => name), none.values.size, none.packages.root]).to.deep.equal([
      undefined,
      ['a', 'b'],
      0,
      `${config.box.data}/packages`,
    ]);
    expect([chosen.domain, chosen.packages.root]).to.deep.equal(['d', `${config.folder}/tree`]);
    expect(chosen.hubs).to.have.length(1);
    expect(chosen.hubs[0]).to.include({ name: 'b', origin: 'config', root: `${config.folder}/hub`, scan: 'all' });
  });

  it('pass over a repo section that is only there to be inherited', async () => {
    const config = configured({ base: 'type = repo; scan = all', a: 'inherit = base; location = hub' });
    expect((await config.load()).hubs.map(({ name, scan }) => [name, scan])).to.deep.equal([['a', 'all']]);
    expect((await config.check()).errors).to.deep.equal([]);
    expect(await configured({ lone: 'type = repo' }).refusal()).to.include('has no location');
  });

  it('follow an edit of the file, and outlive a damaged cache', async () => {
    const text = (value) => conf({ c: `type = config; k = ${value}`, d: `${DEFAULT_DOMAIN}; config = c` });
    const config = configured(text(1));
    expect([await config.values(), await config.values()]).to.deep.equal([{ k: '1' }, { k: '1' }]);
    config.box.write({ 'my team/ticat.conf': text(2) });
    expect(await config.values()).to.deep.equal({ k: '2' });
    config.box.sh('set -- data/cache/config/* && test -s "$1" && echo "[" > "$1"').ok();
    expect(await config.values()).to.deep.equal({ k: '2' });
  });

  it('rank the members of a set, which are not used a second time', async () => {
    const repo = 'type = repo; location = hub';
    const { hubs } = await configured({
      b: repo,
      a: repo,
      alone: repo,
      s: 'type = repo; class = set; repos = a b',
    }).load();
    expect(hubs.map(({ name, overlay }) => [name, overlay])).to.deep.equal([
      ['alone', undefined],
      ['a', { group: 's', rank: 1 }],
      ['b', { group: 's', rank: 2 }],
    ]);
  });

  it('give each repo its own file of a shared cache', async () => {
    const repo = 'type = repo; location = hub; cache = ';
    const config = configured({
      'a b': `${repo}c; frozen = yes`,
      '../x': `${repo}c`,
      n: `${repo}off`,
      c: 'type = cache; class = file; path = idx/%(REPO_LABEL)',
      off: 'type = cache; class = none',
    });
    const indexes = (await config.load()).hubs.map(({ index }) => [index.file, index.frozen]);
    expect(indexes).to.deep.equal([
      [`${config.folder}/idx/a b`, true],
      [`${config.folder}/idx/%2e.%2fx`, false],
      [null, false],
    ]);
  });

  it('start relative paths at the real file, when a link leads to it', async () => {
    const config = configured({ r: 'type = repo; location = hub' });
    fs.symlinkSync(config.request().file, config.box.path('link.conf'));
    expect((await loadConfig({ ...config.request(), file: config.box.path('link.conf') })).hubs[0].root).to.equal(
      `${config.folder}/hub`,
    );
  });
});

describe('includes', () => {
  it('replace whole sections, and have their own folder', async () => {
    const config = using(
      { more: 'type = exec; include = %(CONFIG_PATH)/sub/x.conf', c: 'type = config; gone = 1' },
      { 'sub/x.conf': conf({ c: 'type = config; here = %(CONFIG_PATH)' }) },
    );
    expect(await config.values()).to.deep.equal({ here: `${config.folder}/sub` });
  });

  it('show the chain of a cycle, and both ways to a file included twice', async () => {
    const including = (names) => conf({ e: `type = exec; include = ${names}` });
    expect(await configured(including('a.conf'), { 'a.conf': including('ticat.conf') }).refusal()).to.include(
      'a.conf:3: a cycle of include: ticat.conf -> a.conf -> ticat.conf',
    );
    expect(
      await configured(including('a.conf b.conf'), { 'a.conf': including('./b.conf'), 'b.conf': '' }).refusal(),
    ).to.include(
      'ticat.conf:3: b.conf is included twice\nfirst at a.conf:3: ticat.conf -> a.conf -> b.conf\nand now: ticat.conf -> b.conf',
    );
  });
});

describe('mistakes', () => {
  const REPO = 'type = repo; location = hub';
  const CASES = [
    [{ r: 'type = rpeo' }, ':2: unknown type "rpeo"\ndid you mean repo?'],
    [{ d: 'type = domian; default = true' }, ':2: unknown type "domian"\ndid you mean domain?'],
    [{ r: 'type = repo # ours' }, ':2: unknown type "repo # ours"\na comment needs a line of its own'],
    [
      { r: `${REPO}; class = dri` },
      ':4: unknown repo class "dri"\ndid you mean dir?\nuse dir, packages, set or ./file.mjs#export',
    ],
    [{ r: 'type = repo; locaton = hub' }, ':3: unknown option "locaton" in repo [r]\ndid you mean location?'],
    [{ r: `${REPO}; allowed_merges = x` }, ':4: unknown option "allowed_merges"'],
    [{ r: `${REPO}; location = other` }, ':4: location is also set on line 3'],
    [{ r: 'type = repo' }, ':1: [r] has no location'],
    [{ r: 'type = repo; location = nowhere' }, ':3: no such folder: nowhere'],
    [{ r: 'type = repo; location = %(HERE)/hub' }, ':3: unknown placeholder %(HERE)'],
    [{ r: 'type = repo; location = https://example.com/r.git' }, ':3: the location of [r] has to be a folder'],
    [{ r: `${REPO}; scan = al` }, ':4: unknown scan setting "al"\ndid you mean all?'],
    [{ r: `${REPO}; frozen = maybe` }, ':4: frozen is true or false'],
    [{ r: `${REPO}; sync = g`, g: 'uri = x' }, ':4: [g] is a group, not a sync'],
    [{ r: `${REPO}; cache = c`, c: 'type = cache' }, ':5: cache [c] has no class'],
    [{ s: 'type = repo; class = set; repos = s' }, ':4: a cycle of sets: s -> s'],
    [{ d: `${DEFAULT_DOMAIN}; repos = tols`, tools: REPO }, ':4: unknown section "tols"\ndid you mean tools?'],
    [{ d: `${DEFAULT_DOMAIN}; repos = my tools`, 'my tools': REPO }, 'needs quotes: "my tools"'],
    [{ d: `${DEFAULT_DOMAIN}; config = r`, r: REPO }, ':4: [r] is a repo, not a config'],
    [
      { d: `${DEFAULT_DOMAIN}; sync = s`, s: 'type = sync' },
      ':4: a sync can be bound only to a repo, and [d] is a domain',
    ],
    [
      { d: `${DEFAULT_DOMAIN}; config = c`, c: 'type = config; sync = s', s: 'type = sync' },
      ':7: a sync can be bound only to a repo',
    ],
    [
      { d: `${DEFAULT_DOMAIN}; config = c`, c: 'type = config; sys.paths.data = /x' },
      ':7: ticat sets sys.paths.data itself',
    ],
    [{ a: DEFAULT_DOMAIN, b: DEFAULT_DOMAIN }, ':6: both [a] and [b] are the default domain'],
    [{ e: 'type = exec; include = nope.conf' }, ':3: no such file to include: nope.conf'],
  ];

  for (const [sections, said] of CASES) {
    it(`stop a run, and are listed by a check: ${said.split('\n')[0]}`, async () => {
      const config = configured(sections);
      expect(await config.refusal()).to.include(said);
      expect((await config.check()).errors.join('\n')).to.include(said);
    });
  }

  it('in unused sections wait for a check, which lists each one once', async () => {
    const config = configured({
      d: DEFAULT_DOMAIN,
      x: 'type = domain; repos = r one two',
      r: `${REPO}; a = 1; b = 2`,
      s: 'type = sync; class = svn',
      t: 'type = rpeo',
      g: 'inherit = g',
    });
    expect((await config.load()).domain).to.equal('d');
    expect((await config.check()).errors.map((error) => /:(\d+):/.exec(error)[1])).to.deep.equal([
      '6',
      '6',
      '10',
      '11',
      '14',
      '16',
      '18',
    ]);
  });

  it('leave a check with warnings for what is unused or not yet synced', async () => {
    const config = configured({
      g: 'location = hub',
      c: 'type = config',
      r: 'type = repo; sync = s',
      s: 'type = sync; class = git; uri = ./x',
    });
    expect(await config.check()).to.deep.equal({
      errors: [],
      warnings: [
        'ticat.conf:5: [r] has not been synced yet: ticat config.sync',
        'ticat.conf:1: [g] is not used: it has no type, and nothing inherits it',
        'ticat.conf:3: [c] is not used: no domain has it in config',
      ],
    });
  });
});
