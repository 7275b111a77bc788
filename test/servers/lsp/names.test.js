import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect } from 'chai';
import fc from 'fast-check';
import { OPTION_NAMES } from '../../../src/plan/options.ts';
import { NAME_HELP, OPTION_HELP } from '../../../src/servers/lsp/name-help.ts';
import { NAMES } from '../../../src/servers/lsp/parts.ts';
import { withHub } from '../../support/sandbox.js';
import { CURSOR, openEditor } from './editor.js';

const HUB = {
  'db.ticat': '',
  'db/start.ticat': `help = start \`\`\` it
abbr = up
flow = noop
[args]
level|l = low (enum: low|high)
password = hunter2hunter2
[args.help]
level = how loud
[env]
db|d.host = write
`,
  'db/seed.ticat': 'hidden = true\nflow = noop\n',
  'job.sh': '',
};
const FILE = 'hub/new.ticat';
const PROJECT = '[values]\nshop.port = 80\n[secrets]\nshop.token = false\n[command build]\nrun = true\n';

describe('an editor', () => {
  it('completes each kind of name', async () => {
    const editor = await openEditor(withHub(HUB));
    // A text, and the end of what each item would make of it.
    const cases = [
      [FILE, 'nee‸', ['needs = ']],
      [FILE, 'ready-‸ = 1', ['ready-timeout = 1']],
      [FILE, 'service = ‸', ['service = true', 'service = false']],
      [FILE, 'cmd = jo‸', ['cmd = job.sh']],
      [FILE, 'on = a,lo‸', ['on = a,local']],
      [FILE, '[val‸', ['[val2env]']],
      [FILE, '[fl‸]', ['[flow/]']],
      [FILE, 'flow = args : db.s‸', ['args : db.seed', 'args : db.start']],
      [FILE, 'flow = "db.st‸"', ['"db.start"']],
      [FILE, '[flow/]\n  db.up l‸\n[/flow]', ['level=\n[/flow]', 'low\n[/flow]']],
      [FILE, 'flow = db.start \\\n  level=h‸', ['\n  level=high']],
      [FILE, 'needs = args one=a,b, db.st‸', ['a,b, db.start']],
      [FILE, 'needs = args, db.start pa‸', ['db.start password=']],
      [FILE, 'flow = args %ti‸', ['%timeout=']],
      [FILE, 'flow = args %defer=db.st‸', ['%defer=db.start']],
      [FILE, "flow = args %defer='args : db.start le‸'", ["db.start level='"]],
      [FILE, 'flow = {db.‸}args', ['{db.host=}args']],
      [
        FILE,
        'flow = echo [[db‸]]\n[args]\ndbname =',
        ['[[dbname]]\n[args]\ndbname =', '[[db.host]]\n[args]\ndbname ='],
      ],
      [FILE, '[env]\nd.‸', ['d.host = ']],
      [FILE, '[env]\nk = read : may-w‸', ['read : may-write']],
      [FILE, '[args]\nhost =\n[arg2env]\nk = h‸', ['k = host']],
      [FILE, '[args]\nn = 1 (type: nu‸)', ['(type: number)']],
      [FILE, '[env]\na.b = read\n[run/]\necho $key‸', ['$key_a_b']],
      [FILE, '[run/]\nnee‸\n[/run]', []],
      [FILE, '# flow = db.‸', []],
      [FILE, 'help = db.‸', []],
      ['hub/hub.ticat', 'he‸', ['help = ', 'headers = ']],
      ['p/Ticatfile', 'h‸\n[command a]', ['help = \n[command a]', 'hubs = \n[command a]']],
      ['p/Ticatfile', '[se‸', ['[secrets]']],
      ['p/Ticatfile', `${PROJECT}[command b]\nneeds = bui‸`, ['needs = build']],
      ['p/Ticatfile', `${PROJECT}[env]\nshop‸`, ['shop.token = ', 'shop.port = ']],
    ];
    for (const [name, text, endings] of cases) {
      const { items } = await editor.ask('completion', name, text);
      const results = items.map(({ textEdit }) => editor.applied(name, [textEdit]));
      expect(
        results.map((result, index) => result.slice(-(endings[index]?.length ?? 0))),
        text,
      ).to.deep.equal(endings);
    }
    const { items } = await editor.ask('completion', FILE, 'flow = ‸');
    expect(items.find(({ label }) => label === 'db.start').detail).to.equal('start ``` it');
  });

  it('gets help on hover, and no secret', async () => {
    const box = withHub(HUB);
    box.ticat('{db.host=private}', 'env.save');
    const editor = await openEditor(box);
    const hover = async (text) => (await editor.ask('hover', FILE, text))?.contents.value;
    expect(await hover('flow = args : d‸b.up l=low'))
      .to.match(/^````text\ndb\.start.*\n {2}start ``` it\n[^]*how loud/)
      .and.not.include('hunter2');
    expect(await hover('flow = db.up ‸l=low'))
      .to.include('one of low, high')
      .and.not.include('password');
    expect(await hover('needs = args, db.up hi‸gh')).to.include('how loud');
    expect(await hover('flow = args ‸%timeout=1')).to.include('how long');
    expect(await hover('flow = echo [[d.ho‸st]]'))
      .to.include('db.host\n  provided by db.start\n  set in the saved')
      .and.not.include('private');
    expect(await hover('ab‸br = x')).to.include('other names');
    expect(await hover('flow = no‸pe')).to.equal(undefined);
    const { range } = await editor.ask('hover', FILE, 'flow = echo é😀 : db.u‸p');
    expect([range.start.character, range.end.character]).to.deep.equal([18, 23]);
  });

  it('goes to where a name is defined', async () => {
    const box = withHub({ ...HUB, 'é x.tiflow': '\n### file: far\nflow = noop' });
    const editor = await openEditor(box);
    const cases = [
      [FILE, 'flow = db.u‸p', 'hub/db/start.ticat:0'],
      [FILE, 'needs = args, ‸far', 'hub/é x.tiflow:1'],
      [FILE, 'flow = args %defer=f‸ar', 'hub/é x.tiflow:1'],
      [FILE, 'flow = db.up le‸vel=low', 'hub/db/start.ticat:4'],
      [FILE, '[env]\nd‸b|x.host|h = read', 'hub/db/start.ticat:9'],
      [FILE, 'flow = {db.ho‸st=1}args', 'hub/db/start.ticat:9'],
      [FILE, 'run = echo $key_db_h‸ost\n[env]\ndb.host = read', 'hub/db/start.ticat:9'],
      [FILE, 'flow = [[‸m]]\n[[m]] = args', 'hub/new.ticat:1'],
      [FILE, 'cmd = jo‸b.sh', 'hub/job.sh:0'],
      [FILE, 'flow = ec‸ho', ''],
      ['p/Ticatfile', `${PROJECT}[command b]\nneeds = bui‸ld`, 'p/Ticatfile:4'],
      ['p/Ticatfile', `hlep = broken\n${PROJECT}[command b]\nneeds = bui‸ld`, 'p/Ticatfile:5'],
      ['p/Ticatfile', `${PROJECT}[env]\nshop.po‸rt = read`, 'p/Ticatfile:1'],
      ['p/Ticatfile', `${PROJECT}[env]\nshop.to‸ken = read`, 'p/Ticatfile:3'],
    ];
    for (const [name, text, place] of cases) {
      const places = await editor.ask('definition', name, text);
      const shown = places.map(({ uri, range }) => `${path.relative(box.dir, fileURLToPath(uri))}:${range.start.line}`);
      expect(shown.join(), text).to.equal(place);
    }
  });

  it('gets an answer at any place in any text', async () => {
    const editor = await openEditor(withHub(HUB));
    const piece = fc.constantFrom(
      ...[
        'flow = ',
        'needs = ',
        'run = ',
        'on = ',
        '[flow/]',
        '[run/]',
        '[/run]',
        '[args]',
        '[env]',
        '[command a]',
        '### file: b',
      ],
      ...[
        'db.up',
        'repeat',
        'l=',
        '%defer=',
        '%on=',
        ' -- ',
        '[[',
        ']]',
        '$arg_',
        ', ',
        ' : ',
        '**',
        '\r\n',
        '\n',
        '\n',
      ],
      ...' {}=\'"\\#|.^é😀\ufeff\0',
    );
    const text = fc.array(piece, { maxLength: 10 }).map((pieces) => pieces.join(''));
    const property = fc.asyncProperty(
      fc.constantFrom('hub/a.tiflow', 'p/Ticatfile'),
      text,
      text,
      async (name, before, after) => {
        for (const method of ['completion', 'hover', 'codeAction'])
          await editor.ask(method, name, before + CURSOR + after);
        const lines = (before + after).split(/\r\n|\r|\n/);
        for (const { code, range } of await editor.diagnostics(name)) {
          expect(code).not.to.equal('internal');
          for (const { line, character } of [range.start, range.end])
            expect(character).to.be.within(0, lines[line].length);
        }
      },
    );
    await fc.assert(property, { seed: Number(process.env.SEED ?? 1), numRuns: Number(process.env.RUNS ?? 60) });
  });

  it('has help for every name that the parsers know', () => {
    for (const [part, tables] of Object.entries(NAMES))
      for (const [table, names] of Object.entries(tables))
        expect(Object.keys(NAME_HELP[part][table]), `${part} ${table}`).to.include.members([...names.values()]);
    expect(Object.keys(OPTION_HELP)).to.include.members(OPTION_NAMES);
  });
});
