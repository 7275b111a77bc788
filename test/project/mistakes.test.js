import { sandbox } from '../support/sandbox.js';

const project = (ticatfile, files = {}) => sandbox({ Ticatfile: ticatfile, ...files });

describe('a likely mistake in a project', () => {
  for (const [what, lines] of Object.entries({
    run: 'flow = echo first\n[args]\nrun = echo second',
    flow: 'run = echo second\n[args]\nflow = first',
    confirm: 'run = echo wiped\n[export]\nconfirm = really?',
    dir: 'run = pwd\n[args]\ndir = typed',
  }))
    it(`stops a command whose ${what} has fallen under a section`, () => {
      project(`[command go]\n${lines}\n`).ticat('go').exits(2).prints().says('Ticatfile:4', 'move this line');
    });

  it('is not an arg with such a name that is used or quoted', () => {
    const box = project('[command go]\nrun = echo "$arg_flow $2"\n[args]\nflow = login\nrun = "a b"\n');
    box.ticat('go').prints('login a b').lacks('warning');
  });

  it('is a variable that the command does not declare', () => {
    const code = 'key_own=1\n# $key_comment\necho "$key_mode ${arg_tag} $key_own $key_db_host $key_sys_version"';
    const box = project(`[values]\nmode = x\n[command go]\n[env]\ndb.host = may-read\n[run/]\n${code}\n[/run]\n`);
    box
      .ticat('go')
      .says('Ticatfile:9', '$key_mode is never set', '$arg_tag is never set')
      .lacks('key_own', 'key_comment', 'key_db_host', 'key_sys');
    box.ticat('hub.check').exits(1);
  });

  it('is a $NAME that nothing expands, outside single quotes', () => {
    const box = project("[values]\na = $HOME/a\n[export]\nB = ${USER}\nC = '$ORIGIN'\n[command go]\nrun = echo $C\n");
    box.ticat('go').prints('$ORIGIN').says('$HOME is not expanded', '$USER is not').lacks('$ORIGIN is not');
    project('dotenv = $HOME/.env\n[command go]\nrun = :\n').ticat('go').exits(2).says('not a plain path');
  });

  it('is a run that goes on in a second line', () => {
    project('[command go]\nrun = true && \\\n  true\n').ticat('go').exits(2).says('between [run/] and [/run]');
  });

  it('is a shell script whose lines end in CR', () => {
    const box = project('hubs = s\n', { 's/go.sh': '#!/bin/sh\r# /// ticat\r# ///\recho ran\r' });
    box.ticat('go').exits(2).says('LF line ends');
  });

  it('is a dotenv line that is skipped, cut or not expanded', () => {
    const fine = 'KEY="one\ntwo words\n"\nC=1 # note\nQ=\'${A}#\'\nH="a#b"\n';
    const box = project('dotenv = .env\n[command go]\nrun = :\n', { '.env': fine });
    box.ticat('go').lacks('warning');
    box.write({ '.env': `${fine}PW=hunter#2\nURL=db/\${C}\nno equals\nOPEN="x\n` });
    box.ticat('go').says('.env:7', 'cut off', '.env:8', 'not expanded', '.env:9', 'skipped', '.env:10').lacks('hunter');
    box.ticat('hub.check').shows('4 warnings');
  });
});

describe('a project', () => {
  it('reads a dotenv file from the home folder', () => {
    const box = project('dotenv = ~/shop.env\n[command go]\nrun = echo "$A"\n');
    box.sh('echo A=home > ~/shop.env && ticat go').prints('home');
  });

  it('passes --yes on to a nested call, but not past the end of the run', () => {
    const box = project(`[command wipe]
confirm = sure?
run = echo wiped
[command inner]
run = ticat wipe
[command outer]
run = ticat inner && echo "$TICAT_CALLER" > caller
`);
    box.ticat('outer').exits(2).prints();
    box.ticat('--yes', 'outer').prints('wiped');
    box.sh('TICAT_CALLER=$(cat caller) ticat wipe').exits(2).prints();
  });

  it('is named where selftest and hub.update leave it out', () => {
    const box = project('[repos]\nfile:///none = x\n[command one]\ntags = selftest\nrun = :\n');
    box.ticat('selftest').exits(2).says("only the project's commands");
    box.ticat('hub.update').says('hub.lock update=true');
  });
});
