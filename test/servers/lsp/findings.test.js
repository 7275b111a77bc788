import fs from 'node:fs';
import { expect } from 'chai';
import { sandbox, withHub } from '../../support/sandbox.js';
import { openEditor } from './editor.js';

const HUB = {
  'db.ticat': '',
  'db/start.ticat': 'flow = noop\n[args]\nlevel = low (enum: low|high)\nport = 1 (type: number)\n',
};

describe("an editor's findings", () => {
  it('mark the word that is wrong', async () => {
    const editor = await openEditor(withHub(HUB));
    const cases = {
      'flow = args : db.strat level=low': ['0:14 db.strat'],
      'flow = db.start lvl=low port=port': ['0:16 lvl', '0:29 port'],
      'flow = db.start level=hihg --prot 1': ['0:29 prot', '0:22 hihg'],
      'flow = args args=1': ['0:12 args'],
      'flow = args %retyr=1 : args %timeout=soon': ['0:12 %retyr', '0:28 %timeout'],
      'flow = repeat cmd=agrs': ['0:18 agrs'],
      "flow = args %defer='args : agrs'": ['0:27 agrs'],
      'needs = args, db.strat, db.start lvl=1': ['0:14 db.strat', '0:33 lvl'],
      'flow = echo nope : \\\n  # why\n  nope : nope': ['2:2 nope', '2:9 nope'],
      '[[m]] = args\n[flow/]\n[[m]] : agrs\n[/flow]': ['2:8 agrs'],
      'hlep = x\nflow = args\n[evn]\n[env]\na = read : wirte': ['0:0 hlep', '2:1 evn', '4:11 wirte'],
      'run = echo "${arg_nmae}.txt"\n[args]\nname =': ['0:14 arg_nmae'],
      'flow = args\n[arg2env]\nhost = host': ['2:7 host'],
      '  just words  ': ['0:2 just words'],
      'flow = args : new': ['0:14 new'],
      'flow = echo 😀é : agrs': ['0:18 agrs'],
      '\ufeffflow = agrs\r\n[flow/]\r\nagrs\r\n': ['2:0 agrs'],
      '\ufeffflow = agrs\r\n': ['0:8 agrs'],
      'help = x\rflow = agrs\r': ['1:7 agrs'],
      'flow = db.start level=[[a]] : [[b]]': [],
    };
    for (const [text, marks] of Object.entries(cases)) {
      await editor.type('hub/new.ticat', text);
      expect(await editor.marks('hub/new.ticat'), text).to.deep.equal(marks);
    }
  });

  it('are those of hub.check', async () => {
    const files = {
      Ticatfile:
        'hubs = "my hübs"\ndotenv = .env\n[command a]\nneeds = b, nope\nhlep = x\n[command help]\nrun = true\n',
      'my hübs/b é.ticat': 'abbr = x\ncmd = gone.sh\n[args]\na = c (enum: a|b)\n',
      'my hübs/b.ticat': 'abbr = x\nflow = b : b-é z=1\n',
      'my hübs/hub.ticat': 'headers = maybe\n',
      'my hübs/two.tiflow': '### file: one\nflow = two\n### file: two\nflow = one\n',
    };
    const box = sandbox(files);
    const findings = box.ticat('--json', 'hub.check').exits(1).json();
    const editor = await openEditor(box);
    for (const [name, text] of Object.entries(files)) {
      await editor.type(name, text);
      const shown = (await editor.diagnostics(name)).map(
        (each) => `${each.range.start.line + 1} ${each.code} ${each.message}`,
      );
      const own = findings.filter(({ file }) => file === box.path(name));
      expect(own, name).not.to.be.empty;
      expect(shown, name).to.have.members(
        own.map(({ line, code, message, fix }) => `${line} ${code} ${message}\n${fix}`),
      );
    }
  });

  it('count the unsaved text of other files, and keep it out of the index', async () => {
    const box = withHub(HUB);
    const editor = await openEditor(box);
    await editor.type('hub/a.ticat', 'flow = web.up : db.start fast=1');
    expect(await editor.marks('hub/a.ticat')).to.deep.equal(['0:7 web.up', '0:25 fast']);
    await editor.type('hub/db/start.ticat', 'flow = noop\n[args]\nfast =');
    await editor.type('hub/web/up.ticat', 'flow = noop');
    expect((await editor.diagnostics('hub/web/up.ticat'))[0].message).to.include('web/ has no marker');
    await editor.type('hub/web.ticat', '');
    await editor.comesToMark('hub/a.ticat', []);
    await editor.comesToMark('hub/web/up.ticat', []);
    box.ticat('web.up').exits(2).says('unknown command');
    await editor.close('hub/db/start.ticat');
    await editor.comesToMark('hub/a.ticat', ['0:25 fast']);
    expect(await editor.diagnostics('hub/db/start.ticat')).to.deep.equal([]);
  });

  it('follow a Ticatfile that was never saved, and its list of hubs', async () => {
    const box = sandbox({ 'p/tasks/lint.ticat': 'flow = noop' });
    const editor = await openEditor(box);
    await editor.type('p/Ticatfile', '[command all]\nneeds = lint');
    expect(await editor.marks('p/Ticatfile')).to.deep.equal(['1:8 lint']);
    await editor.type('p/Ticatfile', 'hubs = tasks\n[command all]\nneeds = lint');
    expect(await editor.marks('p/Ticatfile')).to.deep.equal([]);
    await editor.type('p/tasks/lint.ticat', 'flow = all');
    expect((await editor.diagnostics('p/tasks/lint.ticat'))[0].message).to.include('lint -> all -> lint');
  });

  it('find the root of a hub that was not added, and one behind a link', async () => {
    const box = withHub(HUB).write({
      'other/a.ticat': '',
      'other/a/b.ticat': 'flow = noop',
      'other/flows/x.tiflow': '',
    });
    fs.symlinkSync(box.path('hub'), box.path('link'));
    const editor = await openEditor(box);
    for (const name of ['other/a/c.ticat', 'other/flows/y.tiflow']) {
      await editor.type(name, 'flow = a.b : db.start : b');
      expect(await editor.marks(name), name).to.deep.equal(['0:24 b']);
    }
    box.write({ 'other/.git/HEAD': '' });
    await editor.type('other/loose/d.ticat', 'flow = a.b');
    expect((await editor.diagnostics('other/loose/d.ticat')).map(({ code }) => code)).to.deep.equal(['skipped']);
    await editor.type('link/db/start.ticat', 'flow = db.start');
    expect((await editor.diagnostics('link/db/start.ticat')).map(({ code }) => code)).to.deep.equal(['cycle']);
  });

  it('catch up in a long Ticatfile and a large hub', async () => {
    const many = Array.from({ length: 600 }, (_, index) => [`c${index}.ticat`, 'flow = noop']);
    const box = withHub(Object.fromEntries(many));
    const editor = await openEditor(box);
    const rest = Array.from({ length: 150 }, (_, index) => `[command p${index}]\nrun = true\n`).join('');
    const textWith = (first) => `${first}\n${rest}[command last]\nflow = first : later\n`;
    await editor.type('p/Ticatfile', textWith('[command first]\nrun = true'));
    expect(await editor.marks('p/Ticatfile')).to.deep.equal(['303:15 later']);
    await editor.type('p/Ticatfile', textWith('[command first]\n\nflow = nope'));
    expect(await editor.marks('p/Ticatfile')).to.deep.equal(['2:7 nope', '304:15 later']);
    box.write({ 'hub/later.ticat': 'flow = noop' });
    await editor.type('p/Ticatfile', textWith('[command renamed]\nrun = true'));
    await editor.comesToMark('p/Ticatfile', ['303:7 first']);
  });

  it('name a fault that lies in another file', async () => {
    const box = withHub({ 'w.sh': 'echo\r\n' });
    const editor = await openEditor(box);
    await editor.type('hub/x.ticat', 'help = x\ncmd = w.sh');
    expect(await editor.marks('hub/x.ticat')).to.deep.equal(['1:0 cmd = w.sh']);
    box.write({ 'data/ticat.conf': 'no heading\n' });
    await editor.type('hub/x.ticat', 'flow = args');
    await editor.comesToMark('hub/x.ticat', ['0:0 flow = args']);
    const [fault, ...others] = await editor.diagnostics('hub/x.ticat');
    expect(fault.message).to.include('ticat.conf:1');
    expect(others).to.deep.equal([]);
  });

  it('have quick fixes that leave nothing to fix', async () => {
    const editor = await openEditor(withHub(HUB));
    const cases = [
      ['‸flow = db.strat level=low', 'Change to db.start', 'flow = db.start level=low'],
      ['flow = db.start ‸levle=low', 'Change to level', 'flow = db.start level=low'],
      ['needs = db.start level=‸x', 'Change to high', 'needs = db.start level=high'],
      ['flow = args %ret‸yr=1', 'Change to %retry', 'flow = args %retry=1'],
      ['\ufeff‸hlep = x\r\nflow = args', 'Change to help', '\ufeffhelp = x\r\nflow = args'],
      ['run = echo ‸$arg_to', 'Add "to =" under [args]', 'run = echo $arg_to\n[args]\nto ='],
      [
        'run = echo ‸$arg_to\r\n[arg]\r\na =\r\nb... =\r\n',
        'Add "to =" under [args]',
        'run = echo $arg_to\r\n[arg]\r\na =\r\nto =\r\nb... =\r\n',
      ],
      [
        'run = echo ‸$key_k\n[flow/]\nargs\n',
        'Add "k = read" under [env]',
        'run = echo $key_k\n[env]\nk = read\n[flow/]\nargs\n',
      ],
      ['run = x\n‸ready = port 1', 'Add "service = true"', 'run = x\nservice = true\nready = port 1'],
    ];
    for (const [text, title, fixed] of cases) {
      const actions = await editor.ask('codeAction', 'hub/new.ticat', text);
      expect(
        actions.map((action) => action.title),
        text,
      ).to.include(title);
      const { changes } = actions.find((action) => action.title === title).edit;
      expect(editor.applied('hub/new.ticat', changes[editor.uri('hub/new.ticat')])).to.equal(fixed);
      await editor.type('hub/new.ticat', fixed);
      expect(await editor.marks('hub/new.ticat'), fixed).to.deep.equal([]);
    }
  });
});
