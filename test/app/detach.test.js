import { expect } from 'chai';
import { inProcess } from '../support/in-process.js';
import { needs } from '../support/programs.js';
import { sandbox, until } from '../support/sandbox.js';
import { openTerminal } from '../support/terminal.js';

// It also ends when its sandbox is removed.
const HOLD = 'while test -e Ticatfile -a ! -e go; do sleep 0.02; done';
const TICATFILE = `
[command job]
run = echo early; ${HOLD}; echo "late $key_token"; exit "$arg_code"
[args]
code = 0
[env]
token = may-read
[command tidy]
run = touch tidied
[command risky]
confirm = Sure?
run = touch risked
[command shell]
interactive = true
run = true
`;

function detach(box, ...words) {
  return box
    .ticat('--detach', ...words)
    .shows(/^\d{8}-\d{6}-\w+\n$/)
    .stdout.trim();
}

describe('a detached run', () => {
  it('is followed to its end with its secrets masked, and waited for', async () => {
    const box = sandbox({ Ticatfile: TICATFILE });
    const id = detach(box, '{token=abcd1234}', 'job', ':', 'echo', 'last');
    const [follower, waiter] = [box.start('sessions.log', id, 'follow=true'), box.start('--json', 'sessions.wait', id)];
    await until(() => follower.text.stdout === 'early\n');
    box.write({ go: '' });
    (await follower.done).prints('early', 'late ***', 'last').says('done after');
    expect((await waiter.done).json()).to.include({ id, status: 'done' });
  });

  it('gives its exit code, and can be retried apart from the terminal too', () => {
    const box = sandbox({ Ticatfile: TICATFILE, go: '' });
    const { id } = box.ticat('--json', '--detach', 'job', '5').json();
    box.ticat('sessions.wait', id).exits(5).says('job failed with exit code 5');
    expect(detach(box, 'sessions.retry', id)).to.equal(id);
    box.ticat('sessions.wait', id).exits(5).says('2 attempts');
    box.ticat('--detach', 'sessions.retry', 'nosuch').exits(2).says('no session has the id');
  });

  it('is stopped as by SIGTERM, and runs its hooks', () => {
    const box = sandbox({ Ticatfile: TICATFILE });
    const id = detach(box, 'hook.exit', 'tidy', ':', 'job');
    box.sh(`until ticat sessions.log ${id} | grep early; do :; done; ticat sessions.stop ${id}`).says('interrupted');
    expect(box.has('tidied')).to.equal(true);
    box.sh(`ticat sessions.stop ${id} && ticat sessions.wait ${id}`).exits(143).says('has ended already');
  });

  it('is refused before it starts, as any run would be', () => {
    const box = sandbox({ Ticatfile: TICATFILE });
    for (const [word, message] of [
      ['nosuch', 'nosuch'],
      ['risky', 'no terminal'],
      ['shell', 'interactive'],
      ['env.ls', 'no session'],
    ])
      box.ticat('--detach', word).exits(2).prints().says(message);
    expect(box.has('data/sessions')).to.equal(false);
  });

  it('asks its questions first, and outlives the terminal', async function () {
    needs(this, 'tmux');
    const box = sandbox({ Ticatfile: TICATFILE });
    const terminal = await openTerminal(box);
    await terminal.enter('ticat --detach job : risky').sees('Sure?');
    await terminal.enter('y').sees('follow=true');
    for (const closeTerminal of box.cleanups.splice(0)) closeTerminal();
    box.write({ go: '' }).ticat('sessions.wait');
    expect(box.has('risked')).to.equal(true);
  });
});

describe('sessions.stop', () => {
  const STUBBORN = `[command stub]\nrun = trap '' TERM; touch started; ${HOLD}\n`;

  it('says what it waits for, and kills that if it is told to', async () => {
    const box = sandbox({ Ticatfile: STUBBORN });
    const id = detach(box, 'stub');
    await until(() => box.has('started'));
    const patient = box.start('sessions.stop', id);
    await until(() => patient.text.stderr.includes('waiting for stub'));
    box.ticat('sessions.stop', id, 'kill=true').says('killing stub', 'interrupted');
    (await patient.done).says(`sessions.stop ${id} kill=true`);
  });

  it('kills the step of a run of the library', async () => {
    const { ticat, box } = inProcess({}, sandbox({ Ticatfile: STUBBORN }));
    const running = ticat.run('stub', { cwd: box.dir });
    await until(() => box.has('started'));
    const [{ id }] = box.ticat('--json', 'sessions').json();
    (await box.start('sessions.stop', id, 'kill=true').done).says('killing stub');
    expect((await running).exitCode).to.equal(143);
  });

  it('ends a run of the library, and not the program around it', async () => {
    const { ticat, box } = inProcess();
    const started = new Promise((resolve) => ticat.on(({ type }) => type === 'step-start' && resolve()));
    const running = ticat.run('sleep 100');
    await started;
    const [{ id }] = box.ticat('--json', 'sessions').json();
    expect((await ticat.run(['sessions.stop', id])).exitCode).to.equal(0);
    expect((await running).exitCode).to.equal(143);
  });
});

describe('sessions.wait', () => {
  it('takes no empty id for the latest session', () => {
    sandbox().sh('ticat bash true; ticat sessions.wait ""').exits(2).says('is empty');
  });

  it('is refused inside the session that it would wait for', () => {
    sandbox().ticat('bash', 'ticat sessions.wait').exits(2).says('wait for ever');
  });
});
