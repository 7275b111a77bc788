import fs from 'node:fs';
import { expect } from 'chai';
import { needs } from '../support/programs.js';
import { until, withHub } from '../support/sandbox.js';

const GATE = {
  'gate.bash': 'test -e "$BOX/open-$2" || exit 5; echo "through $2"',
  'gate.bash.ticat': '[args]\nname = a',
};
const open = (box, name = 'a') => box.write({ [`open-${name}`]: '' });
const sessionsOf = (box) => box.ticat('--json', 'sessions').json();

describe('a session', () => {
  it('keeps the steps, their env changes and their output', () => {
    const box = withHub({ 'outer.ticat': 'flow = set k 1 : fail 9' });
    const { stderr } = box.ticat('args', 'x', ':', 'outer').exits(9);
    const [{ id, ...session }] = sessionsOf(box);
    expect(stderr).to.match(
      new RegExp(`exit code 9\n +step +fail code=9\n +in +outer\n +log +\\S+\n +retry +ticat sessions.retry ${id}`),
    );
    expect(fs.readFileSync(/log +(\S+)/.exec(stderr)[1], 'utf8')).to.equal('failing\n');
    expect(session).to.include({ status: 'failed', exitCode: 9, flow: 'args x : outer', workDir: box.dir });
    box
      .ticat('sessions.desc', id.slice(-5))
      .shows(/ok .* set key=k value=1\n +k = 1\nfailed .* fail code=9 \(exit code 9\)/);
    box.ticat('sessions.log').prints('[x][2]', 'failing');
    box.sh(`ticat sessions.done && ticat sessions.rm ${id} : sessions`).prints();
  });

  it('is not left by browsing, nor by those who ask for none', () => {
    const box = withHub({
      'shy.ticat': 'no-session = true\nflow = args',
      'aside.ticat': 'hide-in-last = true\nflow = args',
    });
    for (const line of ['cmds', 'args : desc', '{k=1} env.save', 'shy', '{sys.session.disable=true} args'])
      box.ticat(...line.split(' ')).ok();
    expect(fs.readdirSync(box.path('data/sessions'))).to.deep.equal([]);
    box.sh('ticat -q args : noop && ticat aside && ticat sessions.last').shows(/args : noop\n$/);
  });

  it('reads when its journal was cut short, and is not alive through a reused process id', () => {
    const box = withHub();
    box.ticat('args', ':', 'args').ok();
    const journal = `${sessionsOf(box)[0].folder}/journal.jsonl`;
    const lines = fs.readFileSync(journal, 'utf8').split('\n');
    fs.writeFileSync(
      journal,
      `${lines[0].replace(/"pid":\d+/, `"pid":${process.pid}`)}\n${lines[1]}\n${lines[2]}\n${lines[3].slice(0, 20)}`,
    );
    expect(sessionsOf(box)[0].status).to.equal('killed');
    // A kill in that line would have come before the second step and its log.
    box.ticat('sessions.last.retry').exits(2).says('is damaged');
    fs.rmSync(`${sessionsOf(box)[0].folder}/logs/1.log`);
    box.ticat('sessions.last.retry').ok().prints('[1][2]');
    expect(sessionsOf(box)[0]).to.include({ status: 'done', attempts: 2 });
  });

  it('is cleared by age, by a later run', () => {
    const box = withHub();
    box.ticat('args').ok();
    const old = box.path('data/sessions/20200101-000000-000aa');
    box
      .sh(
        `cp -r '${sessionsOf(box)[0].folder}' '${old}' && touch -t 202001010000 '${old}/journal.jsonl' && rm data/sessions/.retention.json && ticat args`,
      )
      .ok();
    expect([fs.existsSync(old), sessionsOf(box).length]).to.deep.equal([false, 2]);
    box.ticat('sessions.keep').prints('100d');
    box.ticat('sessions.keep', '0', ':', 'sessions').prints().says('removed 2');
  });

  it('can be watched, and not retried or removed, while it runs', async () => {
    const box = withHub({
      'hold.bash': 'touch "$BOX/holding"; until test -e "$BOX/go"; do sleep 0.02; done',
      'hold.bash.ticat': '',
    });
    const run = box.start('hold', ':', 'args');
    await until(() => box.has('holding'));
    box.ticat('sessions.running').shows('hold : args');
    box.ticat('sessions.last.retry').exits(2).says('still running');
    box.ticat('sessions.rm', sessionsOf(box)[0].id).exits(2);
    const monitor = box.start('sessions.desc.monitor');
    await until(() => monitor.text.stdout.includes('running'));
    box.write({ go: '' });
    (await run.done).ok();
    (await monitor.done).ok().shows(/ok .* args\n\ndone after/);
  });

  it('masks secrets in all that it prints, wherever they went', () => {
    const box = withHub({
      'login.ticat': 'flow = args [[db.password]] : fail\n[args]\np =\n[arg2env]\ndb.password|pw = p',
    });
    const run = box
      .ticat('{db.pw=first-one}', 'set', 'api.token', 'second-one', ':', 'login', 'third-one')
      .exits(3)
      .shows('third-one');
    expect(run.stderr).not.to.include('-one');
    for (const line of [
      'sessions',
      'sessions.last.desc',
      '--json sessions.last.desc',
      'sessions.log',
      'login third-one : desc.more',
      '{x.secret=first-one} env.tree',
    ]) {
      box.ticat(...line.split(' ')).lacks('-one');
    }
    box.ticat('token=first-one').exits(2).lacks('-one');
    box.ticat('display.sensitive', ':', 'sessions', ':', 'sessions.log').shows('{db.pw=first-one}', '[third-one]');
  });
});

describe('a retry', () => {
  it('resumes at any depth, again and again, with the env and the folder as they were', () => {
    const box = withHub({
      ...GATE,
      'inner.ticat': 'flow = {f=flow} echo [[RANDOM]] : gate a : get f : gate b',
      'outer.bash': 'echo script',
      'outer.bash.ticat': 'flow = set k [[old]] : inner',
    });
    box.ticat('{old=then}', 'env.save').ok();
    box.ticat('fail', '%err=ok', ':', 'outer', ':', 'get', 'k', ':', 'get', 'old', ':', 'bash', 'pwd').exits(5);
    box.ticat('{old=now}', 'env.save').ok();
    open(box).sh('cd / && ticat sessions.error.retry').exits(5).prints('through a', 'f=flow');
    open(box, 'b')
      .sh('cd / && ticat sessions.last.retry')
      .ok()
      .prints('through b', 'script', 'k=then', 'old=then', box.dir);
    box.ticat('sessions.error.retry').exits(2).says('nothing to retry');
  });

  it('runs a fixed script or step, with keys that it is given', () => {
    const box = withHub({ 'job.bash': 'exit 1', 'job.bash.ticat': '', 'f.ticat': 'flow = args : job : fail' });
    box.ticat('f').exits(1);
    box
      .write({ 'hub/job.bash': 'echo fixed', 'hub/f.ticat': 'flow = args : job : get k' })
      .ticat('{k=new}', 'sessions.last.retry')
      .ok()
      .prints('fixed', 'k=new');
  });

  it('is refused when a finished step has changed', () => {
    const box = withHub({ ...GATE, 'done.ticat': 'flow = args x : echo y', 'f.ticat': 'flow = done : gate' });
    box.ticat('f').exits(5);
    const changes = {
      'args z : echo y': '"args one=x" has finished',
      'args x': '"echo message=y" has finished, and is no longer',
      'args x : echo y : noop': 'noop was added to done',
    };
    for (const [flow, reason] of Object.entries(changes))
      open(box)
        .write({ 'hub/done.ticat': `flow = ${flow}` })
        .ticat('sessions.last.retry')
        .exits(2)
        .prints()
        .says(reason);
    box.write({ 'hub/done.ticat': 'flow = args x : echo y' }).ticat('sessions.last.retry').ok().prints('through a');
  });

  it('runs only the background step that failed, and the hooks again', () => {
    const box = withHub({ ...GATE, 'spawn.ticat': 'flow = gate %delay=0 : set k 1 %delay=0' });
    box
      .ticat('hook.exit', 'echo bye', ':', 'spawn', ':', 'args', ':', 'bg.wait', ':', 'get', 'k')
      .exits(5)
      .prints('[1][2]', 'bye');
    open(box).ticat('sessions.last.retry').ok().prints('[gate] through a', 'k=1', 'bye');
  });

  it('has the saved keys as the first run left them', () => {
    const box = withHub(GATE);
    box
      .sh(
        'ticat {gone=1} env.save && ticat env.clear : env.set kept 1 : env.save : env.reset : gate : get gone : get kept',
      )
      .exits(5);
    open(box).ticat('sessions.last.retry').prints('through a', 'no gone', 'kept=1');
  });

  it('keeps the hooks and background writes of a flow that was let fail, and runs no more of it', () => {
    const box = withHub({
      ...GATE,
      'inner.ticat': 'flow = fail : echo never',
      'x.ticat': 'flow = hook.exit "echo bye" : set k 1 %delay=0 : inner : echo [[never]]',
    });
    box
      .ticat('{never=x}', 'x', '%err=ok', ':', 'gate', ':', 'bg.wait', ':', 'get', 'k')
      .exits(5)
      .prints('failing', 'bye');
    open(box).ticat('sessions.last.retry').ok().prints('through a', 'k=1', 'bye');
  });

  it('lets later steps write a key that it was given, and times a flow from its first start', () => {
    const box = withHub({
      ...GATE,
      'f.ticat': 'begin-key = b\ndur-key = d\nflow = set k 1 : sleep 1 : gate a : get k : set k 3 : gate b : get k',
    });
    box.ticat('f', ':', 'get', 'd').exits(5);
    open(box).ticat('{k=2}', 'sessions.last.retry').exits(5).prints('through a', 'k=2');
    open(box, 'b')
      .ticat('sessions.last.retry')
      .ok()
      .shows(/^through b\nk=3\nd=[1-9]/);
  });

  it('and a nested call refuse to be sent to another domain', () => {
    const box = withHub(GATE).write({
      'data/ticat.conf': '[dev]\ntype = domain\ndefault = true\n[prod]\ntype = domain',
    });
    box.ticat('--domain', 'prod', 'gate').exits(5);
    open(box).ticat('--domain', 'dev', 'sessions.last.retry').exits(2).prints().says('in the domain prod, not in dev');
    box.sh('TICAT_DOMAIN=dev ticat sessions.last.retry').ok().says('retrying gate in prod');
    box.ticat('bash', 'ticat --domain prod {session="$1"} args').exits(2).prints().says('not in prod');
  });

  it('runs once when it is typed twice at once', () => {
    const box = withHub(GATE);
    box.ticat('gate').exits(5);
    open(box).sh('for n in 1 2 3; do ticat sessions.last.retry & done; wait').prints('through a');
  });
});

describe('a data folder that cannot be written', () => {
  // A file size limit fails writes as a full disk does, and needs no privileges.
  const limited = (kib, line) => `trap '' XFSZ; ulimit -f ${kib}; ${line}`;

  it('keeps the saved env whole', () => {
    const box = withHub();
    box.ticat('{k=1}', 'env.save').ok();
    box
      .sh(limited(1, `ticat {j=${'x'.repeat(2000)}} env.save`))
      .exits(1)
      .says('saved.env', 'limit');
    box.ticat('env.ls').prints('k = 1');
    box.sh('find data -name "*.tmp"').prints();
  });

  it('stops a run whose journal is full, so that a retry is true', () => {
    const box = withHub();
    const first = box.sh(limited(4, 'ticat repeat "echo x" 50')).exits(1).says('journal.jsonl');
    const total = (first.stdout + box.ticat('sessions.last.retry').ok().stdout).split('\n').length - 1;
    expect(total).to.be.within(50, 51);
  });

  it('lets a module go on when only its log is full', () => {
    withHub().sh(limited(8, 'ticat bash "seq 20000" | tail -1')).ok().prints('20000').says('cut short');
  });

  it('still browses when it is read-only, and says why nothing runs', function () {
    if (process.getuid() === 0) needs(this, 'setpriv');
    const box = withHub();
    // Root may write anywhere, unless it gives that up.
    const powerless = process.getuid() === 0 ? 'setpriv --bounding-set=-dac_override --inh-caps=-dac_override' : '';
    box.sh('touch hub/new.ticat; chmod -R a-w data').ok();
    box.sh(`${powerless} ticat find args`).ok().shows('print its args');
    box.sh(`${powerless} ticat args`).exits(1).prints().says('permission denied', '--home');
  });
});
