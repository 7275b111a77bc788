// A static file server for trying a repository out: node serve.mjs FOLDER [PORT]
import { createReadStream } from 'node:fs';
import { createServer } from 'node:http';
import path from 'node:path';

const [folder = '.', port = '0'] = process.argv.slice(2);

const server = createServer((request, response) => {
  createReadStream(path.join(folder, path.basename(request.url)))
    .on('error', () => response.writeHead(404).end())
    .pipe(response);
});
server.listen(Number(port), '127.0.0.1', () => console.log(`http://127.0.0.1:${server.address().port}`));

// It is only for a try, so it does not outstay one that was left halfway.
setTimeout(() => server.close(), 10 * 60_000).unref();
