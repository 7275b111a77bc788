import fs from 'node:fs';
import { expect } from 'chai';
import { IS_EXECUTABLE, ROOT, sandbox, withHub } from '../support/sandbox.js';

const { version } = JSON.parse(fs.readFileSync(`${ROOT}/package.json`, 'utf8'));

describe('the command line', () => {
  it('has a start page, help and a version', () => {
    const box = sandbox();
    box.ticat().ok().shows('hub.add.local', 'No hubs are added yet');
    box.ticat('--help').ok().shows('Usage: ticat', '--dry-run', '--domain');
    box.ticat('--version').prints(version);
    box.ticat('-V').prints(version);
  });

  it('explains a command for --help, and does not run it', () => {
    const box = withHub();
    box.ticat('fail', '--help').ok().shows('end with an exit code').lacks('failing');
    box.ticat('fail', '-h').ok().shows('end with an exit code').lacks('failing');
    box.ticat('--help', 'fail').ok().shows('end with an exit code');
    box.ticat('flow.save', '--help').ok().shows('overwrite');
  });

  it('suggests what a typo meant', () => {
    const box = withHub({ 'db.ticat': 'abbr = d', 'db/stop.ticat': 'flow = noop' });
    box.ticat('--jsno', 'args').exits(2).says('unknown flag --jsno', '--json');
    box.ticat('--home').exits(2).says('--home needs a value');
    box.ticat('args', '--json').exits(2).says('flags go first');
    box.ticat('agrs').exits(2).says('did you mean args?');
    box.ticat('d.stpo').exits(2).says('did you mean db.stop?');
    box.ticat('stop').exits(2).says('db.stop');
    box.ticat('db', 'stop').exits(2).says('ticat db.stop');
    box.ticat('k=1', 'args').exits(2).says('{key=value}');
    box.ticat('args', 'tow=1').exits(2).says('did you mean two?');
    box.ticat('args', '%retyr=1').exits(2).says('%retry');
    box.ticat('hub.disable', 'hbu').exits(2).says('did you mean hub?');
    box.ticat('env.set', 'a.b=c').exits(2).says('env.set a.b VALUE');
    box.ticat('args', 'c.n=x').exits(2).says('{c.n=VALUE} args');
    box.ticat('{k=1}', '--json', 'args').exits(2).says('flags go first');
    box.ticat('desc', 'args').exits(2).says('ticat args : desc');
  });

  it('checks and shows a flow for --dry-run', () => {
    const box = withHub({ 'need.ticat': 'flow = noop\n[env]\nk = read' });
    box.ticat('--dry-run', 'fail').ok().shows('fail').lacks('failing');
    box.ticat('--dry-run', 'need').exits(2).shows('MISSING');
    expect(box.has('data/sessions')).to.equal(false);
  });

  it('keeps stdout for what was asked, and progress on stderr', () => {
    const box = withHub();
    expect(box.ticat('args').prints('[1][2]').stderr).to.equal('');
    box
      .ticat('args', 'x', ':', 'args')
      .prints('[x][2]', '[1][2]')
      .says('[1/2] args one=x two=2', /\[2\/2\] args done in \d/, 'finished 2 steps')
      .lacks('\x1b');
    expect(box.ticat('-q', 'args', ':', 'args').ok().stderr).to.equal('');
    box.ticat('args', ':', 'quiet', ':', 'args').says('[1/2]').lacks('[2/2]');
    box.ticat('verbose', ':', 'set', 'k', 'v').says('k = v');
  });

  it('prints JSON for every list and description', () => {
    const box = withHub({ 't.ticat': 'tags = x\nflow = args' });
    box.ticat('{k=1}', 'args', ':', 'env.save', ':', 'env.snapshot.save', 's').ok();
    box.ticat('args', ':', 'flow.save', 'mine').ok();
    const lines = [
      'help',
      'version',
      'cmd t',
      'cmds',
      'cmds.list',
      'cmds.tree',
      'find args',
      'tags',
      'tag x',
      'hub.ls',
      'hub.status',
      'hub.check',
      'env.ls',
      'env.tree',
      'env.abbrs',
      'env.value k',
      'env.who-write k',
      'env.snapshot.ls',
      'flow.ls',
      't : desc',
      't : desc.dep',
      't : desc.env',
      't : desc.graph',
      'sessions',
      'sessions.last.desc',
      'sessions.log',
      'api.cmd.list.all',
      'sys.ext-executor',
    ];
    for (const line of lines)
      expect(
        () =>
          box
            .ticat('--json', ...line.split(' '))
            .ok()
            .json(),
        line,
      ).not.to.throw();
    expect(box.ticat('--json', 'cmd', 'args').json().args[0]).to.deep.include({
      name: 'one',
      abbrs: ['a'],
      default: '1',
    });
  });

  it('prints an error as JSON too', () => {
    const box = withHub({ 'bad.ticat': 'help = x\noops' });
    expect(box.ticat('--json', 'bad').exits(2).json().error).to.include({
      file: box.path('hub/bad.ticat'),
      line: 2,
      exitCode: 2,
    });
    expect(box.ticat('--json', '--oops').exits(2).json().error.message).to.include('--oops');
    expect(
      box
        .ticat('--json', 'cmds.list')
        .json()
        .find(({ path }) => path === 'bad').error,
    ).to.include('oops');
  });

  it('shows control characters from hubs escaped', () => {
    withHub({ 'sly.ticat': 'help = a\x1b[2Jb\nflow = noop' }).ticat('find', 'sly').shows('a\\x1b[2Jb').lacks('\x1b');
  });
});

describe('the data folder', () => {
  it('is --home, else TICAT_HOME, else under XDG_DATA_HOME, else under HOME', () => {
    const box = sandbox();
    const where = (prefix, flags = '') => box.sh(`${prefix} ticat ${flags} env.value sys.paths.data`);
    where('', '--home "my data"').prints(box.path('my data'));
    where('XDG_DATA_HOME=$BOX/xdg').prints(box.data);
    where('TICAT_HOME= XDG_DATA_HOME=$BOX/xdg').prints(box.path('xdg/ticat'));
    where('TICAT_HOME=').prints(box.path('user/.local/share/ticat'));
  });

  it('is private', () => {
    const box = withHub();
    box.ticat('{k=1}', 'args', ':', 'env.save').ok();
    box.sh('find data -perm /077').ok().prints();
  });

  it('is refused untouched when a newer ticat wrote it', () => {
    const box = sandbox({ 'data/format': '4\n' });
    box.ticat('{k=1}', 'env.save').exits(2).says('format 4', 'upgrade');
    expect(fs.readdirSync(box.data)).to.deep.equal(['format']);
  });

  it('works on after its caches are damaged', () => {
    const box = withHub();
    box.ticat('args').ok();
    const caches = fs
      .readdirSync(box.path('data/cache'), { recursive: true })
      .map((name) => box.path('data/cache', name))
      .filter((file) => fs.statSync(file).isFile());
    expect(caches).to.have.length.above(IS_EXECUTABLE ? 0 : 1);
    const damages = [
      (bytes) => bytes.fill(7, 300, 700),
      (bytes) => bytes.fill(255, 64),
      (bytes) => bytes.subarray(0, -9),
    ];
    for (const damage of damages) {
      for (const file of caches) {
        // As a failing disk would, it leaves the file's times as they were.
        const { atime, mtime } = fs.statSync(file);
        fs.writeFileSync(file, damage(fs.readFileSync(file)));
        fs.utimesSync(file, atime, mtime);
      }
      expect(box.ticat('args').prints('[1][2]').stderr).to.equal('');
    }
  });

  it('serves many runs at once from a cold start', () => {
    const box = withHub();
    box
      .sh('rm -r data/cache; for n in 1 2 3 4 5 6; do ticat -q {k$n=$n} args : env.save & done | sort -u')
      .prints('[1][2]');
    box.ticat('env.ls').prints(...[1, 2, 3, 4, 5, 6].map((n) => `k${n} = ${n}`));
  });

  if (!IS_EXECUTABLE)
    it('reads no library and no builtin on a plain run', () => {
      const spy =
        "const fs = require('fs'), open = fs.openSync; fs.openSync = (file, ...how) => (/(vendor.*|builtins).cjs$/.test(file) && console.log(require('path').basename(file)), open(file, ...how));";
      const box = withHub().write({ 'spy.cjs': spy });
      box.sh('node --require ./spy.cjs bin/ticat -q args').prints('[1][2]');
      box.sh('node --require ./spy.cjs bin/ticat --quiet=true noop').prints('yargs.cjs', 'late-app-builtins.cjs');
    });
});
