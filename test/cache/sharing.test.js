import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import http from 'node:http';
import net from 'node:net';
import { gzipSync } from 'node:zlib';
import { expect } from 'chai';
import { sha256 } from '../../src/base/sha256.ts';
import { entryStart, readManifest } from '../../src/cache/entry.ts';
import { needs } from '../support/programs.js';
import { until } from '../support/sandbox.js';
import { BUILD, checkout } from './support.js';

async function listen(server) {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return server.address().port;
}

async function freePort() {
  const server = net.createServer();
  const port = await listen(server);
  await once(server.close(), 'close');
  return port;
}

/** As docs/skipping.md sets it up. */
async function startNginx(box) {
  const port = await freePort();
  const temporary = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map((name) => `${name}_temp_path tmp;`);
  box.write({
    'nginx/www/cache/.keep': '',
    'nginx/nginx.conf': `daemon off; master_process off; pid pid; error_log stderr; events {}
      http { access_log off; ${temporary.join(' ')} server { listen 127.0.0.1:${port}; root www;
        location /cache/ {
          if ($http_authorization != "Bearer sesame") { return 401; }
          dav_methods PUT; client_max_body_size 0;
        } } }`,
  });
  const nginx = spawn('nginx', ['-p', box.path('nginx'), '-c', 'nginx.conf', '-e', 'stderr'], { stdio: 'ignore' });
  box.cleanups.push(() => nginx.kill('SIGKILL'));
  const answers = () =>
    new Promise((resolve) => http.get({ host: '127.0.0.1', port }, resolve).on('error', () => resolve(false)));
  await until(answers);
  return `http://127.0.0.1:${port}/cache/`;
}

async function serve(box, answer) {
  const server = http.createServer(answer);
  box.cleanups.push(() => server.close().closeAllConnections());
  return `http://127.0.0.1:${await listen(server)}`;
}

const warningsOf = ({ stderr }) => stderr.match(/warning/g)?.length ?? 0;

describe('the shared cache', () => {
  it('passes a result to other machines through nginx', async function () {
    needs(this, 'nginx');
    const shop = checkout('', { 'src/a': 'one\n', 'src/big': Buffer.alloc(3_000_000, 'text'), 'src/run': '#!/bin/sh' });
    const url = await startNginx(shop.box);
    shop.write({ Ticatfile: `cache = ${url}\n${BUILD.trimEnd()}; echo id=7 >> "$TICAT_ENV"\n[env]\nid = write\n` });
    shop.sh('ln -s a src/link');
    const [reader, stranger, second] = ['reader', 'stranger', 'deep/second'].map((folder) => shop.copyTo(folder));
    const stored = () => fs.readdirSync(shop.box.path('nginx/www/cache')).length - 1;
    shop.box.env.TICAT_CACHE_TOKEN = 'sesame';

    reader.expectRuns(1).lacks('warning');
    expect(stored()).to.equal(0);
    shop.expectRuns(1, 'TICAT_CACHE_PUSH=1 ticat build').lacks('warning');
    expect(stored()).to.equal(1);
    second.expectRuns(0, 'ticat build : env.value id').prints('7').says('restored from the shared cache');
    second.sh('diff -r src out && test -x out/run && test -L out/link');
    second.expectRuns(0, 'rm -r out; ticat {sys.cache.url=} build').says('restored from the cache');

    const denied = stranger.expectRuns(1, 'TICAT_CACHE_PUSH=1 TICAT_CACHE_TOKEN=wrong-word ticat build');
    expect(warningsOf(denied.says('401', 'TICAT_CACHE_TOKEN').lacks('wrong-word'))).to.equal(1);
  });

  it('gets the result of a step that is up to date, once', async () => {
    const shop = checkout(BUILD);
    const methods = [];
    const url = await serve(shop.box, (request, response) => {
      methods.push(request.method);
      request.resume().on('end', () => response.writeHead(201).end());
    });
    shop.expectRuns(1);
    shop.box.env.TICAT_CACHE_PUSH = '1';
    for (let round = 0; round < 2; round++)
      (await shop.start(`{sys.cache.url=${url}}`, 'build').done).says('up to date');
    expect(methods).to.deep.equal(['PUT']);
  });

  const TWO_STEPS = `${BUILD}${BUILD.replace('build', 'more').replaceAll(' out', ' more')}`;
  const servers = {
    'is down': [undefined, 'refused'],
    'is broken': [(_, response) => response.writeHead(500).end(), '500'],
    'answers everything with a page': [(_, response) => response.end('<html>'), 'not a whole gzip file'],
    'takes no uploads': [({ method }, response) => response.writeHead(method === 'PUT' ? 405 : 404).end(), '405'],
    'cuts its answer short': [
      (_, response) => response.write(gzipSync('x').subarray(0, 5), () => response.destroy()),
      'cut',
    ],
    'never ends its answer': [(_, response) => response.write(gzipSync('x').subarray(0, 5)), 'too slow'],
    'announces too much': [(_, response) => response.writeHead(200, { 'content-length': 2 ** 32 }).write('x'), 'limit'],
  };
  for (const [fault, [answer, words]] of Object.entries(servers)) {
    it(`costs one warning if the server ${fault}`, async () => {
      const shop = checkout(TWO_STEPS);
      const url = answer ? await serve(shop.box, answer) : `http://127.0.0.1:${await freePort()}`;
      shop.box.env.TICAT_CACHE_PUSH = '1';
      const result = await shop.start(`{sys.cache.url=${url}}`, 'build', ':', 'more').done;
      expect([warningsOf(result.ok().says(words)), shop.runs], result.story).to.deep.equal([1, 2]);
    });
  }

  it('uses no entry that breaks a rule, and keeps none', async () => {
    const shop = checkout(BUILD.replace('outputs = out', 'outputs = out !out/mine'));
    shop.expectRuns(1);
    const [stored] = shop.entries();
    const sound = readManifest(stored, stored.split('/').at(-1));
    const file = (name, more) => ({ name, kind: 'file', mode: 0o644, size: 3, sha256: sha256('bad'), ...more });
    const link = (name, target) => file(name, { kind: 'link', size: 0, target });
    const folders = Array.from({ length: 100_001 }, (_, index) => file(`out/${index}`, { kind: 'folder', size: 0 }));
    const entries = [
      ['not one of the outputs', { files: [file('../escaped')] }],
      ['not one of the outputs', { files: [file(shop.box.path('escaped'))] }],
      ['not one of the outputs', { files: [file('out/../../escaped')] }],
      ['not one of the outputs', { files: [file('out/mine')] }],
      ['both a link and a folder', { files: [link('out/l', '../src'), file('out/l/a')] }],
      ['leads out of the project', { files: [link('out/l', '../..')] }],
      ['leads out of the project', { files: [link('out/l', shop.box.dir)] }],
      ['leads out of the project', { files: [link('out/up', '..'), link('out/l', 'up/..')] }],
      ['is there twice', { files: [file('out/a'), file('out/a')] }],
      ['does not match its checksum', { files: [file('out/a', { sha256: sha256('one') })] }],
      ['size that its manifest gives', { files: [file('out/a', { size: 2 ** 40 })] }],
      ['wrong shape', { files: [file('out/a', { kind: 'other' })] }],
      ['limit of 100,000 files', { files: folders }],
      ["ticat's own key", { files: [file('out/a')], changes: [['sys.ext.exec.sh', 'other']] }],
      ['another fingerprint', { files: [file('out/a')], fingerprint: sha256('') }],
    ];
    let body;
    const url = await serve(shop.box, (_, response) => response.end(body));
    const offer = (fields) => {
      const content = fields.files.filter(({ size }) => size > 0).map(() => Buffer.from('bad'));
      body = gzipSync(Buffer.concat([entryStart({ ...sound, ...fields }), ...content]));
      fs.rmSync(`${shop.dataFolder}/cache/steps`, { recursive: true });
      return shop.start(`{sys.cache.url=${url}}`, 'build').done;
    };
    for (const [index, [words, fields]] of entries.entries()) {
      (await offer(fields)).says('has an entry that cannot be used', words);
      expect([shop.runs, shop.read('out/a'), shop.box.has('escaped')], words).to.deep.equal([
        index + 2,
        'one\n',
        false,
      ]);
    }
    await offer({ files: [file('out/a', { kind: 'program', mode: 0o6777 })] });
    expect([shop.read('out/a'), fs.statSync(shop.path('out/a')).mode & 0o7022]).to.deep.equal(['bad', 0]);
  });

  it('is sent nothing that it would refuse', async () => {
    const shop = checkout(`${BUILD.trimEnd()}; ln -s "$BOX" out/link\n`);
    const methods = [];
    const url = await serve(shop.box, ({ method }, response) => response.writeHead(methods.push(method) && 404).end());
    shop.box.env.TICAT_CACHE_PUSH = '1';
    (await shop.start(`{sys.cache.url=${url}}`, 'build').done).says('the result of build is not shared');
    expect(methods).to.deep.equal(['GET']);
    shop.expectRuns(0, 'rm -r out; ticat build; test -L out/link');
  });

  it('needs a plain address in the Ticatfile', () => {
    checkout(`cache = false\n${BUILD}`).expectRuns(0).exits(2).says('Ticatfile:1', 'takes a plain address');
  });
});
