import { expect } from 'chai';
import { withHub } from '../support/sandbox.js';

describe('templates', () => {
  it('keep a value one value, whatever it holds', () => {
    const box = withHub({ 'pass.ticat': 'flow = {j=[[v]]} args [[v]] two=<[[v]]> : env.value j' });
    for (const value of ['a=b', ': fail', '{k=1}', '--two', '%err=ok', `"it's" [[v]] $(x) \\`, 'x\ny']) {
      box.ticat('env.set', 'v', `value=${value}`, ':', 'pass').prints(`[${value}][<${value}>]`, value);
    }
  });

  it('are flow text only as a whole step', () => {
    const box = withHub({ 'whole.ticat': 'flow = [[do]] : args end', 'head.ticat': 'flow = [[do]] x' });
    box.ticat("{do=args 'a b' : args c}", 'whole').prints('[a b][2]', '[c][2]', '[end][2]');
    box.ticat('{do=args : fail}', 'head').exits(2).prints();
  });

  it('multiply over every combination, and over nothing', () => {
    const box = withHub({ 'each.ticat': '[flow/]\n**args [[*a*]] [[*b*]] : echo [[*a*]]**\necho end' });
    box.ticat('{a=1, 2}', '{b=x y}', 'each').prints('[1][x y]', '1', '[2][x y]', '2', 'end');
    box.ticat('{a=}', '{b=x}', 'each').prints('end');
  });

  it('wait for what a module writes, but not for what a builtin changes', () => {
    const box = withHub({
      'fresh.ticat': 'flow = set k new : echo [[k]]',
      'swap.ticat': 'flow = env.set a [[b]] : env.set b [[a]] : env.ls',
    });
    box.ticat('{k=stale}', 'fresh').prints('new');
    box.ticat('{a=1}', '{b=2}', 'swap').prints('a = 2', 'b = 1');
  });

  it('have a late flow checked whole when it is reached', () => {
    const box = withHub({ 'later.ticat': 'flow = echo first : [[next]]', 'need.ticat': 'flow = echo got [[k]]' });
    box.ticat('set', 'next', 'nope', ':', 'later').exits(1).prints().says('later.ticat:1', 'nope');
    box.ticat('set', 'next', 'set k 1', ':', 'later', ':', 'need').prints('first', 'got 1');
    box.ticat('set', 'next', 'noop', ':', 'later', ':', 'need').exits(1).says('nothing provides k');
  });

  it('fill defaults that go to the env, and give a new random number each time', () => {
    const box = withHub({
      'conf.ticat': 'flow = get dir : echo [[RANDOM]] : echo [[RANDOM]]\n[args]\nd = /tmp/[[name]]\n[arg2env]\ndir = d',
    });
    const [dir, ...numbers] = (
      box.ticat('{name=x}', 'conf').stdout + box.ticat('{dir=set}', 'conf').stdout.replace('dir=set\n', '')
    )
      .trim()
      .split('\n');
    expect(dir).to.equal('dir=/tmp/x');
    expect(new Set(numbers.filter((number) => /^\d+$/.test(number))).size).to.equal(4);
    box.ticat('conf').exits(2).says('nothing provides name');
  });

  it('take the abbreviations of keys, and cannot grow a value without end', () => {
    const box = withHub({
      'a.ticat': 'flow = echo [[c.n]]\n[val2env]\ncluster|c.name|n = x',
      'double.ticat': '[val2env]\nk = [[k]][[k]]',
    });
    box.ticat('a').prints('x');
    box.ticat('{k=a}', 'args', ':', 'repeat', 'double', '40').exits(2).prints().says('16 MiB');
  });

  it('include macros, which may be part of a step or several', () => {
    withHub({
      'm.ticat':
        '[[pair]] = one=[[x]] two=b\n[[[steps]]/]\nargs [[pair]]\necho next\n[/]\nflow = [[steps]]\n[args]\nx = a',
    })
      .ticat('m')
      .prints('[a][b]', 'next');
  });
});

describe('lifted args', () => {
  const STEPS = {
    'conf.ticat':
      '[args]\nport|p = 1\nhost|h = here\nuser = root\nplain =\n[arg2env]\nport = port\nhost = host\nuser = user',
    'other.ticat': '[args]\nport = 2\npath|p =\n[arg2env]\nport = port\npath = path',
  };
  const argsOf = (box, path) =>
    box
      .ticat('--json', 'cmd', path)
      .json()
      .args.map((arg) => `${[arg.name, ...arg.abbrs].join('|')}=${arg.default}`)
      .join(' ');

  it('come in order: own, listed, then the rest by name', () => {
    const box = withHub({
      ...STEPS,
      'f.ticat': 'args.auto = user, extra|x = 9, *\nflow = conf : other\n[args]\nown = 0',
    });
    expect(argsOf(box, 'f')).to.equal('own=0 user=root extra|x=9 host|h=here path|p= port=2');
  });

  it('leave out what the flow provides, unless with **', () => {
    const flow = 'flow = conf user=me : set port 5 : {host=x} other';
    const box = withHub({
      ...STEPS,
      'some.ticat': `args.auto = *\n${flow}`,
      'all.ticat': `args.auto = **\n${flow}`,
      'fixed.ticat': 'args.auto = *\nflow = other\n[val2env]\nport = 3',
    });
    expect([argsOf(box, 'some'), argsOf(box, 'all'), argsOf(box, 'fixed')]).to.deep.equal([
      'path|p=',
      'host|h=here path|p= port=2 user=root',
      'path|p=',
    ]);
  });

  it('apply the defaults of * only on the command line', () => {
    const box = withHub({
      ...STEPS,
      'inner.ticat': 'args.auto = *\nflow = get port : other',
      'outer.ticat': 'flow = inner',
    });
    box.ticat('inner').prints('port=2');
    box.ticat('outer').prints('no port');
  });
});

describe('faults in flows', () => {
  it('show the cycle', () => {
    withHub({ 'a.ticat': 'args.auto = *\nflow = b', 'b.ticat': 'args.auto = *\nflow = repeat a 2' })
      .ticat('a')
      .exits(2)
      .says('a -> b -> repeat -> a');
  });

  it('name the chain and the line', () => {
    const box = withHub({
      'a.ticat': 'flow = args : b',
      'b.ticat': '[flow/]\nargs\n\nagrs',
      'c.ticat': 'flow = args old=1 x : d',
      'd.ticat': '\nflow = fail',
    });
    box.ticat('a').exits(2).prints().says('b.ticat:4', 'a > b', 'did you mean args?');
    box
      .ticat('c')
      .exits(3)
      .prints('[x][2]', 'failing')
      .says(/warning: .*c\.ticat:1: args has no arg "old"/, /error: .*d\.ticat:2: fail failed/, 'c > d');
  });

  it('are refused just past each limit', () => {
    const chain = Object.fromEntries(
      Array.from({ length: 65 }, (_, n) => [`d${n}.ticat`, `flow = ${n === 64 ? 'echo deep' : `d${n + 1}`}`]),
    );
    const doubling = Object.fromEntries(
      Array.from({ length: 40 }, (_, n) => [
        `w${n}.ticat`,
        `args.auto = *\nflow = ${n === 39 ? 'noop' : `w${n + 1} : w${n + 1}`}`,
      ]),
    );
    const box = withHub({ ...chain, ...doubling });
    box.ticat('d1').prints('deep');
    box.ticat('d0').exits(2).says('limit of 64');
    for (const line of [
      'w0',
      'repeat noop 100000',
      'repeat noop 99999999999',
      'join.new a [1,1000] : join.new b [1,1000] : join.run args',
    ])
      box
        .ticat(...line.split(' '))
        .exits(2)
        .says('100,000');
  });
});

describe('saved flows', () => {
  it('keep awkward values, and real names', () => {
    const box = withHub({ 'db.ticat': 'abbr = d', 'db/x.ticat': 'abbr = y\nflow = get k' });
    box
      .ticat('{k=a }b}', 'args', '[[k]]', "b=it's\n\\", ':', 'd.y', ':', 'flow.save', 'd.mine', 'help="odd" one\\')
      .ok()
      .prints();
    box.ticat('db.mine').prints("[[[k]]][it's", '\\]', 'k=a }b');
    const [{ help, flow }] = box.ticat('--json', 'flow.ls').json();
    expect([help, flow[1]]).to.deep.equal(['"odd" one\\', 'db.x']);
  });

  it('do what the typed flow did, when a step writes the key of a block', () => {
    const box = withHub();
    box
      .sh('ticat {k=1} {j=1} set k 2 : get k : get j : flow.save mine && ticat mine : get j')
      .prints('k=2', 'j=1', 'no j');
    box.sh('ticat {a=1} env.save : flow.save keep && ticat keep && ticat env.ls').prints('a = 1');
  });

  it('are shown with their secrets masked', () => {
    const box = withHub({ 'login.ticat': 'flow = noop\n[args]\npassword|p =' });
    box.ticat('login', 'first-one', ':', 'env.set', 'db.token', 'second-one', ':', 'flow.save', 'mine').ok();
    for (const line of ['flow.ls', 'cmd mine', '--json cmds.list'])
      box
        .ticat(...line.split(' '))
        .shows('login ***')
        .lacks('first-one', 'second-one');
  });

  it('replace nothing by accident', () => {
    const box = withHub();
    box.ticat('echo', '1', ':', 'flow.save', 'mine').ok();
    box.ticat('echo', '2', ':', 'flow.save', 'mine').exits(2).says('overwrite=true');
    box.ticat('mine', ':', 'flow.save', 'mine', 'overwrite=true').exits(2).says('reach itself');
    box.ticat('echo', ':', 'flow.save', 'args').exits(2).says('args.bash.ticat');
    box.ticat('echo', ':', 'flow.save', '../out').exits(2);
    box.ticat('nope', ':', 'flow.save', 'other').exits(2);
    box.ticat('mine').prints('1');
    box.sh('ticat echo 3 : flow.save mine --overwrite && ticat mine').prints('3');
  });

  it('can be renamed, described, moved to a hub, loaded and cleared', () => {
    const box = withHub();
    box
      .sh('ticat echo hi : flow.save a && ticat flow.rename a b.c : flow.help b.c says hi : flow.ls')
      .prints('b.c  says hi', '  echo hi');
    box.sh('ticat flow.move hub : flow.ls && ticat b.c').prints('hi');
    box.sh('mv hub/b.c.tiflow . && ticat flow.load b.c.tiflow && ticat b.c').prints('hi');
    box.sh('ticat flow.clear && ticat b.c').exits(2);
  });
});

describe('loops and small builtins', () => {
  it('repeat flows, and combine lists with ranges', () => {
    const box = withHub();
    box.ticat('repeat', 'echo a : echo b', '2').prints('a', 'b', 'a', 'b');
    box
      .ticat('join.new', 'one', '[0.1,0.3,0.1]', ':', 'join.new', 'two', 'x y', ':', 'join.run', 'args', ':', 'env.ls')
      .prints('[0.1][x y]', '[0.2][x y]', '[0.3][x y]');
  });

  it('measure time', () => {
    withHub()
      .ticat(
        '{t=1000}',
        'timer.elapsed',
        't',
        'spent',
        ':',
        'env.value',
        'spent',
        ':',
        'timer.begin',
        't',
        ':',
        'timer.elapsed',
        't',
      )
      .shows(/^\d{10}\n\d\n$/);
  });

  it('run bash in the working folder, with the session', () => {
    const box = withHub();
    box.ticat('bash', 'echo "k=$PWD" >> "$1/env"', ':', 'get', 'k').prints(`k=${box.dir}`);
  });
});
