import { expect } from 'chai';
import { BASIC_MODULES, sandbox } from '../../support/sandbox.js';
import { conf, configured, DEFAULT_DOMAIN } from './support.js';

const HUB = 'type = repo; location = hub';
const DROP = { 'db.ticat': 'abbr = d', 'db/drop.bash': 'echo dropped', 'db/drop.bash.ticat': 'abbr = nuke' };

/** A default domain with these masks, over a hub of `db.drop` and the basic modules. */
function masking(entries, files = {}, sections = {}) {
  const hub = Object.entries({ ...BASIC_MODULES, ...DROP, ...files }).map(([name, text]) => [`data/hub/${name}`, text]);
  return sandbox({
    ...Object.fromEntries(hub),
    'data/ticat.conf': conf({ r: HUB, prod: `${DEFAULT_DOMAIN}; repos = r; package.mask = m`, ...sections }),
    'data/m': entries,
  });
}

describe('a mask', () => {
  for (const entry of ['db.nuke', 'd', 'd.nuke', '*.nuke', '{d,x}.*']) {
    it(`may use abbreviations: ${entry}`, () => {
      const box = masking(entry);
      box.ticat('db.drop').exits(2).says('m:1', 'db.drop is masked');
      box.ticat('config.check').shows('no errors').lacks('warning');
    });
  }

  it('matches no abbreviation by a wildcard, nor one that is the name of another command', () => {
    masking('db.n*').ticat('db.nuke').prints('dropped');
    masking('db.nuke', { 'db/nuke.bash': '', 'db/nuke.bash.ticat': '' }).ticat('db.drop').prints('dropped');
  });

  it('holds on a builtin, by any spelling, and does not hand its name to a hub', () => {
    const box = masking('hub.list\nenv.save\npkg.*\n', { 'env.ticat': '', 'env/save.tiflow': 'flow = args' });
    box.ticat('hub.ls').exits(2).says('m:1');
    box.ticat('{k=v}', 'env.save').exits(2).says('m:2');
    box.ticat('pkg.repo.ls').exits(2).says('m:3');
    box.ticat('cmds.list').lacks('pkg.install');
    box.ticat('config.check').shows('no errors');
  });

  it('of * leaves the builtins', () => {
    const box = masking('*');
    box.ticat('args').exits(2);
    box.ticat('config.check').ok();
  });

  for (const masked of ['d.nuke', 'env.save']) {
    it(`stops ${masked} in flows, hooks, loops and nested calls`, () => {
      const box = masking('db.nuke\nenv.save', {
        'deep.tiflow': `flow = ${masked}`,
        'nested.bash': `ticat ${masked}`,
        'nested.bash.ticat': '',
      });
      for (const words of [['deep'], ['hook.exit', masked], ['hook.error', 'deep'], ['deep', '%delay=1ms']])
        box
          .ticat('args', ':', ...words)
          .exits(2)
          .prints()
          .says('is masked');
      box.ticat('nested').exits(2).says('is masked');
    });
  }
});

describe('masks through inherit', () => {
  const FILES = { a: 'a', b: 'b', 'p/package.mask': 'p', 'q/package.mask': 'q', 'sub/a': 'c' };
  const BASE = { base: 'type = domain; package.mask = a; profile = p', other: 'package.mask = b' };
  async function masked(sections, files = {}) {
    const { maskedBy } = await configured({ ...BASE, ...sections }, { ...FILES, ...files }).load('d');
    return [...'abcpq'].filter((path) => maskedBy(path)).join('');
  }

  for (const [body, expected] of [
    ['inherit = base; Package.Mask = b', 'abp'],
    ['inherit = other base', 'abp'],
    ['inherit = base; package.mask =', 'ap'],
    ['inherit = base; package.mask = -./a b', 'bp'],
    ['inherit = base; package.unmask = a', 'p'],
    ['inherit = base; profile = q', 'apq'],
    ['inherit = base; class = ./more.mjs', 'abp'],
  ]) {
    it(`come to ${expected} with ${body}`, async () => {
      const files = { 'more.mjs': 'export default () => ({ "package.mask": "b" })' };
      expect(await masked({ d: body }, files)).to.equal(expected);
    });
  }

  it('tell two files of one name apart', async () => {
    const files = { 'sub/more.conf': conf({ d: 'inherit = base; package.mask = a' }) };
    expect(await masked({ x: 'type = exec; include = sub/more.conf' }, files)).to.equal('acp');
  });
});

describe('a guard with no effect', () => {
  const FILES = {
    m: 'x',
    'hub/x.tiflow': 'flow = noop',
    'p/package.mask': 'x',
    typo: 'y',
    'more.conf': '[d]\ntype = domain',
  };
  for (const [sections, said] of [
    [
      { c: 'type = config; package.mask = m' },
      'ticat.conf:3: package.mask has no effect here: it would only be an env key',
    ],
    [{ g: 'ALLOWED_MERGES = m', c: 'type = config; inherit = g' }, 'ticat.conf:2: ALLOWED_MERGES has no effect'],
    [{ prod: 'package.mask = m' }, 'ticat.conf:2: package.mask has no effect here: [prod] has no type'],
    [{ c: 'type = config; profile = p' }, '[c] is in the config of no domain'],
    [
      { r: HUB, safe: 'inherit = r; package.mask = m', d: `${DEFAULT_DOMAIN}; repos = r` },
      '[safe] is in the repos of no',
    ],
    [{ r: `${HUB}; package.mask = typo` }, 'typo:1: y has no effect here: [r] has no such command'],
    [{ r: `${HUB}; package.keywords = m` }, 'm:1: x has no effect here: it is about packages'],
    [{ d: 'type = domain; package.mask = m', x: 'type = exec; include = more.conf' }, '[d] is replaced by the one at'],
    [{ r: `${HUB}; frozen = true; cache = c`, c: 'type = cache; class = none' }, 'ticat.conf:4: frozen has no effect'],
  ]) {
    it(`is an error of a check: ${said}`, async () => {
      const { errors } = await configured(sections, FILES).check();
      expect(errors).to.have.length(1);
      expect(errors[0]).to.include(said);
    });
  }

  it('is none if the same line works for another repo', async () => {
    const sections = { a: 'type = repo; location = p; package.mask = m', b: `${HUB}; package.mask = m` };
    expect(await configured(sections, FILES).check()).to.deep.equal({ errors: [], warnings: [] });
  });

  it("is an error when a repo's mask names a builtin", () => {
    const box = masking('', {}, { r: `${HUB}; package.mask = own` }).write({ 'data/own': 'hub.*' });
    box.ticat('config.check').exits(2).shows('own:1', 'package.mask of a domain');
  });

  it('stops a run of the domain that it was meant for', async () => {
    const config = configured({ c: 'type = config; package.mask = m', d: `${DEFAULT_DOMAIN}; config = c` }, FILES);
    expect(await config.refusal()).to.include('ticat.conf:3: package.mask has no effect');
  });
});
