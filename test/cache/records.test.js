import { expect } from 'chai';
import { until } from '../support/sandbox.js';
import { BUILD, checkout, COUNT } from './support.js';

const DEPLOY = `[command build]\ninputs = src\nrun = ${COUNT}; test ! -e broken\n[args]\nversion =\n`;

/** It waits, before and after it reads its input, while a file of that name is there. */
const PAUSING = `[command build]
inputs = src
outputs = out
[run/]
pause() { if mv "$1" "$1.taken" 2> /dev/null; then while test -e "$1.taken"; do sleep 0.02; done; fi; }
${COUNT}; pause before; cp src/a out; pause after
[/run]
`;

async function pausedAt(shop, moment) {
  await until(() => shop.box.has(shop.path(`${moment}.taken`)));
}

describe('the record of a run', () => {
  it('lets a step with no outputs go back to an earlier state only by running', () => {
    const shop = checkout(DEPLOY);
    shop.expectRuns(3, 'for v in 1 1 2 1; do echo $v > src/a; ticat build; done');
    shop.expectRuns(3, 'ticat build 1 : build 1 : build 2 : build 1');
  });

  it('is not written by looking', () => {
    const shop = checkout(BUILD);
    shop.expectRuns(0, 'ticat --dry-run build; ticat build : desc').shows('no earlier run is on record');
    expect(shop.box.has('data/cache/steps')).to.equal(false);
    shop.expectRuns(1);
  });

  it('is dropped by a failure, with the entry of that fingerprint', () => {
    const shop = checkout(`${BUILD.trimEnd()}; test ! -e broken\n`);
    shop.expectRuns(2, 'ticat build; touch broken; ticat --force build').exits(1);
    expect(shop.entries()).to.deep.equal([]);
    shop.expectRuns(1, 'ticat build %err=ok').says('its last run did not succeed');
    shop.expectRuns(1, 'rm broken; ticat build; ticat build');
  });

  it('is written when a later try succeeds', () => {
    const shop = checkout(`[command build]\ninputs = src\nrun = ${COUNT}; ! rm broken\n[command all]\nflow = build\n`);
    shop.expectRuns(2, 'touch broken; ticat build %retry=1; ticat build');
    shop.expectRuns(2, 'touch broken src/b; ticat all %retry=1; ticat build');
  });

  it('is not written for a flow that a retry finishes, whose outputs are checked all the same', () => {
    const steps = `[command one]\nrun = ${COUNT}\n[command two]\nrun = test ! -e broken\n`;
    const shop = checkout(`${steps}[command build]\ninputs = src\noutputs = out\nflow = one : two\n`);
    const resume = 'touch broken; ticat build; rm broken; ticat sessions.error.retry';
    shop.expectRuns(1, resume).exits(1).says('did not make its output out');
    shop.expectRuns(2, `touch out; ${resume}; ticat build`).says('several attempts');
  });

  for (const need of ['tool', 'tools'])
    it(`takes no result from a retry whose finished need ${need} had other keys`, () => {
      const shop = checkout(`[command tool]
run = echo "$key_level" > tool
[env]
level = read
[command tools]
flow = tool
[command build]
needs = ${need}
inputs = src
outputs = out
run = test ! -e broken; ${COUNT}; cp tool out
`);
      for (const level of [1, 2])
        shop
          .sh(`touch broken; ticat {level=${level}} build; rm broken; ticat sessions.error.retry; cat out`)
          .prints(level);
    });

  it('is dropped by a kill', async () => {
    const shop = checkout(PAUSING);
    shop.expectRuns(1, 'ticat build; touch after');
    const run = shop.start('--force', 'build');
    await pausedAt(shop, 'after');
    process.kill(-run.child.pid, 'SIGKILL');
    shop.sh('rm after.taken');
    (await run.done).exits('SIGKILL');
    shop.expectRuns(1, 'ticat build; ticat build');
  });

  for (const [what, afterwards] of [
    ['is edited during the run', 'true'],
    ['is edited during the run, and put back', 'echo one > src/a'],
  ]) {
    it(`is not written if an input ${what}`, async () => {
      const shop = checkout(PAUSING).write({ before: '', after: '' });
      const run = shop.start('build');
      await pausedAt(shop, 'before');
      shop.sh('echo two > src/a; rm before.taken');
      await pausedAt(shop, 'after');
      shop.sh(`${afterwards}; rm after.taken`);
      await run.done;
      shop.expectRuns(1, 'echo one > src/a; ticat build').says(/src\/a .* during its last run/);
      expect(shop.read('out')).to.equal('one\n');
    });
  }

  it('is not written by either of two runs that overlap', async () => {
    const shop = checkout(`${PAUSING.replace('cp src/a out', 'echo "$1" > out')}[args]\nword =\n`).write({ after: '' });
    const first = shop.start('build', 'first');
    await pausedAt(shop, 'after');
    shop.expectRuns(1, 'ticat build second; rm after.taken');
    await first.done;
    expect(shop.entries()).to.deep.equal([]);
    shop.expectRuns(1, 'ticat build first').says('two runs of it overlapped');
    expect(shop.read('out')).to.equal('first\n');
  });

  for (const outputs of ['', 'outputs = src\n']) {
    it(`never lets a formatter ${outputs ? 'with' : 'without'} outputs skip a file that needs it`, () => {
      const shop = checkout(`[command build]\ninputs = src\n${outputs}run = ${COUNT}; sed -i s/o/O/ src/a\n`);
      shop.expectRuns(2, 'ticat build; echo one > src/a; ticat build');
      expect(shop.read('src/a')).to.equal('One\n');
      shop.expectRuns(1, 'ticat build; ticat build');
      shop.expectRuns(1, 'echo two > src/a; ticat build');
      expect(shop.read('src/a')).to.equal('twO\n');
    });
  }

  it('says so when a step makes one of its own inputs', () => {
    const shop = checkout(`[command build]\ninputs = src\noutputs = src/b\nrun = ${COUNT}; cp src/a src/b\n`);
    shop.expectRuns(1).says('build makes src/b, which is also one of its inputs');
  });

  it('gives a skipped step its keys, and no output', () => {
    const shop = checkout(`[command build]
inputs = src
run = ${COUNT}; echo noise; echo "id=$RANDOM$RANDOM" >> "$TICAT_ENV"
[env]
id = write
`);
    const [, id] = shop.expectRuns(1, 'ticat build : env.value id').stdout.split('\n');
    shop.expectRuns(0, 'ticat build : env.value id').prints(id);
  });

  it('is not kept for cache = false, for a path in the session, or for a secret', () => {
    const writing = (name, line) => `[command ${name}]\ninputs = src\nrun = ${COUNT}; echo "${line}" >> "$TICAT_ENV"\n`;
    const shop = checkout(
      `${DEPLOY.replace('run =', 'cache = false\nrun =')}${writing('tmp', 'dir=$TICAT_SESSION/x')}` +
        `${writing('login', 'api.token=hunter$((1+1))')}${writing('link', 'db.url=pg://me:hunter$((1+1))@db')}`,
    );
    const all = 'ticat build : tmp : link : login';
    shop.expectRuns(8, `${all}; ${all}`).says('cache = false', 'a path in its session', 'writes the secret api.token');
    shop.sh('grep -rl hunter2 "$TICAT_HOME/cache/steps"').exits(1);
  });

  it('holds no secret that a step was given, even if its outputs do', () => {
    const shop = checkout(
      `[command build]\ninputs = src\noutputs = out\nrun = ${COUNT}; echo "$1" > out\n[args]\npassword =\n`,
    );
    shop.expectRuns(1, 'ticat build hunter2; ticat build hunter2');
    shop.expectRuns(1, 'ticat build hunter3').lacks('hunter2', 'hunter3');
    shop.sh('grep -rl hunter "$TICAT_HOME/cache/steps"').exits(1);
  });

  it('costs only a run when it is damaged, as do stamps', () => {
    const shop = checkout(DEPLOY);
    shop.expectRuns(1);
    shop.expectRuns(0, 'truncate -s 70 "$TICAT_HOME"/cache/steps/stamps/*; ticat build');
    shop.expectRuns(1, 'find "$TICAT_HOME/cache/steps" -type f -exec truncate -s 9 {} +; ticat build; ticat build');
  });

  it('of a flow ends when a step in it has since run with other inputs or args', () => {
    const shop = checkout(`${DEPLOY}[command ship]\ninputs = src\nflow = build 1\n`);
    shop.expectRuns(1, 'ticat ship; ticat build 1; ticat ship').says('ship skipped');
    shop.sh('ticat build 2 : ship : desc').lacks('skipped');
    shop.expectRuns(2, 'ticat build 2; ticat ship').says('build has run since');
    shop.expectRuns(2, 'echo two > src/a; ticat build 1; echo one > src/a; ticat ship; ticat ship');
  });

  for (const flow of ['smoke %err=ok', 'soft', 'gather'])
    it(`is not written while a step fails in the flow ${flow}`, () => {
      const shop = checkout(`[command smoke]
run = ${COUNT}; test ! -e broken
[command soft]
flow = smoke %err=ok
[command gather]
needs = smoke %err=ok
[command build]
inputs = src
flow = ${flow}
`);
      shop.expectRuns(2, 'touch broken; ticat build; ticat build').says('smoke failed in its last run');
      shop.expectRuns(1, 'rm broken; ticat build; ticat build');
    });

  it('is written by the second run of a step that makes its inputs', () => {
    const shop = checkout(BUILD.replace('inputs = src', 'inputs = .'));
    shop.expectRuns(2, 'for n in 1 2 3; do ticat build; done').says('its next call runs it again');
  });

  it('tells a run that is under way from one that has failed', async () => {
    const shop = checkout(PAUSING).write({ after: '' });
    const first = shop.start('build');
    await pausedAt(shop, 'after');
    shop.expectRuns(1, 'ticat build; rm after.taken').says('another run of it is under way');
    await first.done;
    const failing = checkout(DEPLOY).write({ broken: '' });
    failing.expectRuns(2, 'ticat build %err=ok : build %err=ok').says('did not succeed').lacks('under way');
  });

  it("is passed over by a script's own call under --force", () => {
    const shop = checkout(`${DEPLOY}[command outer]\nrun = ticat middle\n[command middle]\nrun = ticat build\n`);
    shop.expectRuns(1, 'ticat outer; ticat outer');
    shop.expectRuns(1, 'ticat --force outer');
  });

  for (const [how, line] of [
    ['a skipped need', 'needs = gen\ninputs = src'],
    ['an earlier run', 'inputs = src conf'],
    ['a skipped step of its flow', 'inputs = src\nflow = gen'],
  ])
    it(`holds nothing that is made from a secret of ${how}`, () => {
      const shop = checkout(`[secrets]
conn = echo hunter$((20+2))
[command gen]
inputs = Ticatfile
outputs = conf
run = echo "$key_conn" > conf
[env]
conn = read
[command pack]
${line}
outputs = packed
run = cp conf packed
[command build]
inputs = packed
outputs = out
run = cp packed out
`);
      shop.sh('ticat gen; for v in 1 2; do echo $v > src/a; ticat pack; ticat build; done; cat out').prints('hunter22');
      expect(shop.entries()).to.deep.equal([]);
      shop.sh(`sed -i 's/"$key_conn"/plain/' Ticatfile; ticat gen : pack : build`);
      expect(shop.entries()).to.have.lengthOf(3);
    });
});
