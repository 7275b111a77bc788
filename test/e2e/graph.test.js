import { expect } from 'chai';
import { awaitFile, isRunning, pidIn, project } from '../support/graphs.js';

describe('the scheduler', () => {
  it('holds no job for a step that waits, and keeps the written order with one', () => {
    const box = project({
      gen: 'run = echo gen >> log',
      inner: 'needs = gen\nlock = l\nrun = echo inner >> log',
      via: 'needs = inner',
      a: 'lock = l\nflow = via : bash "echo a >> log"',
      b: 'needs = inner\nrun = echo b >> log',
      all: 'needs = a, b',
    });
    for (const jobs of ['1', '3']) box.ticat('-j', jobs, 'all');
    expect(box.log().slice(0, 4)).to.deep.equal(['gen', 'inner', 'a', 'b']);
    expect(box.log().slice(4).sort()).to.deep.equal(['a', 'b', 'gen', 'inner']);
  });

  it('runs as many processes as --jobs and no more, and an interactive one alone', () => {
    const count = 'touch busy/$1; ls busy | wc -l >> log';
    const box = project(
      {
        job: `run = ${count}; until test "$(sort -n log | tail -1)" -ge 3; do sleep 0.02; ls busy | wc -l >> log; done; rm busy/$1\n[args]\nn =`,
        ask: 'interactive = true\nrun = ls busy | wc -l > beside',
        all: 'needs = job 1, job 2, job 3, job 4, ask, job 5, job 6',
      },
      { 'busy/.keep': '' },
    );
    box.ticat('-j3', 'all');
    expect(Math.max(...box.log())).to.equal(3);
    expect(box.read('beside').trim()).to.equal('0');
    box.ticat('-j', '0', 'all').exits(2).says('--jobs');
  });

  it('starts nothing after a failure, and lets what is running finish', () => {
    const box = project({
      bad: `run = ${awaitFile('begun')}; exit 7`,
      slow: 'run = touch begun; until grep -q \'"failed"\' "$TICAT_SESSION/../journal.jsonl"; do sleep 0.02; done; echo slow >> log',
      late: 'run = echo late >> log',
      all: 'needs = bad, slow, late',
    });
    box.ticat('-j', '2', 'all').exits(7);
    expect(box.log()).to.deep.equal(['slow']);
  });

  it('gives stdin and its own output only to a need that overlaps no other', () => {
    const box = project({
      first: 'run = read -r line; printf "%s|" "$line"',
      side: 'needs = first\nrun = printf "got $(cat)"\n[args]\nn =',
      all: 'needs = side 1, side 2',
    });
    const lines = box.sh("printf 'one\\ntwo\\n' | ticat -q -j 2 all").stdout.split('\n');
    expect(lines.sort()).to.deep.equal(['', '[side 1] got ', '[side 2] got ', 'one|']);
  });

  it('runs a need again whose outputs a step in between has removed', () => {
    const box = project({
      build: 'outputs = out\nrun = touch out; echo build >> log',
      test: 'needs = build\nrun = test -e out',
    });
    box.ticat('build', ':', 'test', ':', 'bash', 'rm out', ':', 'test');
    expect(box.log()).to.deep.equal(['build', 'build']);
  });

  it('has a retry build again what has been edited or removed since, and nothing else', () => {
    const commands = {
      build: 'inputs = src\noutputs = app\nrun = cp src app; echo build >> log',
      stamp: 'outputs = stamp\nrun = touch stamp; echo stamp >> log',
      test: 'needs = build, stamp\nrun = cat app >> log; false',
    };
    const box = project(commands, { src: 'v1\n' });
    box.ticat('-j', '1', 'test').exits(1);
    box.ticat('sessions.error.retry').exits(1);
    box.sh('echo v2 > src; rm stamp; ticat -j 1 sessions.error.retry').exits(1);
    expect(box.log()).to.deep.equal(['build', 'stamp', 'v1', 'v1', 'build', 'stamp', 'v2']);
  });

  it('deploys again after another checkout has deployed something else', () => {
    const Ticatfile = '[command deploy]\ninputs = version\nrun = cat version\n';
    const box = project(
      {},
      { 'a/Ticatfile': Ticatfile, 'a/version': 'v1\n', 'b/Ticatfile': Ticatfile, 'b/version': 'v2\n' },
    );
    box.sh('for folder in a a b a a; do (cd $folder && ticat deploy); done').prints('v1', 'v2', 'v1');
  });

  it('does not take two builds with wide inputs for a circle', () => {
    const build = (name) => `inputs = **/*.go\noutputs = bin/${name}\nrun = mkdir -p bin; touch bin/${name}`;
    project({ a: build('a'), b: build('b'), all: 'needs = a, b' }, { 'main.go': '' }).ticat('all');
  });

  it("lets a project need its own command of a builtin's name", () => {
    project({ version: 'run = echo own', all: 'needs = version' }).ticat('all').prints('own').lacks('warning');
  });

  it('leaves no grandchild after Ctrl-C, and runs the clean-up of what had started', async () => {
    const box = project({
      up: 'run = true',
      job: 'needs = up %defer="bash \'echo down >> log\'"\nrun = (sleep 60 & echo $! > pid$1; wait) & wait\n[args]\nn =',
      all: 'needs = job 1, job 2, job 3 %defer="bash \'echo never >> log\'"',
    });
    const run = box.start('-j', '2', 'all');
    const pids = [await pidIn(box, 'pid1'), await pidIn(box, 'pid2')];
    run.child.kill('SIGINT');
    (await run.done).exits('SIGINT');
    expect(pids.filter(isRunning)).to.deep.equal([]);
    expect([box.log(), box.has('pid3')]).to.deep.equal([['down'], false]);
  });
});

describe('a lock', () => {
  const locked = 'lock = db\nrun = mkdir busy; sleep 0.05; rmdir busy; echo "$1" >> log\n[args]\nn =';

  it('keeps commands apart in one run and between runs', () => {
    const box = project({ a: locked, all: 'needs = a 1, a 2, a 3' });
    box.sh('ticat -j 3 all & p=$!; ticat -j 3 all && wait $p');
    expect(box.log()).to.have.length(6);
  });

  describe('that is taken inside another', () => {
    const holding = (own, other, inner) =>
      `lock = ${own}\nflow = bash 'touch ${own}; until test -e ${other}; do sleep 0.02; done' : ${inner}`;
    const takers = { 'take-x': 'lock = x\nrun = echo x >> log', 'take-y': 'lock = y\nrun = echo y >> log' };

    it('fails the run if their holders wait for each other, and a retry finishes it', () => {
      const box = project({
        ...takers,
        a: holding('x', 'y', 'take-y'),
        b: holding('y', 'x', 'take-x'),
        all: 'needs = a, b',
      });
      box.ticat('-j', '2', 'all').exits(1).says('wait for each other', 'in the same order');
      box.ticat('sessions.last.retry');
      expect(box.log().sort()).to.deep.equal(['x', 'y']);
    });

    it('waits if one of the holders can end without it', () => {
      const box = project({
        ...takers,
        a: holding('x', 'y', `take-y %delay=0 : bash 'sleep 0.3'`),
        b: holding('y', 'x', 'take-x'),
        all: 'flow = a %delay=0 : b',
      });
      box.ticat('all');
      expect(box.log().sort()).to.deep.equal(['x', 'y']);
    });
  });

  it('is lent to what its holder calls, and after a kill is free once the step has ended', () => {
    const box = project({
      a: locked,
      outer: 'lock = db\nrun = ticat a nested',
      dies: 'lock = db\nrun = kill -9 "$(cat pid)"; sleep 0.5; echo survivor >> log',
    });
    box.sh('echo $$ > pid; exec ticat dies').exits('SIGKILL');
    box.ticat('outer');
    expect(box.log()).to.deep.equal(['survivor', 'nested']);
  });
});
