import { expect } from 'chai';
import { needs } from '../support/programs.js';
import { IS_EXECUTABLE, TICAT, withHub } from '../support/sandbox.js';

const NESTED =
  'ticat=$(sed -n "s/^sys.paths.ticat=//p" "$1/env"); nested() { "$ticat" {session="$session"} "$@"; }; session=$1\n';

describe('args', () => {
  it('come by position, by name, as options, and from the env', () => {
    const box = withHub();
    box
      .ticat('args', 'b=y', 'x', ':', 'args', '--two', '-5', '--a=', ':', 'args{one=z}', ':', '{args.two=env}', 'args')
      .prints('[x][y]', '[][-5]', '[z][2]', '[1][env]');
    box.ticat('args', 'x = 1', 'two = 3').prints('[x = 1][3]');
  });

  it('are refused before anything runs when they do not fit', () => {
    const box = withHub();
    box.ticat('args', ':', 'args', 'x', 'one=y').exits(2).prints().says('given twice');
    box.ticat('args', '1', '2', '3').exits(2).says('at most 2');
    box.ticat('args', '--one').exits(2).says('needs a value');
    box.ticat('args', ':', 'sleep', 'soon').exits(2).prints().says('1h30m');
  });
});

describe('a module', () => {
  it('runs by its extension, its #! line, or bash', function () {
    needs(this, 'python3');
    const box = withHub({
      'a.PY': 'print("python")',
      'a.PY.ticat': '',
      'b.cjs': 'console.log(process.execPath)',
      'b.cjs.ticat': '',
      'c.x': '#!/bin/cat\n',
      'c.x.ticat': '',
      d: 'echo ${BASH:+bash}',
      'd.ticat': '',
    });
    box.ticat('a', ':', 'b', ':', 'd').prints('python', IS_EXECUTABLE ? TICAT : process.execPath, 'bash');
    box.ticat('c').exits(1).shows('#!/bin/cat');
    box.ticat('sys.ext-executor', 'x', 'echo via', ':', 'c').shows(/^via .*c\.x /);
    box
      .ticat('args', ':', '{sys.ext.exec.py=no-such-python}', 'a')
      .exits(2)
      .prints()
      .says('no-such-python', 'to run a.PY');
  });

  it('gets the documented keys', () => {
    const box = withHub({ 'dump.bash': 'cat "$1/env"; echo "pwd=$PWD"; echo "first=$1"', 'dump.bash.ticat': '' });
    const env = Object.fromEntries(
      box
        .ticat('dump')
        .stdout.split('\n')
        .map((line) => line.split('=')),
    );
    expect(env).to.include({
      session: env.first,
      pwd: box.path('hub'),
      'sys.paths.work-dir': box.dir,
      'sys.paths.data': box.data,
      'strs.list-sep': ',',
      'display.color': 'false',
    });
    expect(env).to.include.keys(
      'sys.paths.ticat',
      'sys.paths.data.shared',
      'sys.paths.cache',
      'sys.version',
      'sys.session.id',
      'sys.session.id.ip',
      'display.width.max',
    );
  });

  it('can write to /dev/stdout and /dev/stderr, in order', () => {
    const box = withHub({
      'both.bash': 'for n in 1 2 3; do echo out$n > /dev/stdout; echo err$n > /dev/stderr; done',
      'both.bash.ticat': '',
    });
    box.ticat('both').ok().prints('out1', 'out2', 'out3').says('err1\nerr2\nerr3');
    box.sh('ticat both 2>&1').prints('out1', 'err1', 'out2', 'err2', 'out3', 'err3');
    box.sh('TMPDIR=/dev/null/none ticat both').ok().shows('out3');
  });

  it('passes on its exit code, or 128+N for a signal, and loses its writes when it fails', () => {
    const box = withHub({
      'half.bash': 'echo k=1 >> "$1/env"; kill -TERM $$',
      'half.bash.ticat': '',
      'mute.bash': 'exit 4',
      'mute.bash.ticat': 'quiet-error = true',
    });
    box.ticat('args', ':', 'fail', '2').exits(2).says('exit code 2');
    box.ticat('half').exits(143);
    box.ticat('half', '%err=ok', ':', 'get', 'k').ok().prints('no k');
    expect(box.ticat('mute').exits(4).stderr).to.equal('');
  });

  it('is refused an env file over the limit', () => {
    withHub({ 'big.bash': 'head -c 17000000 /dev/zero >> "$1/env"', 'big.bash.ticat': '' })
      .ticat('big')
      .exits(1)
      .says('16 MiB');
  });

  it('calls ticat in its own session, at any depth and side by side', () => {
    const box = withHub({
      'outer.bash': `${NESTED}echo note > "$1/shared"; nested inner; nested set a 1 & nested set b 2 & wait; cat "$1/back"`,
      'outer.bash.ticat': '',
      'inner.bash': `${NESTED}cat "$1/shared"; echo reply > "$1/back"; nested env.map text copy : env.rm gone`,
      'inner.bash.ticat': '',
    });
    box
      .ticat('{text=1\n2}', '{gone=x}', 'noop', ':', '{own=y}', 'outer', ':', 'env.value', 'copy', ':', 'env.ls')
      .prints('note', 'reply', '1', '2', 'a = 1', 'b = 2', 'copy = 1\\n2', 'text = 1\\n2');
    expect(box.ticat('--json', 'sessions').json()).to.have.length(1);
    box.ticat('{session=hub}', 'args').exits(2).says('not the folder of a running session');
  });

  it('keeps a file that a nested call replaces, and saves no block of its caller', () => {
    const box = withHub();
    box
      .ticat(
        'noop',
        ':',
        '{once=1}',
        'bash',
        `echo old > "$1/f"; ticat {session="$1"} {k=1} get once : bash 'sed -i s/old/new/ "$1/f"' : env.save; cat "$1/f"`,
      )
      .prints('once=1', 'new');
    box.ticat('env.ls').prints('k = 1');
  });

  it('stays in the data folder of its caller', () => {
    const box = withHub();
    box.ticat('--home', 'other', 'bash', 'ticat env.value sys.paths.data').prints(box.path('other'));
  });
});

describe('the env', () => {
  it('has layers, where the first match wins', () => {
    const box = withHub({ 'scoped.ticat': 'flow = {k=flow} get k : {k=command} get k : set j inner' });
    box.ticat('{k=saved}', 'env.save').ok();
    box
      .ticat(
        'get',
        'k',
        ':',
        'set',
        'k',
        'session',
        ':',
        'scoped',
        ':',
        'get',
        'k',
        ':',
        'get',
        'j',
        ':',
        '{k=--}',
        'get',
        'k',
      )
      .prints('k=saved', 'k=flow', 'k=command', 'k=session', 'j=inner', 'no k');
    box.ticat('{k=2}', 'env.tree').shows('session\n  k = 2\nsaved\n  k = saved  (not in effect)');
  });

  it('saves only what the session changed, and nothing about the run', () => {
    const box = withHub();
    box.ticat('{a=1}', '{sys.paths.cache=/x}', 'set', 'b', '2', ':', '{c=3}', 'env.save').ok();
    expect(box.read('data/saved.env')).to.equal('a=1\nb=2\n');
    box.ticat('{a=9}', 'env.reset', ':', 'env.ls').prints('a = 1', 'b = 2');
    box.sh('ticat env.clear : env.ls && ticat env.ls').prints();
  });

  it('names the bad line of a saved file, and leaves the file alone', () => {
    const box = withHub().write({ 'data/saved.env': 'a=1\noops\n' });
    box.ticat('{b=1}', 'env.save').exits(2).says('saved.env:2');
    box.ticat('help').ok();
    expect(box.read('data/saved.env')).to.equal('a=1\noops\n');
    box
      .write({ 'data/saved.env': `a=${'x'.repeat(16 * 1024 * 1024)}` })
      .ticat('args')
      .exits(2)
      .says('16 MiB');
  });

  it('takes abbreviations for each segment of a key', () => {
    const box = withHub({ 'a.ticat': '[env]\ncluster|c.name|n = may-read\n[val2env]\ncache|c.size = 1' });
    box
      .ticat('{c.n=x}', '{cluster.other=y}', 'env.set', 'c.size', '2', ':', 'env.ls')
      .prints('cache.size = 2', 'cluster.name = x', 'cluster.other = y');
    box.ticat('{c.other=1}', 'noop').exits(2).says('cache', 'cluster');
  });

  it('has snapshots, which the checks see into', () => {
    const box = withHub({ 'need.ticat': 'flow = get k\n[env]\nk = read' });
    box
      .ticat('{k=1}', 'env.snapshot.save', '../up', ':', 'env.reset', ':', 'env.snapshot.load', '../up', ':', 'need')
      .prints('k=1');
    box.ticat('env.snapshot.ls').prints('../up  1 key');
    box.ticat('args', ':', 'env.snapshot.load', '../ip').exits(2).prints().says('did you mean ../up?');
    box.ticat('env.snapshot.rm', '../up', ':', 'env.snapshot.ls').prints();
  });
});

describe('the checks', () => {
  const HUB = {
    'need.bash': 'echo ran',
    'need.bash.ticat': '[args]\nname =\n[arg2env]\nk = name\n[env]\nk = read\nj = read\nown = write : read',
    'maker.ticat': '[val2env]\nj = 1',
    'outer.ticat': 'flow = args : need',
  };

  it('list every missing key, who reads it, who writes it, and what to type', () => {
    const box = withHub(HUB);
    box
      .ticat('need')
      .exits(2)
      .says(
        'nothing provides k and j',
        'need name=VALUE',
        /written by +maker/,
        'need.bash.ticat:6',
        'ticat {k=VALUE} {j=VALUE} need',
      )
      .lacks('own');
    box
      .ticat('{k=}', 'maker', ':', 'outer')
      .exits(2)
      .prints()
      .says('k (set, but empty)', /in +outer/);
    box.sh('ticat {k=VALUE} {j=VALUE} need').prints('ran');
  });

  it('follow the env builtins', () => {
    const box = withHub(HUB);
    box.ticat('env.set', 'k', '1', ':', 'env.map', 'k', 'j', ':', 'need').prints('ran');
    box.ticat('{k=1}', 'maker', ':', 'env.reset', ':', 'need').exits(2);
    box.ticat('{k=1}', 'flow.forest-mode', ':', 'maker', ':', 'need').exits(2);
  });
});
