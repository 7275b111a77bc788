import { spawnSync } from 'node:child_process';
import { expect } from 'chai';
import { makeSshHosts, SSHD } from '../../support/hosts.js';
import { inProcess } from '../../support/in-process.js';
import { needs } from '../../support/programs.js';
import { sandbox, until, withHub } from '../../support/sandbox.js';
import { openTerminal } from '../../support/terminal.js';
import { filesHolding, project, SECRET, timesAsked, VAULT } from './support.js';

const SPLIT = 'printf "is %s" "${key_db_key:0:5}"; sleep 0.05; echo "${key_db_key:5}"';
const LENGTH = 'echo "${#key_db_key}"';

describe('a secret from a command', () => {
  it('is fetched once, for the steps that declare it, and is kept nowhere', () => {
    const box = project({ login: SPLIT, peek: ['! grep -rs esame "$TICAT_SESSION"; echo "[$key_db_key]"'] });
    box
      .sh('ticat peek; ticat --dry-run login; ticat login : desc; ticat env.ls; ticat --complete "ticat login "')
      .shows('db.key = ***  (from: sh vault)');
    expect(timesAsked(box)).to.equal(0);
    box
      .sh(`mkdir below; cd below; ticat login : peek : bash '! grep ^db.key "$1/env"' : login`)
      .prints(`is ${SECRET}`, '[]', `is ${SECRET}`);
    expect([timesAsked(box), filesHolding(box, SECRET)]).to.deep.equal([1, []]);
    box.ticat('display.sensitive', ':', 'sessions.log', 'step=login').prints('is ***', 'is ***');
  });

  it('is masked where CI is set, and on stderr', () => {
    const box = project({ login: SPLIT, loud: 'echo "$key_db_key" >&2; printf opens' });
    box.sh('CI=true ticat login : loud').shows('is ***\nopens').says('***').lacks(SECRET);
    box.ticat('loud').says('***').lacks(SECRET);
  });

  it('yields to a block, a saved value and a process variable', () => {
    const box = project({ login: 'echo "$key_db_key"' }, 'db.key = sh vault\n[from-env]\ndb.key = DB_KEY');
    box.sh('ticat {db.key=a} login; ticat echo x : {db.key=b} login; DB_KEY=c ticat login').prints('a', 'x', 'b', 'c');
    box.sh('ticat {db.key=d} env.save; ticat login').prints('d');
    expect(timesAsked(box)).to.equal(0);
  });

  it('is asked for again by a retry, also where a finished step wrote it into another key', () => {
    const box = project({
      login: ['echo "url=db/$key_db_key" >> "$TICAT_ENV"', '[env]\ndb.key = read\nurl = write'],
      use: ['test -e ok && echo "$key_url"', '[env]\nurl = read'],
    });
    box.ticat('login', ':', 'use').exits(1).lacks(SECRET);
    box.ticat('--dry-run', 'sessions.error.retry').lacks(SECRET, '\0', '"key"');
    expect([timesAsked(box), filesHolding(box, SECRET)]).to.deep.equal([1, []]);
    box.sh('touch ok; ticat sessions.error.retry').prints(`db/${SECRET}`);
    box.ticat('login', ':', 'env.save').exits(1).says('url holds the secret db.key');
    box.ticat('login', ':', 'env.snapshot.save', 'a').exits(1).says('nothing was saved');
    expect([timesAsked(box), filesHolding(box, SECRET)]).to.deep.equal([4, []]);
  });

  it('stays out of the journal where a step wrote just one of its lines', () => {
    const box = project(
      {
        login: ['echo "url=db/$(head -n 1 <<< "$key_entry")" >> "$TICAT_ENV"', '[env]\nentry = read\nurl = write'],
        use: ['test -e ok && echo "$key_url"', '[env]\nurl = read'],
      },
      'entry = sh vault; echo user: me',
    );
    box.ticat('login', ':', 'use').exits(1);
    expect(filesHolding(box, SECRET)).to.deep.equal([]);
    box.sh('touch ok; ticat sessions.error.retry').prints(`db/${SECRET}`);
  });

  it('is asked for with its command as that has been fixed since', () => {
    const box = project({ login: LENGTH }, 'db.key = sh typo');
    box.ticat('login').exits(1).says('the command for the secret db.key failed', 'sh typo');
    box.write({ Ticatfile: box.read('Ticatfile').replace('typo', 'vault') });
    box.ticat('sessions.error.retry').prints('12');
    box.sh('ticat env.secret db.key false : env.save; ticat login').exits(1);
    box.sh('ticat env.secret db.key "echo four" : env.save; ticat sessions.error.retry').prints('4');
  });

  it('is removed by the next ticat after a kill', async () => {
    const box = project({ hold: 'echo "$key_db_key"; echo $$ > pid; exec sleep 60' });
    const { child, text, done } = box.start('hold');
    await until(() => text.stdout.includes(SECRET) && box.has('pid') && box.read('pid') !== '');
    box.ticat('sessions');
    expect(filesHolding(box, SECRET).map((file) => file.split('/').at(-1))).to.have.members(['env', '.env-fetched']);
    child.kill('SIGKILL');
    (await done).exits('SIGKILL');
    box.ticat('sessions.stop', box.ticat('--json', 'sessions').json()[0].id).says('killed', 'ended hold');
    expect(filesHolding(box, SECRET)).to.deep.equal([]);
    box.sh('! grep -qs "State:.[RS]" "/proc/$(cat pid)/status"');
  });

  it('goes into an export, and into no arg', () => {
    const box = project({
      psql: ['echo "$PGPASSWORD"', '[export]\nPGPASSWORD = <[[db.key]]>'],
      inner: ['echo "$OUTER"'],
      outer: ['', 'flow = inner\n[export]\nOUTER = [[db.key]]'],
      leak: ['', 'flow = echo [[db.key]]'],
    });
    box.ticat('psql', ':', 'outer').prints(`<${SECRET}>`, SECRET);
    box.ticat('leak').exits(2).says('cannot be put into an arg', 'Ticatfile:');
    expect([timesAsked(box), filesHolding(box, SECRET)]).to.deep.equal([1, []]);
  });

  it('stays out of the log when a nested call prints it, and is not for every step of that call', () => {
    const call = 'ticat "{session=$TICAT_SESSION}"';
    const box = project({
      login: 'echo "$key_db_key"',
      lends: `${call} login : bash '! grep esame "$1/env"' : env.set a 1 : env.save`,
      calls: [`${call} login; ${call} login`],
    });
    box.ticat('lends').prints(SECRET);
    box.sh('CI=1 ticat calls : login').prints('***', '***', '***');
    expect([timesAsked(box), filesHolding(box, SECRET)]).to.deep.equal([2, []]);
  });

  it('stays out of the log of a step that calls ticat for a run of its own', () => {
    const box = project({ login: 'echo "$key_db_key"', calls: ['ticat login'], all: ['', 'needs = calls'] });
    box.sh('ticat all; ticat bash "ticat login"; ticat bash "ticat login" %delay=0').shows(SECRET);
    expect([timesAsked(box), filesHolding(box, SECRET)]).to.deep.equal([3, []]);
  });

  it('is kept on no host, whether the step there succeeds, fails or loses its ticat', async function () {
    needs(this, 'ssh', 'ssh-keygen', SSHD);
    const box = project({
      login: 'echo "$key_db_key"',
      peek: ['! grep -r "$((6 * 7))esame" ~ && echo "[$key_db_key]"'],
      fails: 'echo "$key_db_key"; exit 3',
      hold: 'echo "$key_db_key"; exec sleep 60',
    });
    makeSshHosts(box.dir, ['web1']);
    box.sh('CI=1 ticat login %on=web1 : peek %on=web1 : fails %on=web1').exits(3).prints('***', '[]', '***');
    expect([timesAsked(box), filesHolding(box, SECRET)]).to.deep.equal([1, []]);
    const { child, text, done } = box.start('hold', '%on=web1');
    await until(() => text.stdout.includes(SECRET));
    child.kill('SIGKILL');
    (await done).exits('SIGKILL');
    await until(() => !box.has('hosts/web1/.cache/ticat/shells'));
    box.ticat('sessions');
    expect(filesHolding(box, SECRET)).to.deep.equal([]);
  });

  it('prompts clear of the live status of steps that run side by side', async function () {
    needs(this, 'tmux');
    const ask = 'printf "PIN: " >&2; read -r pin; test $pin = 7 && sh vault';
    const box = project({ a: SPLIT, b: ['sleep 0.5'], all: ['', 'needs = a, b'] }, `db.key = ${ask}`);
    const terminal = await openTerminal(box);
    await terminal.enter('ticat -j2 all').sees(/PIN:[^]*b done/);
    await terminal.enter('7').sees(/is \*\*\*[^]*READY>/);
  });

  it('has one fetch at a time, and one for all, among steps that run side by side', () => {
    const slow = 'mkdir busy || exit 9; sleep 0.1; rmdir busy; sh vault';
    const box = project(
      { a: LENGTH, b: LENGTH, c: ['echo "$key_other"', '[env]\nother = read'], all: ['', 'needs = a, b, c'] },
      `db.key = ${slow}\nother = ${slow} | wc -c`,
    );
    box.sh('ticat -j3 all | grep -o "1[23]$" | sort').prints('12', '12', '13');
    expect(timesAsked(box)).to.equal(2);
  });

  it('is not fetched for a step that is skipped, and is in no cache', () => {
    const reads = '\n[env]\ndb.key = read';
    const box = project({
      build: [`${LENGTH} > size`, `inputs = vault\noutputs = size${reads}`],
      render: ['echo "$key_db_key" > conf', `inputs = vault\noutputs = conf${reads}`],
    });
    box.sh('ticat build; ticat build; rm size; ticat build; cat size').prints('12');
    expect(timesAsked(box)).to.equal(1);
    box.ticat('render');
    expect(filesHolding(box, SECRET)).to.deep.equal(['conf']);
  });

  it('is there for a service, and in no file once that has stopped', () => {
    const box = project({
      db: ['echo "up $key_db_key"; exec sleep 60', 'service = true\nready = line up\n[env]\ndb.key = read'],
      use: ['echo "[$key_db_key]"', 'needs = db'],
    });
    box.sh('CI=1 ticat use').shows('up ***', '[]').lacks(SECRET);
    expect(filesHolding(box, SECRET)).to.deep.equal([]);
  });

  it('prompts in a terminal, and is masked there', async function () {
    needs(this, 'tmux');
    const box = project({ login: SPLIT }, 'db.key = printf "PIN: " >&2; read -r pin; test $pin = 7 && sh vault');
    const terminal = await openTerminal(box);
    await terminal.enter('ticat login').sees('PIN:');
    await terminal.enter('7').sees(/is \*\*\*[^]*READY>/);
    box.ticat('display.sensitive', ':', 'sessions.log', 'follow=true').prints('is ***');
    expect(filesHolding(box, SECRET)).to.deep.equal([]);
  });

  it('comes from pass', function () {
    needs(this, 'pass', 'gpg', 'gpgconf');
    const box = project({ login: SPLIT }, 'db.key = pass show shop/db');
    box.cleanups.push(() => spawnSync('gpgconf', ['--kill', 'gpg-agent'], { env: box.env }));
    box.sh("gpg -q --batch --passphrase '' --quick-generate-key test@example.com future-default default never");
    box.sh('pass init test@example.com && sh vault | pass insert -m shop/db');
    box.ticat('login').prints(`is ${SECRET}`);
    expect(filesHolding(box, SECRET)).to.deep.equal([]);
  });

  it('comes from age', function () {
    needs(this, 'age', 'age-keygen');
    const box = withHub({ 'login.bash': 'grep ^db.key= "$1/env"', 'login.bash.ticat': '[env]\ndb.key = read' });
    box.write({ vault: VAULT }).sh('age-keygen -o id; sh vault | age -e -i id -o db.age');
    box.ticat('env.secret', 'db.key', 'from=age -d -i id db.age', ':', 'env.save');
    box.ticat('login', ':', 'get', 'db.key', ':', 'fail').exits(3).prints(`db.key=${SECRET}`, 'no db.key', 'failing');
    expect(filesHolding(box, SECRET)).to.deep.equal([]);
  });
});

describe('env.secret', () => {
  const run = async (rig, flow) => (await rig.ticat.run(flow, { cwd: rig.box.dir })).error?.message;

  it('drops one final line break, and gives library listeners the mask', async () => {
    const rig = inProcess({ 'say.ticat': 'run = printf "%s" "$key_a"\n[env]\na = read' });
    let heard = '';
    rig.ticat.on((event) => event.type === 'output' && (heard += Buffer.from(event.data)));
    await run(rig, ['env.secret', 'a', 'from=printf " x\\n\\n"', ':', 'probe', ':', 'say']);
    expect([rig.trace[0][1], heard]).to.deep.equal([' x\n', '***']);
  });

  for (const [command, message] of [
    ['echo half; exit 4', 'failed with exit code 4'],
    ['echo', 'printed nothing'],
    ['printf "\\377"', 'not UTF-8'],
    ['yes', 'over 16 MiB'],
  ]) {
    it(`fails the step for: ${command}`, async () => {
      const rig = inProcess();
      expect(await run(rig, ['env.secret', 'a', `from=${command}`, ':', 'probe'])).to.include(message);
      expect([rig.trace, rig.stdout]).to.deep.equal([[], '']);
    });
  }

  it("masks the command's own trace, and logs none of it", async () => {
    const rig = inProcess({}, sandbox({ vault: VAULT.replace(/.*; /, '') }));
    await run(rig, ['env.secret', 'a', 'from=sh -x vault', ':', 'probe']);
    expect(rig.stderr).to.include('+ echo ***');
    expect(filesHolding(rig.box, '+ echo')).to.deep.equal([]);
  });

  it('is saved, copied, replaced and removed like any key', async () => {
    const rig = inProcess();
    for (const flow of [
      '{a=plain} env.save',
      'env.secret a "echo one" : env.map a b : env.save',
      'probe : env.snapshot.save both : env.secret a "echo two" : probe : env.reset : probe',
      'env.set a typed : env.rm.prefix b : env.save',
      'probe : env.snapshot.load.non-exist both : probe : env.snapshot.load both : probe : env.rm a : probe',
    ])
      expect(await run(rig, flow), flow).to.equal(undefined);
    expect(rig.trace.map(([, a, b]) => `${a} ${b}`)).to.deep.equal([
      ...['one one', 'two one', 'one one'],
      ...['typed null', 'typed one', 'one one', 'null one'],
    ]);
    expect(rig.box.read('data/saved.env')).to.equal('a=typed\n');
  });

  it('refuses what cannot work', async () => {
    const rig = inProcess();
    expect(await run(rig, 'env.secret sys.hub.scan x')).to.include("ticat's own keys");
    expect(await run(rig, 'env.secret a from=" "')).to.include('needs the command');
    expect(await run(rig, 'env.secret a x : env.assert.equal a x')).to.include('only a step that declares it');
    expect(await run(rig, 'env.secret a x : env.add a x')).to.include('set already');
    expect(await run(rig, 'env.secret echo.message x : echo')).to.include('cannot be put into an arg');
  });
});
