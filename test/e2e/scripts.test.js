import { expect } from 'chai';
import { createTicat } from '../../dist/lib/index.cjs';
import { needs } from '../support/programs.js';
import { sandbox, withHub } from '../support/sandbox.js';
import { openTerminal } from '../support/terminal.js';

const block = (...lines) => ['[run/]', ...lines, '[/run]', ''].join('\n');

describe('a plain script', () => {
  it('is taken as it stands, with any line ends', () => {
    const code = block(
      '# [args]',
      '[[ -n "[[x]]" ]] && echo "[[x]]" \\',
      "  'two' # gone",
      'cat <<E',
      '  [/flow]',
      'E',
    );
    const box = withHub({ 'a.ticat': code.replaceAll('\n', '\r\n'), 'b.ticat': 'RUN = "echo" "b" \\\nhelp = h' });
    box.ticat('a').prints('[[x]] two', '  [/flow]');
    box.ticat('--json', 'cmd', 'b').shows('"help": "h"', '"plain": true');
  });

  it('stops at a failure, and names its line', () => {
    const box = withHub({
      'a.ticat': `help = x\n${block('true', 'no-such-program | cat', 'echo went on')}`,
      'b.ticat': `\n\n${block('  #!/usr/bin/env node', '  console.log(new Error().stack.match(/:(\\d+):/)[1])')}`,
      'big.ticat': block(`: ${'x'.repeat(200_000)}`, 'echo big', 'false', 'echo went on'),
    });
    box.ticat('a').exits(127).says('a.ticat: line 4').lacks('went on');
    box.ticat('b').prints('5');
    box.ticat('big').exits(1).prints('big');
  });

  it('gets its args and the keys that it reads, and none from an outer run', () => {
    const box = withHub({
      'inner.sh': 'echo "$1|$arg_tag|$arg_dry_run|$key_a_b|$key_other|$(grep -c ^other= "$TICAT_ENV")"',
      'inner.sh.ticat': 'plain = true\n[args]\ndry-run = no\n[env]\na.b = may-read',
      'module.bash': 'echo "[$arg_tag$TICAT_ENV]"',
      'module.bash.ticat': '',
      'outer.ticat': 'run = ticat -q inner : module\n[args]\ntag = v1\n[env]\na.b = read',
    });
    box.ticat('{a.b=$(id)}', '{other=1}', 'inner').prints('no||no|$(id)||0');
    box.ticat('{a.b=1}', 'outer').prints('no||no|||0', '[]');
  });

  it('writes keys, and fails on what is not one', () => {
    const box = withHub({
      'put.ticat': 'run = printf "$1" >> "$TICAT_ENV"\n[args]\ntext =',
      'tell.ticat': 'run = echo "$key_k"\n[env]\nk = may-read',
    });
    box
      .ticat('put', 'text=k<<END\\na=1\\n\\n b\\nEND\\nj=<<x', ':', 'tell', ':', 'get', 'j')
      .prints('a=1', '', ' b', 'j=<<x');
    box.ticat('put', 'text=k<<END\\na').exits(1).says('no line with END');
    box.ticat('put', 'text=k=one\\ntwo').exits(1).says('neither key=value');
  });

  it('lends its whole env to a nested call, and takes its writes', () => {
    const box = withHub({
      'outer.ticat': block(
        'echo mine=1 >> "$TICAT_ENV"',
        '{ echo "seen<<E"; ticat {session="$TICAT_SESSION"} env.value other; echo E; } >> "$TICAT_ENV"',
        'ticat {session="$TICAT_SESSION"} get mine : set theirs 2',
      ),
    });
    box.ticat('{other=x}', 'outer', ':', 'get', 'seen', ':', 'get', 'theirs').prints('mine=1', 'seen=x', 'theirs=2');
  });

  it('runs where dir says, with what is exported', () => {
    const where = (dir) => `dir = ${dir}\nrun = echo "\${PWD#$BOX}"\n[args]\nname = sub`;
    const box = withHub({
      'sub.ticat': '',
      'sub/typed.ticat': where(''),
      'sub/root.ticat': where('root'),
      'sub/own.ticat': where('script'),
      'sub/named.ticat': where('[[name]]'),
      'tell.ticat': 'flow = set late 2\nrun = echo "$A $B"\n[export]\nB = [[late]]',
      'around.ticat': 'flow = tell\n[export]\nA = <[[key]]>\nB = outer',
    });
    box.sh('cd tmp && ticat sub.typed : sub.root : sub.own : sub.named').prints('/tmp', '/hub', '/hub/sub', '/hub/sub');
    box.ticat('sub.named', 'gone').exits(2).says('named.ticat:1', 'hub/gone');
    box.ticat('{key=1}', 'around', ':', 'tell').prints('<1> 2', ' 2');
    box.ticat('args', ':', 'around').exits(2).prints().says('nothing provides key');
  });

  const mistakes = {
    'would both be $arg_a_b': 'run = true\n[args]\na-b =\na_b =',
    '[run/] is not closed': '[run/]\ntrue',
    'has a run already': 'run = true\nrun = false',
    '"run" is the name of an arg': '[args]\nrun = true',
    'no arg can follow it': 'run = true\n[args]\na... =\nb =',
    'must be a number': 'run = true\n[args]\nn = many (type: number)',
    "cannot be a variable's name": 'run = true\n[export]\nA-B = 1',
  };
  it('has its mistakes named by a run and by hub.check', () => {
    const box = withHub(Object.fromEntries(Object.values(mistakes).map((text, index) => [`m${index}.ticat`, text])));
    const check = box.ticat('hub.check', 'hub').exits(1);
    Object.keys(mistakes).forEach((message, index) => {
      box.ticat(`m${index}`).exits(2).says(message, `m${index}.ticat:`);
      check.shows(message);
    });
  });
});

describe('a header', () => {
  const script = (mark, help) => `${mark} /// ticat\n${mark} help = ${help}\n${mark} ///\n`;

  it('counts once hub.ticat asks for it, and an edit shows at once', () => {
    const box = withHub({
      'hub.ticat': 'help = mine',
      'a.js': `${script('//', 'first')}console.log(process.argv.length)`,
      'b.sh': 'echo b',
      'README.md': script('#', 'prose'),
    });
    box.ticat('a').exits(2);
    box.write({ 'hub/hub.ticat': 'headers = true' }).ticat('a').prints('2');
    box
      .write({ 'hub/b.sh': `${script('#', 'second')}echo b` })
      .ticat('b')
      .prints('b');
    box.write({ 'hub/a.js': Buffer.from(`\ufeff${script('//', 'café')}`, 'utf16le') });
    box.ticat('cmds.list').shows('café', 'second').lacks('prose');
    box.write({ 'hub/b.sh': 'echo b' }).ticat('b').exits(2).says('b.sh has no header');
  });

  it('gives a mistake its place in the script', () => {
    const box = withHub({
      'hub.ticat': 'headers = true',
      'open.sh': '#!/bin/sh\n# /// ticat\necho ran',
      'typo.sql': '\n-- /// ticat\n--  hepl = x\n-- ///',
    });
    box.ticat('open').exits(2).says('open.sh:2', 'not closed');
    const findings = box.ticat('--json', 'hub.check', 'hub').exits(1).json();
    expect(findings.at(-1)).to.include({ line: 3, column: 5, message: 'unknown key "hepl"' });
  });
});

describe('confirm', () => {
  const HUB = {
    'wipe.ticat': 'confirm = wipe [[db]]?\nrun = echo "wiped $1"\n[args]\ndb = main',
    'deep.ticat': 'flow = args : hook.exit wipe',
    'late.ticat': 'flow = set next wipe : [[next]]',
    'made.ticat': 'flow = set db fresh : wipe [[db]]',
    'nested.ticat': 'run = ticat {session="$TICAT_SESSION"} wipe',
  };

  it('needs --yes where nobody can be asked', () => {
    const box = withHub(HUB);
    box.ticat('deep').exits(2).prints().says('wipe main?', '--yes');
    box.ticat('late').exits(1).prints().says('--yes');
    box.ticat('--dry-run', 'deep').shows('wipe main?');
    box.ticat('-y', 'late', ':', 'nested').prints('wiped main', 'wiped main');
    box.ticat('nested').exits(2).prints();
  });

  it('asks in a retry only for what will run', () => {
    const box = withHub({ ...HUB, 'gate.ticat': 'run = test -e open' });
    box.ticat('--yes', 'gate', ':', 'wipe').exits(1);
    box.ticat('sessions.error.retry').exits(2).says('--yes');
    box.ticat('--yes', 'wipe', ':', 'gate').exits(1);
    box.write({ open: '' }).ticat('sessions.error.retry').prints();
  });

  it('asks once, before the first step', async function () {
    needs(this, 'tmux');
    const terminal = await openTerminal(withHub(HUB));
    await terminal.enter('ticat args : made; echo "code $?"').sees('wipe [[db]]? [y/N]');
    await terminal.enter('n').sees('code 2');
    expect(terminal.screen()).not.to.include('[1][2]');
    await terminal.enter('clear; ticat made : late').sees(/^wipe: wipe \[\[db\]\]\? \[y\/N\]$/);
    await terminal.enter('y').sees(/wiped fresh.*wipe main\? \[y\/N\]/s);
    await terminal.enter('y').sees('wiped main');
  });

  it('is answered by the yes of the library', async () => {
    const box = sandbox(HUB);
    const ticat = createTicat({ home: box.data, write: () => undefined }).addHub(box.dir);
    expect((await ticat.run('wipe')).error.code).to.equal('no-terminal');
    expect((await ticat.run('wipe', { yes: true })).exitCode).to.equal(0);
  });
});

describe('a hidden command', () => {
  it('runs, and is left out of lists and Tab', () => {
    const box = withHub({
      'inner.step.tiflow': 'hidden = true\ntags = selftest\nflow = echo inside',
      'both.tiflow': 'hidden = true\nflow = noop',
      'both.shown.tiflow': 'flow = noop',
    });
    for (const words of [
      ['cmds'],
      ['cmds.tree'],
      ['--json', 'cmds.list'],
      ['find', 'inside'],
      ['--complete', 'ticat '],
    ])
      box.ticat(...words).lacks('inner');
    box.ticat('--complete', 'ticat bo').prints('bo', 'both.');
    box.ticat('inner.step', ':', 'selftest').prints('inside', 'inside');
  });
});
