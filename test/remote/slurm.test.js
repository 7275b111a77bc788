import { randomBytes } from 'node:crypto';
import { expect } from 'chai';
import { startSlurm } from '../support/hosts.js';
import { needs, needsRoot } from '../support/programs.js';
import { sandbox, until } from '../support/sandbox.js';
import { allEnded, pidsIn } from './support.js';

const HOLD = 'sleep 300 & echo $$ $! > ~/p; mv ~/p ~/pids; wait';

describe('a Slurm partition', () => {
  let slurm;

  before(async function () {
    needs(this, 'srun', '/usr/sbin/slurmctld', '/usr/sbin/slurmd', '/usr/sbin/munged');
    needsRoot(this);
    slurm = await startSlurm(until);
  });

  after(() => slurm?.stop());

  function withSlurm(files) {
    const box = sandbox(files);
    Object.assign(box.env, slurm.variables);
    return box;
  }

  const noJobsLeft = () => until(() => slurm.jobs('pending,running,completing').length === 0);

  it('spreads needs over its nodes, with their files and keys, and skips them the next time', () => {
    const box = withSlurm({
      Ticatfile: `[command part]
on = slurm://main?cpus-per-task=1
inputs = blob
outputs = copy-[[n]]
run = touch ~/at-$1; until test -e ~/at-1 -a -e ~/at-2; do sleep 0.1; done; cp blob copy-$1; echo "node.$1=$SLURMD_NODENAME" >> "$TICAT_ENV"
[args]
n =
[env]
node.[[n]] = write
[command all]
needs = part 1, part 2
run = cmp blob copy-1; cmp blob copy-2; printf '%s\\n' $key_node_1 $key_node_2 | sort
[env]
node.1 = read
node.2 = read`,
      blob: randomBytes(200_000),
    });
    box.ticat('-j', '8', 'all').prints('n1', 'n2');
    box.sh('rm user/at-*; ticat -j 8 all; ls user').prints('n1', 'n2');
  });

  it("takes a flow's scratch folder from job to job, also past a failure that is let pass", () => {
    const box = withSlurm({
      'p/Ticatfile': `[command make]\ninputs = in\noutputs = out
flow = bash 'echo 2 >> in; cp in mid' : bash 'echo 3 >> mid; false' %err=ok : bash 'cat in mid > out'`,
      'p/in': '1\n',
    });
    box.sh('cd p && ticat make %on=slurm://main && cat out && ls').prints(...'12123', 'Ticatfile', 'in', 'out');
    box.sh("find data/sessions -name '.run-*' -type f").prints();
  });

  it('passes on a part of a line, and ends the job on Ctrl-C', async () => {
    const box = withSlurm();
    const run = box.start('bash', `printf part; ${HOLD}`, '%on=slurm://main');
    const pids = await pidsIn(box, 'user/pids');
    await until(() => run.text.stdout === 'part');
    run.child.kill('SIGINT');
    (await run.done).exits('SIGINT');
    await allEnded(pids);
    await noJobsLeft();
  });

  it('cancels a job that waits, on a time-out and when ticat is killed', async () => {
    const box = withSlurm();
    const later = '%on=slurm://main?begin=now+1hour';
    box.ticat('bash', 'true', later, '%timeout=1').exits(124).says('before its job on slurm://main');
    await noJobsLeft();
    const run = box.start('bash', 'true', later);
    await until(() => slurm.jobs('pending').length === 1);
    await until(() => /job \d+ queued and waiting/.test(run.text.stderr));
    run.child.kill('SIGKILL');
    (await run.done).exits('SIGKILL');
    await noJobsLeft();
  });

  it('ends a running job when ticat is killed', async () => {
    const box = withSlurm();
    const run = box.start('bash', HOLD, '%on=slurm://main');
    const pids = await pidsIn(box, 'user/pids');
    run.child.kill('SIGKILL');
    (await run.done).exits('SIGKILL');
    await allEnded(pids);
    await noJobsLeft();
  });

  it('fails a step whose job is cancelled or refused', async () => {
    const box = withSlurm();
    const run = box.start('bash', HOLD, '%on=slurm://main');
    await pidsIn(box, 'user/pids');
    box.sh('scancel --name=bash');
    expect((await run.done).exits(1, 143).stderr).to.match(/CANCELLED|job on slurm:..main ended/);
    box.ticat('bash', 'true', '%on=slurm://other').exits(1).says('invalid partition');
    box.ticat('bash', 'true', '%on=slurm://main?no-such=1').exits(1).says('srun started no job', 'no-such');
  });
});
