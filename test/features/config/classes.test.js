import { expect } from 'chai';
import { configured, DEFAULT_DOMAIN } from './support.js';

const withClass = (sections, code) => configured(sections, { 'k.mjs': code, masks: 'drop\n' });

describe('a JavaScript class', () => {
  it('of an exec section gets its other options, and replaces sections', async () => {
    const config = withClass(
      {
        base: 'size = 3',
        c: 'type = config; old = 1',
        e: 'type = exec; inherit = base; class = ./k.mjs#make; Name = x',
      },
      `export const make = async (options) => ({ 'c 2': { type: 'config', n: 1, sql: '"a"' }, c: { type: 'config', got: JSON.stringify(options) }, d: { type: 'domain', default: true, config: ['c', 'c 2'] } });`,
    );
    expect(await config.values()).to.deep.equal({ got: '{"size":"3","Name":"x"}', n: '1', sql: '"a"' });
  });

  it('of a config section gives sections that are used through it, or by name', async () => {
    const config = withClass(
      {
        gen: 'type = config; class = ./k.mjs; n = 2',
        all: 'type = domain; config = gen',
        one: 'type = domain; config = b',
        child: 'type = config; inherit = a',
        third: 'type = domain; config = child',
      },
      'export default ({ n }) => ({ a: { a: n }, b: { type: "config", b: n * 2 } });',
    );
    expect([await config.values('all'), await config.values('one'), await config.values('third')]).to.deep.equal([
      { a: '2', b: '4' },
      { b: '4' },
      { a: '2' },
    ]);
  });

  it('of a domain gets the whole configuration first', async () => {
    const config = withClass(
      {
        eu: 'type = config; region = eu',
        us: 'type = config; region = us',
        d: `${DEFAULT_DOMAIN}; class = ./k.mjs#pick; want = us`,
      },
      'export const pick = (all, { want }) => ({ config: Object.keys(all).filter((name) => all[name].region === want) });',
    );
    expect(await config.values()).to.deep.equal({ region: 'us' });
  });

  it('of a repo or cache returns its options, and does not see the visibility files', async () => {
    const config = withClass(
      {
        r: 'type = repo; class = ./k.mjs#repo; hub = 1; package.mask = masks; cache = c',
        c: 'type = cache; class = ./k.mjs#Cache; name = %(REPO_LABEL)',
      },
      'export const repo = (options) => ({ location: Object.keys(options)[0], scan: "package.mask" in options ? "marked" : "all" }); export class Cache { constructor({ name }) { this.path = name + ".idx"; } }',
    );
    const [hub] = (await config.load()).hubs;
    expect([hub.root, hub.scan, hub.index.file, config.place(hub.maskedBy('drop'))]).to.deep.equal([
      `${config.folder}/hub`,
      'all',
      `${config.folder}/r.idx`,
      'masks:1',
    ]);
  });

  it('is not loaded while its section is unused', async () => {
    const config = withClass({ d: DEFAULT_DOMAIN, c: 'type = config; class = ./k.mjs' }, 'throw new Error("loaded")');
    expect((await config.load()).domain).to.equal('d');
    expect((await config.check()).errors[0]).to.include('ticat.conf:6: class ./k.mjs could not be loaded\nloaded');
  });

  const FAULTS = [
    ['export const mkae = () => ({})', 'exports no function "make"\ndid you mean mkae?'],
    ['export const make = () => { throw new Error("no vault") }', 'class ./k.mjs#make failed\nno vault'],
    ['export const make = () => ({ k: "v" })', 'did not return sections'],
    ['export const make = () => ({ c: { k: {} } })', 'did not return text, a number, a boolean or a list for k'],
    [
      'export const make = () => ({ sly: { type: "domain" } })',
      'may return only plain config sections, and [sly] is not one',
    ],
  ];
  for (const [code, said] of FAULTS) {
    it(`is blamed at its line: ${said.split('\n')[0]}`, async () => {
      expect(
        await withClass(
          { c: 'type = config; class = ./k.mjs#make', d: `${DEFAULT_DOMAIN}; config = c` },
          code,
        ).refusal(),
      )
        .to.match(/^ticat.conf:3: /)
        .and.include(said);
    });
  }

  it('cannot bring itself back for ever', async () => {
    expect(
      await withClass(
        { e: 'type = exec; class = ./k.mjs' },
        'export default () => ({ e: { type: "exec", class: "./k.mjs" } })',
      ).refusal(),
    ).to.include('a cycle of classes');
  });
});
