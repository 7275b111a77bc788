import { once } from 'node:events';
import http from 'node:http';
import { expect } from 'chai';
import { needs } from '../support/programs.js';
import { ROOT, sandbox, until } from '../support/sandbox.js';

describe('the starter hub', () => {
  let box;
  beforeEach(() => {
    box = sandbox();
    box.ticat('hub.init').ok();
  });

  it('puts the state of a checkout in the env', () => {
    box.write({ 'repo/f': '1' }).commit('repo').write({ 'repo/f': '2' });
    box
      .sh(
        'cd repo && ticat git.state : env.assert.equal git.branch main : env.assert.equal git.dirty true : env.assert.equal git.commit $(git rev-parse HEAD)',
      )
      .ok();
    box.ticat('git.state', 'user').exits(1).says('not a git checkout');
  });

  it('finds a free port, and waits for a port and a URL', async () => {
    const port = box.ticat('port.free', ':', 'env.value', 'port').stdout.trim().split('\n').at(-1);
    box.ticat('wait.port', port, 'timeout=0.2').exits(1).says('ECONNREFUSED');
    const waiting = box.start('wait.port', port, ':', 'wait.url', `http://127.0.0.1:${port}/health`);
    await until(() => waiting.text.stderr.includes('wait.port'));
    let requests = 0;
    const server = http
      .createServer((_, response) => response.writeHead(++requests < 3 ? 503 : 200).end())
      .listen(port, '127.0.0.1');
    box.cleanups.push(() => server.close());
    await once(server, 'listening');
    (await waiting.done).ok().shows('/health is up');
    expect(requests).to.equal(3);
  });

  it('makes a temporary folder, and asks before going on', () => {
    box.ticat('tmp.dir', ':', 'bash', 'test -d "$(sed -n s/^tmp.dir=//p "$1/env")"').ok();
    box.sh('echo y | ticat confirm : echo went').prints('went');
    box.sh('echo n | ticat confirm : echo went').exits(1).prints();
    box.ticat('confirm').exits(1).says('{confirm.yes=true}');
    box.ticat('{confirm.yes=true}', 'confirm').ok();
  });
});

describe('the demo', () => {
  it('runs the web flow, and leaves nothing behind', function () {
    needs(this, 'python3');
    const box = sandbox();
    box
      .sh(`node '${ROOT}/tools/demo.js'`)
      .ok()
      .shows(/100 requests, median [\d.]+ ms/)
      .says('web.server stopped');
    box.sh('ls -A user; ls -d data tmp/ticat-demo*').exits(2).prints();
  });

  it('goes on with a retry after its measuring has failed', function () {
    needs(this, 'python3');
    const box = sandbox();
    box.sh(
      `cp -r '${ROOT}/examples/web' web && cp web/web/measure.mjs . && echo 'process.exit(3)' > web/web/measure.mjs`,
    );
    box.ticat('--hub', 'web', 'web.bench', 'requests=2').exits(3);
    box.sh('mv measure.mjs web/web/ && ticat sessions.error.retry').shows('2 requests');
  });
});

describe('the npm package', () => {
  it('installs and works outside the checkout, as a program and as a typed library', () => {
    const box = sandbox({
      'app/package.json': '{ "type": "module" }',
      'app/typed.ts':
        "import { createTicat, type RunResult } from 'ticat';\nexport const result: Promise<RunResult> = createTicat().run('noop');\n// @ts-expect-error\ncreateTicat().define({ path: 1 });\n",
      'repo/a.ticat': 'flow = echo cloned',
    }).commit('repo');
    // A copy is packed: packing the checkout would rebuild dist/ under the other tests.
    box
      .sh(
        `mkdir src && cd '${ROOT}' && cp -r package.json LICENSE README.md $(node -p 'require("./package.json").files.filter((name) => name[0] !== "!").join(" ")') "$BOX/src" && cd "$BOX/src" && npm pkg delete scripts.prepare && npm pack --silent`,
      )
      .ok();
    box.sh('cd app && npm install --offline --silent ../src/*.tgz && rm -r ../src ../bin/ticat').ok();
    box.env.PATH = `${box.path('app/node_modules/.bin')}:${box.env.PATH}`;
    box
      .sh('ticat hub.init : hub.add "file://$BOX/repo" && ticat a : port.free && ticat --help && ticat completion bash')
      .ok()
      .shows('cloned', 'port = ', 'Usage', 'complete -o');
    box
      .sh('node app/node_modules/ticat/examples/library/ops.mjs release.pick 2.0 : release.tell')
      .prints('released 2.0', 'ran release.pick, release.announce');
    box
      .sh(`cd app && node '${ROOT}/node_modules/typescript/bin/tsc' --noEmit --strict --module nodenext typed.ts`)
      .ok();
  });
});
