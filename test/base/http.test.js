import { gzipSync } from 'node:zlib';
import { expect } from 'chai';
import { httpGetBytes } from '../../src/base/http.ts';
import { Stop, interruptedBy } from '../../src/base/stop.ts';
import { errorOf, serve } from '../features/packages/support.js';
import { sandbox } from '../support/sandbox.js';

async function serverThat(answer) {
  return serve(sandbox(), ({ request, response }) => answer(request, response) ?? true);
}

describe('httpGet', () => {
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
