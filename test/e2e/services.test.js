import net from 'node:net';
import { expect } from 'chai';
import { awaitFile, isRunning, pidIn, project } from '../support/graphs.js';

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
