import http from 'node:http';
import { gzipSync } from 'node:zlib';
import { expect } from 'chai';
import { host, snapshot } from './support.js';

/** A host whose `$URL` is a server of `box.body`. `box.answers` lists the statuses that it gave. */
async function served(rules, files, validator = 'etag') {
  const box = Object.assign(host(rules, files), { body: 'one', answers: [], onRequest: () => undefined });
  const server = http.createServer((request, response) => {
    box.onRequest();
    const version = validator === 'etag' ? `"${box.body}"` : new Date(box.body.length * 1000).toUTCString();
    const isSame = request.headers[validator === 'etag' ? 'if-none-match' : 'if-modified-since'] === version;
    box.answers.push(request.url.includes('absent') ? 404 : isSame ? 304 : 200);
    response.writeHead(box.answers.at(-1), box.headers ?? { [validator]: version }).end(isSame ? undefined : box.body);
  });
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  box.cleanups.push(() => server.close());
  box.env.URL = `http://me:hunter2@127.0.0.1:${server.address().port}`;
  return box;
}

describe('WEB', () => {
  for (const validator of ['etag', 'last-modified']) {
    it(`fetches only what changed, by ${validator}`, async () => {
      const box = await served('WEB $URL/a%20b.txt?x=1 ~', {}, validator);
      expect(await box.cycle()).to.equal('change > changed > ok');
      box.body = 'second';
      expect([await box.update(), await box.update()]).to.deep.equal(['changed', 'ok']);
      expect(box.answers).to.deep.equal([200, 200, 304, 200, 304]);
      expect(snapshot(box.home)).to.deep.equal({ 'a b.txt': 'second' });
    });
  }

  it('goes through the proxy that ENV names', async () => {
    const box = await served('');
    const proxy = http.createServer((_, response) => response.end('by proxy'));
    proxy.on('connect', (_, socket) => {
      socket.write('HTTP/1.1 200 OK\r\n\r\n');
      proxy.emit('connection', socket);
    });
    await new Promise((resolve) => proxy.listen(0, '127.0.0.1', resolve));
    box.cleanups.push(() => proxy.close());
    await box.rules(`ENV no_proxy= http_proxy=http://127.0.0.1:${proxy.address().port}\nWEB $URL/a ~`).update();
    expect(box.read('user/a')).to.equal('by proxy');
  });

  it('asks nothing within AGE, unless the file is gone', async () => {
    const box = await served('WEB $URL/a ~/a\nAGE url 1d');
    await box.update();
    box.body = 'second';
    expect([await box.update(), box.answers]).to.deep.equal(['ok', [200]]);
    box.sh('rm user/a').ok();
    expect([await box.update(), box.read('user/a')]).to.deep.equal(['changed', 'second']);
  });

  it('keeps a local edit, unless it is forced', async () => {
    const box = await served('WEB $URL/a ~/a');
    await box.update();
    expect(await box.write({ 'user/a': 'mine' }).update()).to.equal('blocked');
    expect(await box.rules('-WEB $URL/a ~/a').update()).to.equal('blocked');
    expect(await box.rules('WEB $URL/a ~/a force').update()).to.equal('changed');
    expect([box.read('user/a'), box.backups()]).to.deep.equal(['one', ['mine']]);
    expect(await box.rules('-WEB $URL/a ~/a').cycle()).to.equal('change > changed > ok');
  });

  it('moves on to another address, even within AGE', async () => {
    const box = await served('WEB $URL/v1 ~/a');
    await box.update();
    box.body = 'second';
    expect(await box.rules('AGE 1d\nWEB $URL/v2 ~/a').cycle()).to.equal('change > changed > ok');
    expect([box.read('user/a'), box.backups()]).to.deep.equal(['second', ['one']]);
  });

  it('unzips what was zipped for the transfer, but not a .gz file', async () => {
    const box = await served('WEB $URL/a.txt ~\nWEB $URL/b.txt.gz ~');
    box.body = gzipSync('text');
    box.headers = { etag: '"1"', 'content-encoding': 'gzip' };
    await box.update();
    box.sh('cat user/a.txt; gzip -dc user/b.txt.gz; echo').ok().prints('texttext');
  });

  it('keeps a file that is saved during the download', async () => {
    const box = await served('WEB $URL/a ~/a');
    box.onRequest = () => box.write({ 'user/a': 'mine' });
    expect([await box.update(), box.read('user/a')]).to.deep.equal(['failed', 'mine']);
  });

  it('writes no error page, no password, and nothing outside the folder', async () => {
    const box = await served(
      'WEB $URL/absent ~/a\nWEB $URL/..%2Fup ~\nWEB $URL/ ~\nWEB $URL/b ~\n?WEB $URL/absent ~/b',
    );
    expect(await box.update()).to.equal('blocked blocked blocked changed ok');
    expect(box.last[0].message).to.include('404');
    expect(snapshot(box.home)).to.deep.equal({ b: 'one' });
    expect(JSON.stringify([box.last, snapshot(box.data)])).not.to.include('hunter2');
  });
});
