import fs from 'node:fs';
import { expect } from 'chai';
import { markdownLines } from '../../src/view/markdown.js';
import { paint } from '../../src/view/style.js';
import { needs } from '../support/programs.js';
import { ROOT, sandbox, withHub } from '../support/sandbox.js';
import { openTerminal } from '../support/terminal.js';

const TICATFILE = `
[command db.migrate]
help = bring the schema up to date
abbrs = m
run = echo "to $arg_version in $arg_mode on $key_db_host with \${#key_db_password}"; read -r line; echo "read $line"
[args]
version! = (type: number)
mode! = (enum: safe|fast)
note = a|b
[env]
db.host = read
db.password = read
[command lint]
help = look for <mistakes> | *slips*
run = printf '[%s]' "$@"; exit 7
[args]
files!... =
[command helper]
hidden = true
run = true
`;

describe('cmds.pick', () => {
  it('asks for what the command lacks, prints the line with its secret masked, and runs it', async function () {
    needs(this, 'tmux');
    const box = sandbox({ Ticatfile: TICATFILE });
    const terminal = await openTerminal(box);
    await terminal.enter('ticat cmds.pick').sees(/db\.migrate +bring the schema.*\n.*lint/);
    expect(terminal.screen()).not.to.include('helper');
    await terminal.type('schma').sees(/schma\n. db\.migrate/);
    await terminal.press('Enter').sees('? version');
    await terminal.enter('x').sees('must be a number');
    await terminal
      .press('BSpace')
      .enter('12')
      .sees(/safe\n.*fast/);
    await terminal.press('Down').sees(/[❯>] fast/);
    await terminal.press('Enter').sees('db.host (read by db.migrate)');
    await terminal.enter('a : b').sees('db.password (read by');
    await terminal.enter('hunter22').sees('to 12 in fast on a : b with 8');
    await terminal.enter('typed').sees('read typed');
    expect(terminal.screen('-J'))
      .to.include("ticat '{db.host=a : b}' '{db.password=***}' db.migrate version=12 mode=fast")
      .and.not.include('hunter22');
  });

  it("starts from its words, leaves stdout to the command, and ends with the command's code", async function () {
    needs(this, 'tmux');
    const box = sandbox({ Ticatfile: TICATFILE });
    const terminal = await openTerminal(box);
    await terminal.enter('ticat cmds.pick lnt > out; echo "code $?"').sees(/[❯>] lint/);
    await terminal.press('Enter').sees('? files');
    await terminal.enter("'a b' --fix").sees('code 7');
    expect([box.read('out'), terminal.screen()]).to.satisfy(
      ([out, screen]) => out === '[a b][--fix]' && screen.includes("ticat lint -- 'a b' --fix"),
    );
  });

  it('runs nothing after Ctrl-C, and gives the terminal back', async function () {
    needs(this, 'tmux');
    const box = sandbox({ Ticatfile: TICATFILE });
    const terminal = await openTerminal(box);
    await terminal.enter('ticat cmds.pick zzzzqq').sees('No results');
    await terminal.press('C-c').sees(/READY>$/);
    await terminal.enter('echo "code $?"').sees('code 130');
    expect(box.ticat('--json', 'sessions').json()).to.deep.equal([]);
  });

  it('is refused without a terminal', () => {
    sandbox().ticat('cmds.pick').exits(2).says('needs a terminal');
  });
});

describe('cmds.doc', () => {
  it("prints the project's commands as Markdown, with no path of the machine", () => {
    const box = withHub().write({ 'shop/Ticatfile': TICATFILE });
    const result = box.sh('cd shop && ticat cmds.doc');
    result.lacks('helper', '## args', box.dir);
    result.shows(
      '# Commands of shop\n',
      '| [`db.migrate`](#dbmigrate) | bring the schema up to date |',
      '| [`lint`](#lint) | look for \\<mistakes> \\| \\*slips\\* |',
      '```sh\nticat db.migrate version=VERSION mode=MODE [note=a|b]\n```',
      '| `note` | `a\\|b` |  |',
      '| `db.host` | read |',
      '- Short: `m`',
    );
    expect(box.ticat('cmds.doc', 'shop').stdout).to.equal(result.stdout);
    box.sh('cd shop && mkdir db && ticat cmds.doc db').shows('## db.migrate').lacks('lint');
  });

  it('takes every hub, or a folder that is not added, and masks secrets', () => {
    const box = withHub().write({
      'my hub/hub.ticat': '',
      'my hub/login.ticat': 'flow = echo ```x``` password=hunter22\n[args]\ntoken = hunter33\n',
    });
    box.ticat('cmds.doc').shows('# Commands\n', '## args', '## fail').lacks('## help');
    box.ticat('cmds.doc', 'my hub').shows('## login', '````text\n').lacks('## args', 'hunter');
    expect(box.ticat('--json', 'cmds.doc', './hub').json().markdown).to.include('# Commands of hub\n');
  });

  it('prints no page that is empty or lacks a command', () => {
    const box = sandbox({
      'hub/hub.ticat': '',
      'hub/good.ticat': 'run = true\n',
      'hub/bad.ticat': 'run = true\nno equals sign\n',
    });
    box.ticat('cmds.doc').exits(2).says('there are no commands');
    box.ticat('cmds.doc', 'nosuch').exits(2).says('is no folder, hub or branch');
    box.ticat('cmds.doc', './hub').exits(2).prints().says('bad.ticat:2');
  });
});

describe('help topic=NAME', () => {
  const pageOf = (topic) => fs.readFileSync(`${ROOT}/docs/${topic}.md`, 'utf8');

  it('prints a page as it is written, and lists the pages', () => {
    const box = sandbox();
    for (const typed of ['meta-files', 'Meta Files', 'meta-files.md', 'meta'])
      expect(box.ticat('help', `topic=${typed}`).stdout).to.equal(pageOf('meta-files'));
    box.ticat('help', 'topic=').shows(/^flows +Flows$/m);
    box.ticat('help', 'topic=flwos').exits(2).says('flows', 'topic=');
    box.ticat('help', 'agents').exits(2).says('ticat help topic=agents');
    box.ticat('--complete', 'ticat help topic=sec').shows('secrets');
    box.ticat('help', 'topic=../README').exits(2).prints();
  });

  it('lays every page out for a terminal, and loses no word of it', () => {
    const wordsOf = (text) => text.match(/[a-z]{4,}/gi);
    for (const name of fs.readdirSync(`${ROOT}/docs`).filter((other) => other.endsWith('.md'))) {
      const page = pageOf(name.slice(0, -3));
      const shown = paint(markdownLines(page.split('\n'), 80).join('\n'), false);
      const plain = page.replace(/^```.*|\]\([^)]*\)|^\|.*\n(?=\| ---)/gm, '');
      const kept = new Set(wordsOf(shown));
      expect(
        wordsOf(plain).filter((word) => !kept.has(word)),
        name,
      ).to.deep.equal([]);
      expect(shown, name).not.to.match(/^(```|\| ---)/m);
    }
  });
});
