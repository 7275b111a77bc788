import fs from 'node:fs';
import net from 'node:net';
import { expect } from 'chai';
import fc from 'fast-check';
import { awaitFile, project } from '../support/graphs.js';
import { until } from '../support/sandbox.js';

function isRunning(pid) {
  try {
    return !/^State:\s+Z/m.test(fs.readFileSync(`/proc/${pid.trim()}/status`, 'utf8'));
  } catch {
    return false;
  }
}

const pidIn = (box, file) => until(() => box.has(file) && box.read(file).endsWith('\n')).then(() => box.read(file));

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

describe('a step with targets', () => {
  const say =
    'run = echo "$1 ${key_sys_target-here}" >> "$BOX/log"; test ! -e "$BOX/bad-$1-${key_sys_target##*/}"\n[args]\nword =';
  function withBoxes(commands) {
    const box = project({ say, ...commands });
    box.ticat('env.set', 'sys.transport.box', 'sh', ':', 'env.save');
    return box;
  }

  it('is undone on each target where it has succeeded, and done there again by a retry', () => {
    const box = withBoxes({}).write({ 'bad-drain-b': '' });
    box.ticat('say', 'drain', '%on=box://a,box://b', '%batch=1', '%defer=say undo').exits(1);
    box.sh('rm bad-*; ticat sessions.error.retry');
    const lines = ['drain a', 'drain b', 'undo a', 'drain a', 'drain b', 'undo b', 'undo a'];
    expect(box.log().map((line) => line.replace('box://', ''))).to.deep.equal(lines);
  });

  it('is undone once by a flow that names its own target', () => {
    const box = withBoxes({});
    box.ticat('say', 'drain', '%on=box://a,box://b', '%defer=say undo %on=local');
    expect(box.log().slice(2)).to.deep.equal(['undo local']);
    box.ticat('say', '%on=a', '%on=b').exits(2).says('given twice');
  });

  it('has them take turns at its lock', () => {
    const box = withBoxes({ one: 'lock = l\nrun = mkdir "$BOX/busy"; sleep 0.1; rmdir "$BOX/busy"' });
    box.ticat('one', '%on=box://a,box://b,box://c');
  });

  it('starts a flow with files over in a retry, since its scratch folder is gone', () => {
    const box = withBoxes({
      add: 'run = echo "$1" >> app\n[args]\nword =',
      build: 'outputs = app\nflow = add one : say check : add two',
    }).write({ 'bad-check-a': '' });
    box.ticat('build', '%on=box://a').exits(1);
    box.sh('rm bad-*; ticat sessions.error.retry && cat app').prints('one', 'two');
  });

  it("keeps each target's keys when a retry is given a key of that name", () => {
    const box = withBoxes({ put: 'run = echo k=far >> "$TICAT_ENV"\n[env]\nk = write' }).write({ 'bad-x-': '' });
    box.ticat('put', '%on=box://a,box://b', ':', 'bash', 'test ! -e bad-x-', ':', 'env.value', 'on.a.k').exits(1);
    box.sh('rm bad-*; ticat {k=new} sessions.error.retry').prints('far');
  });
});

describe('a service', () => {
  const SERVER = `
    const server = require('node:http').createServer((request, response) => response.end('hi'));
    server.listen(0, '127.0.0.1', () => require('node:fs').appendFileSync(process.env.TICAT_ENV, 'web.port=' + server.address().port + '\\n'));`;
  const stayUp = (name) =>
    `trap 'echo ${name} down >> log; exit' TERM; echo ${name} up >> log; echo listening; sleep 60 & wait`;
  const service = (name, lines = '') => `service = true\nready = line ^listen\n${lines}\nrun = ${stayUp(name)}`;

  for (const ready of ['port [[web.port]]', 'url http://127.0.0.1:[[web.port]]/', 'run test -n "$key_web_port"'])
    it(`is waited for by "${ready}", and its keys count`, () => {
      const box = project(
        {
          web: `service = true\nready = ${ready}\nrun = exec node server.cjs\n[env]\nweb.port = write`,
          get: 'run = node -e "fetch(\'http://127.0.0.1:$key_web_port\').then((r) => r.text()).then(console.log)"\n[env]\nweb.port = read',
          all: 'needs = get, web',
        },
        { 'server.cjs': SERVER },
      );
      box.ticat('-j', '1', 'all').prints('hi');
    });

  it('stays up for a later step, and stops after its last user and before what it needs itself', () => {
    const box = project({
      db: service('db'),
      web: service('web', 'needs = db'),
      stack: 'needs = web',
      use: 'needs = stack\nrun = echo "use $1" >> log\n[args]\nn =',
      last: 'needs = use 2\nrun = echo last >> log',
    });
    box.ticat('use', '1', ':', 'last');
    expect(box.log()).to.deep.equal(['db up', 'web up', 'use 1', 'use 2', 'web down', 'db down', 'last']);
  });

  it('is asked to stop before its children are, and killed if it will not', () => {
    const box = project({
      db: `service = true\nready = run test -s child\nrun = trap 'kill -0 $(cat child) && echo first >> log' TERM; sleep 60 & echo $! > child; echo $$ > pid; while :; do wait || sleep 0.05; sleep 0.05; done 2> /dev/null || true`,
      use: 'needs = db\nrun = true',
    });
    box.ticat('use');
    expect(box.log()).to.deep.equal(['first']);
    expect([box.read('pid'), box.read('child')].filter(isRunning)).to.deep.equal([]);
  });

  it('fails its users when it dies, with its last output; a retry starts it again', () => {
    const box = project({
      db: `service = true\nready = line up\nrun = echo up; echo db >> log; test -e ok && exec sleep 60; ${awaitFile('used')}; echo out of memory; exit 9`,
      seed: 'needs = db\nrun = echo seed >> log',
      use: 'needs = db, seed\nrun = touch used; test -e ok || sleep 60',
    });
    box.ticat('use').exits(1).says('use lost a service', 'exit code 9', 'out of memory');
    box.write({ ok: '' }).ticat('sessions.error.retry');
    expect(box.log()).to.deep.equal(['db', 'seed', 'db']);
  });

  it('has what was made from its old keys made again by a retry, and nothing else', () => {
    const commands = {
      db: 'service = true\nready = line up\nrun = echo "port=$(cat port)" >> "$TICAT_ENV"; echo up; exec sleep 60\n[env]\nport = write',
      seed: 'needs = db\nrun = echo seed >> log\n[env]\nport = read',
      url: 'needs = seed, db\nrun = echo url >> log; echo "url=db:$key_port" >> "$TICAT_ENV"\n[env]\nport = read\nurl = write',
      use: 'needs = url, db\nrun = echo "$key_url" >> log; false\n[env]\nurl = read',
    };
    const box = project(commands, { port: '1' });
    box.ticat('use').exits(1);
    box.ticat('sessions.error.retry').exits(1);
    box.write({ port: '2' }).ticat('sessions.error.retry').exits(1);
    expect(box.log()).to.deep.equal(['seed', 'url', 'db:1', 'db:1', 'url', 'db:2']);
  });

  it('stays up for the steps that are typed after it', () => {
    const box = project({ db: service('db'), use: 'needs = db\nrun = echo use >> log; test -e ok' });
    box.ticat('db', ':', 'use').exits(1);
    box.write({ ok: '' }).ticat('sessions.error.retry');
    expect(box.log()).to.deep.equal(['db up', 'use', 'db down', 'db up', 'use', 'db down']);
  });

  it('is refused where its user would wait for its lock', () => {
    project({ db: service('db', 'lock = l'), use: 'needs = db\nlock = l\nrun = true' })
      .ticat('use')
      .exits(2)
      .says('wait for ever');
  });

  it('fails the run if what it has deferred fails', () => {
    const box = project({ db: service('db'), bad: 'run = exit 7', use: 'needs = db %defer=bad\nrun = true' });
    box.ticat('use').exits(7);
  });

  it('is not waited for once another need has failed', () => {
    const box = project({
      mute: 'service = true\nready = line never\nready-timeout = 1h\nrun = exec sleep 3600',
      bad: 'run = exit 5',
      use: 'needs = mute, bad\nrun = true',
    });
    box.ticat('use').exits(5).lacks('mute done');
  });

  it('is not started by a retry if all its users are done', () => {
    const box = project({ db: service('db'), seed: 'needs = db\nrun = true', all: 'needs = seed\nrun = test -e ok' });
    box.ticat('all').exits(1);
    box.write({ ok: '' }).ticat('sessions.error.retry');
    expect(box.log()).to.deep.equal(['db up', 'db down']);
  });

  it('fails if it is not ready in time, or goes to the background', () => {
    const box = project({
      mute: 'service = true\nready = line never\nready-timeout = 1s\nrun = echo $$ > pid; exec sleep 60',
      brief: 'service = true\nready = line never\nrun = sleep 60 & echo $! > child',
      use: 'needs = [[name]]\nrun = echo used\n[args]\nname =',
    });
    box.ticat('use', 'mute').exits(124).says('mute was not ready after 1s').lacks('used');
    expect(box.has('pid') && isRunning(box.read('pid'))).to.equal(false);
    box.ticat('use', 'brief').exits(1).says('brief ended before it was ready').lacks('used');
    expect(isRunning(box.read('child'))).to.equal(false);
  });

  it('does not take another server on its port for itself', async () => {
    const other = net.createServer((socket) => socket.on('error', () => undefined));
    await new Promise((resolve) => other.listen(0, '127.0.0.1', resolve));
    const box = project({
      db: `service = true\nready = port ${other.address().port}\nrun = sleep 60`,
      use: 'needs = db\nrun = echo used',
    });
    box.cleanups.push(() => other.close());
    (await box.start('use').done).exits(1).says('already').lacks('used');
  });

  for (const typed of ['db', 'dev'])
    it(`runs until Ctrl-C when "${typed}" is typed alone`, async () => {
      const box = project({
        db: 'service = true\nready = line up\nrun = echo up; sleep 0.3; echo $$ > pid; exec sleep 60',
        dev: 'needs = db',
      });
      const run = box.start(typed);
      const pid = await pidIn(box, 'pid');
      run.child.kill('SIGINT');
      (await run.done).exits('SIGINT');
      expect(isRunning(pid)).to.equal(false);
    });
});

describe('any graph, with any --jobs and a failure or a kill at any step', () => {
  const step = fc.record({
    needs: fc.uniqueArray(fc.nat(), { maxLength: 2 }),
    reads: fc.uniqueArray(fc.nat(), { maxLength: 2 }),
  });
  const earlier = (numbers, index) => (index === 0 ? [] : [...new Set(numbers.map((number) => number % index))]);

  /** Each step writes a key that names all the values which it has read. */
  function commandsOf(steps) {
    const entries = steps.map(({ needs, reads }, index) => {
      const keys = earlier(reads, index).map((other) => `k${other}`);
      const lines = [
        `needs = ${earlier(needs, index)
          .map((other) => `s${other}`)
          .join(', ')}`,
        `run = . ./step.sh; echo "k${index}=${index}(${keys.map((key) => `$key_${key}`)})" >> "$TICAT_ENV"`,
        `[args]\nname = s${index}\n[env]\nk${index} = write`,
        ...keys.map((key) => `${key} = read`),
      ];
      return [`s${index}`, lines.join('\n')];
    });
    const all = `needs = ${entries
      .map(([name]) => name)
      .toReversed()
      .join(', ')}`;
    return { ...Object.fromEntries(entries), all: `${all}\nflow = bash 'grep "^k[0-9]" "$1/env" | sort'` };
  }

  const STEP = 'echo "$1" >> log; if test -e "fault-$1"; then mv "fault-$1" fault; . ./fault; fi';
  const FAULTS = { failure: 'exit 1', kill: 'kill -9 "$(cat pid)"; exit 1' };

  function finishedSteps(box) {
    const [session] = fs.readdirSync(box.path('data/sessions')).filter((name) => /^\d/.test(name));
    const lines = box.read(`data/sessions/${session}/journal.jsonl`).split('\n');
    return lines.flatMap((line) => /"type":"end".*"id":"0\.\+(s\d+)","result":"ok"/.exec(line)?.[1] ?? []);
  }

  it('ends, after a retry, as a serial run does, and repeats no finished step', () => {
    const cases = fc.record({
      steps: fc.array(step, { minLength: 3, maxLength: 8 }),
      jobs: fc.integer({ min: 1, max: 4 }),
      keepGoing: fc.boolean(),
      at: fc.nat(),
      fault: fc.constantFrom('failure', 'kill'),
    });
    const property = fc.property(cases, ({ steps, jobs, keepGoing, at, fault }) => {
      const serial = project(commandsOf(steps), { 'step.sh': STEP }).ticat('-j', '1', 'all').ok().stdout;
      expect(serial.trim().split('\n')).to.have.length(steps.length);
      const box = project(commandsOf(steps), { 'step.sh': STEP, [`fault-s${at % steps.length}`]: FAULTS[fault] });
      box.sh(`echo $$ > pid; exec ticat -j ${jobs} ${keepGoing ? '--keep-going' : ''} all`).exits(1, 'SIGKILL');
      const finished = finishedSteps(box);
      expect(box.ticat('-j', String(jobs), 'sessions.error.retry').ok().stdout).to.equal(serial);
      for (const name of finished)
        expect(
          box.log().filter((line) => line === name),
          name,
        ).to.have.length(1);
    });
    fc.assert(property, { numRuns: Number(process.env.RUNS ?? 12) });
  });
});
