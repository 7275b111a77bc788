import http from 'node:http';
import { Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';
import { expect } from 'chai';
import fc from 'fast-check';
import { httpGet, httpGetBytes, httpPut, maskUrl } from '../../src/base/http.ts';
import { tokenVariable } from '../../src/base/http/credentials.ts';
import { parseNetrc } from '../../src/base/http/netrc.ts';
import { proxyFor } from '../../src/base/http/proxy.ts';
import { Secrets } from '../../src/base/secrets.ts';
import { Stop, interruptedBy } from '../../src/base/stop.ts';
import { errorOf, serve } from '../features/packages/support.js';
import { sandbox } from '../support/sandbox.js';

async function serverThat(answer) {
  return serve(sandbox(), ({ request, response }) => answer(request, response) ?? true);
}

/** Sets process variables until the test ends. */
function setVariables(variables) {
  Object.assign(process.env, variables);
  sandbox().cleanups.push(() => Object.keys(variables).forEach((name) => delete process.env[name]));
}

const textOf = async (url, options) => String((await httpGetBytes(url, options)).bytes);
const echoLogin = (request, response) => response.end(String(request.headers.authorization));

describe('httpGet', () => {
  it('reads all of a large body slowly, from a server that closes the connection', async () => {
    const size = 300_000;
    const { url } = await serverThat(({ socket }) =>
      socket.end(`HTTP/1.0 200 OK\r\ncontent-length: ${size}\r\n\r\n${'x'.repeat(size)}`),
    );
    const received = await httpGet(url, async ({ body }) => {
      let sum = 0;
      for await (const chunk of body) sum += await sleep(20, chunk.length);
      return sum;
    });
    expect(received).to.equal(size);
  });

  it('does not try again before a Retry-After, and gives up on a long one', async () => {
    const { url, requests } = await serverThat((request, response) =>
      response.writeHead(429, { 'retry-after': decodeURIComponent(request.url.slice(1)) }).end(),
    );
    const stop = new Stop();
    const waiting = errorOf(httpGetBytes(`${url}/100`, { stop }));
    await sleep(600);
    stop.request(interruptedBy('SIGINT'));
    expect([await waiting, requests.length <= 1]).to.deep.equal(['interrupted by SIGINT', true]);
    for (const wait of ['3600', new Date(Date.now() + 7_200_000).toUTCString()])
      expect(await errorOf(httpGetBytes(`${url}/${wait}`))).to.include('429 Too Many Requests, and asks to wait');
  });

  it('undoes Content-Encoding unless the raw bytes are asked for', async () => {
    const { url } = await serverThat((_, response) =>
      response.writeHead(200, { 'content-encoding': 'gzip' }).end(gzipSync('text')),
    );
    expect(String((await httpGetBytes(url)).bytes)).to.equal('text');
    expect((await httpGetBytes(url, { raw: true })).bytes).to.deep.equal(gzipSync('text'));
  });

  it('answers a conditional request with 304 and the headers', async () => {
    const { url } = await serverThat((request, response) =>
      response.writeHead(304, { etag: request.headers['if-none-match'] }).end(),
    );
    const { status, headers, bytes } = await httpGetBytes(url, { headers: { 'if-none-match': '"1"' } });
    expect([status, headers.etag, bytes.length]).to.deep.equal([304, '"1"', 0]);
  });

  it('keeps a password across redirects on one server, and from any other', async () => {
    const other = await serverThat((request, response) => response.end(String(request.headers.authorization)));
    const { url } = await serverThat((request, response) => {
      if (request.url === '/who') response.end(request.headers.authorization);
      else response.writeHead(302, { location: request.url === '/away' ? other.url : `${url}/who` }).end();
    });
    const secret = url.replace('//', '//me:p%40ss@');
    expect(String((await httpGetBytes(`${secret}/here`)).bytes)).to.equal(`Basic ${btoa('me:p@ss')}`);
    expect(String((await httpGetBytes(`${secret}/away`)).bytes)).to.equal('undefined');
  });

  it('ends a loop of redirects', async () => {
    const { url } = await serverThat((_, response) => response.writeHead(301, { location: '/again' }).end());
    expect(await errorOf(httpGetBytes(url))).to.include('redirects more than 10 times');
  });

  it('tries a busy server again, but not a missing file, and masks the password', async () => {
    const { url, requests } = await serverThat((_, response) =>
      response.writeHead(requests.length === 1 ? 503 : 404).end(),
    );
    expect(await errorOf(httpGetBytes(url.replace('//', '//me:secret@')))).to.match(/me:\*\*\*@.* answered 404/);
    expect(requests).to.have.length(2);
  });

  it('holds the limit against what a body inflates to', async () => {
    const { url } = await serverThat((_, response) =>
      response.writeHead(200, { 'content-encoding': 'gzip' }).end(gzipSync(Buffer.alloc(100_000))),
    );
    expect(await errorOf(httpGetBytes(url, { limit: 1000 }))).to.include('over the limit of 1000 bytes');
  });

  it('gives up on a silent server', async () => {
    const { url } = await serverThat(() => true);
    expect(await errorOf(httpGetBytes(url, { stallMs: 30, retries: 0 }))).to.include('silent for 30ms');
  });

  it('stops in the middle of a body', async () => {
    const { url } = await serverThat((_, response) => void response.write('a part'));
    const stop = new Stop();
    expect(
      await errorOf(httpGetBytes(url, { stop, onProgress: () => stop.request(interruptedBy('SIGINT')) })),
    ).to.equal('interrupted by SIGINT');
  });
});

describe('httpPut', () => {
  it('streams the whole body again after a busy answer and a redirect', async () => {
    const bodies = [];
    const answers = [[503], [307, { location: '/moved' }], [201]];
    const { url, requests } = await serverThat(async (request, response) => {
      bodies.push(`${request.method} ${request.headers['content-length']} ${(await request.toArray()).join('')}`);
      response.writeHead(...answers.shift()).end();
    });
    const { status } = await httpPut(`${url}/entry`, { open: () => Readable.from(['ab', 'cd']), size: 4 });
    expect([status, requests.at(-1), bodies]).to.deep.equal([201, '/moved', Array(3).fill('PUT 4 abcd')]);
  });
});

describe('credentials', () => {
  it('come from the address, else the variable of that server, else .netrc, and follow no redirect away', async () => {
    const other = await serverThat(echoLogin);
    const { url } = await serverThat((request, response) =>
      request.url === '/away' ? response.writeHead(302, { location: other.url }).end() : echoLogin(request, response),
    );
    const box = sandbox({ netrc: '\uFEFFmachine 127.0.0.1\r\n login me\r\n password "a b"\r\n' });
    setVariables({ NETRC: box.path('netrc') });
    expect([await textOf(url), await textOf(`${url}/away`)]).to.deep.equal([`Basic ${btoa('me:a b')}`, 'undefined']);
    setVariables({ [`TICAT_TOKEN_127_0_0_1_${new URL(url).port}`]: 'abc\n' });
    expect([await textOf(url), await textOf(`${url}/away`)]).to.deep.equal(['Bearer abc', 'undefined']);
    expect(await textOf(url.replace('//', '//u:p@'))).to.equal(`Basic ${btoa('u:p')}`);
    const own = { headers: { authorization: 'Bearer own' } };
    expect([await textOf(url, own), await textOf(`${url}/away`, own)]).to.deep.equal(['Bearer own', 'undefined']);
  });

  it('have a variable that fits one server only', () => {
    const urls = [
      'https://a.b.c',
      'https://a-b.c',
      'http://a.b.c',
      'https://a.b.c:8443',
      'https://a_b.c',
      'https://a-.b',
    ];
    expect(urls.map((url) => tokenVariable(new URL(url))?.replace('TICAT_TOKEN_', ''))).to.deep.equal([
      'A_B_C',
      'A__B_C',
      'A_B_C_80',
      'A_B_C_8443',
      undefined,
      undefined,
    ]);
  });

  it('are read from .netrc past comments and macros, and never from its default entry', () => {
    const text =
      '# machine no\nmacdef init\nmachine no login x\n\nmachine A login u password #p\ndefault login d password e';
    expect(parseNetrc(text)).to.deep.equal([{ machine: 'a', login: 'u', password: '#p' }]);
    fc.assert(
      fc.property(fc.string(), (password) => {
        expect(parseNetrc(`machine a password ${JSON.stringify(password)} login u`)).to.deep.equal([
          { machine: 'a', login: 'u', password },
        ]);
      }),
    );
  });

  it('are masked wherever an address holds them', () => {
    for (const url of [
      'https://hidden@h/',
      'https://u:hidden@h',
      'https://u:hid/hidden@h',
      'ftp://u:hidden@h',
      'https://h/?t=hidden&b=hidden',
      'https://h/?hidden',
      'https://h/?hidden==',
      'https://h?mail=a@hidden',
    ])
      expect(maskUrl(url)).not.to.include('hidden');
    expect(maskUrl('/a/folder?x=1')).to.equal('/a/folder?x=1');
    expect(new Secrets().maskKnown('get https://tok@h/?page=2&sig=abc now')).to.equal(
      'get https://***@h/?page=2&sig=*** now',
    );
  });
});

describe('proxies', () => {
  it('get the whole address of an http request, with their own password, unless NO_PROXY has the host', async () => {
    const { url } = await serverThat((_, response) => response.end('direct'));
    const proxy = await serverThat((request, response) =>
      response.end(`${request.url} ${request.headers['proxy-authorization']}`),
    );
    setVariables({ http_proxy: proxy.url.replace('http://', 'me:p%40ss@') });
    expect(await textOf(`${url}/a?b`)).to.equal(`${url}/a?b Basic ${btoa('me:p@ss')}`);
    setVariables({ NO_PROXY: 'example.com, 127.0.0.0/8' });
    expect(await textOf(url)).to.equal('direct');
  });

  it('are asked for a tunnel to an https server, and are named when they refuse', async () => {
    const asked = [];
    const proxy = http.createServer().on('connect', (request, socket) => {
      asked.push([request.url, request.headers.authorization]);
      socket.end('HTTP/1.1 407 Who\r\n\r\n');
    });
    await new Promise((resolve) => proxy.listen(0, '127.0.0.1', resolve));
    sandbox().cleanups.push(() => proxy.close());
    const host = `127.0.0.1:${proxy.address().port}`;
    setVariables({ HTTPS_PROXY: `http://me:hidden@${host}` });
    expect(await errorOf(httpGetBytes(`https://u:p@${host}/`))).to.equal(
      `cannot fetch https://u:***@${host}/: the proxy answered 407 (through the proxy ${host})`,
    );
    expect(asked).to.deep.equal([[host, undefined]]);
  });

  for (const [list, url, isDirect] of [
    ['example.com', 'http://a.example.com', true],
    ['.Example.com', 'http://example.com', true],
    ['example.com', 'http://badexample.com', false],
    ['example.com:81', 'http://example.com', false],
    ['a, *', 'https://b', true],
    ['::1', 'http://[::1]:81', true],
    ['[::1]:81', 'http://[::1]:81', true],
    ['0.0.1', 'http://127.0.0.1', false],
  ]) {
    it(`are ${isDirect ? 'skipped' : 'used'} for ${url} with no_proxy=${list}`, () => {
      expect(proxyFor(new URL(url), { ALL_PROXY: 'proxy:3128', no_proxy: list }) === undefined).to.equal(isDirect);
    });
  }
});
