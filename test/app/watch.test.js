import fs from 'node:fs';
import { expect } from 'chai';
import { WatchedFiles } from '../../src/app/watch/watched-files.js';
import { sandbox, until } from '../support/sandbox.js';

const BUILD =
  '[command build]\ninputs = **/*.txt\noutputs = out.txt\nrun = cat $(find src -name "*.txt" | sort) > out.txt\n';

async function watching(files, ...words) {
  const box = sandbox(files);
  const { child, text, done } = box.start('--watch', ...words);
  const rests = () => text.stderr.match(/^watching for/gm)?.length ?? 0;
  const rested = (times) =>
    until(
      () => rests() >= times,
      () => `rest ${times} in:\n${text.stderr}`,
    );
  return {
    box,
    text,
    rested,
    /** Makes an edit, and waits until the run after it has ended. Returns what that run has said. */
    async after(edit) {
      const [times, said] = [rests(), text.stderr.length];
      if (typeof edit === 'string') box.sh(edit).ok();
      else box.write(edit);
      await rested(times + 1);
      return text.stderr.slice(said);
    },
    async stop() {
      child.kill('SIGINT');
      return (await done).exits('SIGINT');
    },
  };
}

async function settled(files, ...words) {
  const watch = await watching(files, ...words);
  await watch.rested(1);
  return watch;
}

describe('--watch', () => {
  it('sees new folders, saves by rename, old times and removals, and not its own outputs', async () => {
    const { box, after, stop } = await settled({ Ticatfile: BUILD, 'src/a.txt': 'a' }, 'build');
    const edits = [
      ['mkdir -p src/new/deep; printf b > src/new/deep/b.txt', 'ab'],
      ['printf A > src/.tmp; mv src/.tmp src/a.txt', 'Ab'],
      ['printf B > src/.tmp; touch -d 2001-01-01 src/.tmp; mv src/.tmp src/a.txt', 'Bb'],
      ['rm -r src/new', 'B'],
      ['mkdir tmp/next; printf c > tmp/next/c; mv src tmp/old; rm tmp/old/*; mv tmp/next src; mv src/c src/c.txt', 'c'],
      ['printf d > src/c.txt', 'd'],
    ];
    for (const [edit, result] of edits) {
      await after(edit);
      await until(() => box.read('out.txt') === result, edit);
    }
    expect((await stop()).stderr).not.to.match(/out\.txt.* changed; running/);
  });

  it('gives one more run for all the edits made during a run', async () => {
    const Ticatfile = `[command slow]
inputs = src
run = cat src/* >> log; echo >> log; until test -e go; do sleep 0.02; done
`;
    const { box, rested, after, stop } = await watching({ Ticatfile, 'src/a': 'a' }, 'slow');
    await until(() => box.has('log') && box.read('log') === 'a\n');
    box.write({ 'src/b': 'b', 'src/c': 'c', go: '' });
    await rested(2);
    await after({ 'src/d': 'd' });
    await until(() => box.read('log').endsWith('abcd\n'));
    expect(box.read('log')).to.equal('a\nabc\nabcd\n');
    await stop();
  });

  it('outlives a refusal and a failure, and sees the Ticatfile, meta files, scripts and dotenv files', async () => {
    const files = { Ticatfile: 'hubs = ops\ndotenv = .env\n[command all]\nflow = greet\n', 'ops/hub.ticat': '' };
    const { box, text, after, stop } = await settled(files, 'all');
    expect(text.stderr).to.include('unknown command');
    expect(await after({ 'ops/greet.sh': 'exit 3', 'ops/greet.sh.ticat': '' })).to.include('exit code 3');
    await after({ 'ops/greet.sh': 'echo "hello $2 $WHO"' });
    await after({ 'ops/greet.sh.ticat': '[args]\nword = dear' });
    await after({ '.env': 'WHO=you' });
    await until(() => text.stdout.endsWith('hello dear you\n'));
    const good = box.read('Ticatfile');
    expect(await after({ Ticatfile: `${good}[oops` })).to.include('error:');
    await after({ Ticatfile: good.replace('greet', 'greet again') });
    await until(() => text.stdout.endsWith('hello again you\n'));
    await stop();
  });

  it('comes to rest after a step that rewrites its inputs', async () => {
    const Ticatfile = `[command tidy]
inputs = a.txt
cache = false
run = tr a-z A-Z < a.txt > new; mv new a.txt; echo ran >> log
`;
    const { box, rested, stop } = await watching({ Ticatfile, 'a.txt': 'a' }, 'tidy');
    await rested(2);
    await new Promise((resolve) => setTimeout(resolve, 800));
    // On a busy machine, one rewrite may be heard of too late to count as the run's own.
    expect(box.read('log').split('\n').length - 1).to.be.within(2, 3);
    await stop();
  });

  it('follows inputs that a step names during the run', async () => {
    const Ticatfile = `[command pick]
run = echo the.dir=lib >> "$TICAT_ENV"
[env]
the.dir = write
[command build]
inputs = [[the.dir]]/*.c
run = cat lib/*.c; test -e edited || { touch edited; sleep 0.02; echo early > lib/a.c; }
`;
    const { text, rested, after, stop } = await watching({ Ticatfile, 'lib/a.c': 'one\n' }, 'pick', ':', 'build');
    await rested(2);
    await after({ 'lib/a.c': 'two\n' });
    await until(() => text.stdout === 'one\nearly\ntwo\n');
    await stop();
  });

  const SERVICE = `[command db]
service = true
inputs = db.conf
ready = line up
run = echo $$ >> pids; echo up; exec sleep 600
[command probe]
needs = db
inputs = probe.txt
run = kill -0 "$(tail -n 1 pids)"
`;

  for (const typed of ['probe', 'db']) {
    it(`restarts a service only when its fingerprint changes, for ${typed}`, async () => {
      const { box, after, stop } = await settled({ Ticatfile: SERVICE, 'db.conf': '1', 'probe.txt': '1' }, typed);
      const pids = () => box.read('pids').trim().split('\n');
      const alive = () => pids().filter((pid) => fs.existsSync(`/proc/${pid}`));
      expect(await after('echo 2 > probe.txt; touch db.conf')).not.to.include('error');
      expect(alive()).to.deep.equal(pids()).and.have.length(1);
      expect(await after({ 'db.conf': '2' })).not.to.include('error');
      expect(alive()).to.deep.equal([pids()[1]]);
      await stop();
      expect(alive()).to.deep.equal([]);
    });
  }

  it('ends at once where no edit could help', () => {
    sandbox().ticat('--watch', 'echo', 'hi').exits(2).says('nothing to watch').prints();
    sandbox({ Ticatfile: BUILD }).ticat('--watch', 'build', '{a=1').exits(2);
  });

  it("leaves out git's and ticat's folders, but not what a formatter rewrites", () => {
    const files = new WatchedFiles();
    files.dataFolder = '/p/data';
    files.addStep({ root: '/p', inputs: ['**', '.git/HEAD'], outputs: ['dist'], outputRoot: '/p' });
    files.addStep({ root: '/p', inputs: ['src'], outputs: ['src'], outputRoot: '/p' });
    const paths = ['/p/src/a', '/p/.git/HEAD', '/p/dist/a', '/p/data/sessions/1', '/p/sub/.git/index', '/q/a'];
    expect(paths.filter((file) => files.has(file) && !files.isOutput(file))).to.deep.equal([
      '/p/src/a',
      '/p/.git/HEAD',
    ]);
  });

  for (const inputs of ['pk/**/*.go', '**/*.go'])
    it(`sees an edit to a file that is among the outputs and the inputs ${inputs}`, async () => {
      const Ticatfile = `[command fmt]\ninputs = ${inputs}\noutputs = pk\nrun = cat pk/a.go; date > pk/log\n`;
      const { text, after, stop } = await settled({ Ticatfile, 'pk/a.go': 'one\n' }, 'fmt');
      expect(await after('sleep 0.05; echo two > pk/a.go')).to.include('pk/a.go changed; running again');
      await until(() => text.stdout.endsWith('two\n'));
      await stop();
    });

  it("leaves out an editor's files unless a glob names them, but no folder with such a name", async () => {
    const Ticatfile = '[command all]\ninputs = src kept~\nrun = true\n';
    const { after, stop } = await settled({ Ticatfile, 'src/old~/a': '' }, 'all');
    expect(await after('touch src/x~ src/.x.swp kept~')).to.match(/^kept~ changed; running/m);
    expect(await after('echo 1 > src/old~/a')).to.include('src/old~/a changed');
    await stop();
  });
});
