// A shared cache: any server that keeps what is PUT, and gives it back on GET. Entries travel gzipped.
import fs from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { createGunzip, createGzip } from 'node:zlib';
import { errnoOf, failure, refusal } from '../base/errors.js';
import { HttpError, httpGet, httpPut, type RequestOptions } from '../base/http.js';
import { Stopped, type Stop } from '../base/stop.js';
import { badEntry } from './entry.js';
import { MOST_ENTRY_BYTES } from './limits.js';

const SILENCE_MS = 5000;
/** A transfer that has fallen behind this rate is given up: running the step is likely to be quicker. */
const LEAST_BYTES_PER_MS = 100;

export interface Server {
  url: string;
  token?: string;
  stop: Stop;
}

function addressOf(base: string, fingerprint: string): string {
  const [, folder, query = ''] = /^(.*?)\/*(\?.*)?$/s.exec(base)!;
  return `${folder}/${fingerprint}${query}`;
}

function headersOf({ token = '' }: Server): Record<string, string> {
  const bare = token.trim().replace(/^Bearer +/i, '');
  if (/[^ -~]/.test(bare))
    throw refusal('bad-value', '$TICAT_CACHE_TOKEN holds a character that no token has', {
      hints: ['set it to the token alone, on one line'],
    });
  return bare === '' ? {} : { authorization: `Bearer ${bare}` };
}

/** Makes one request, and ends it if it is slow. `moved` tells how many bytes have gone so far. */
async function paced<T>(
  server: Server,
  moved: () => number,
  send: (options: RequestOptions) => Promise<T>,
): Promise<T> {
  const headers = headersOf(server);
  server.stop.throwIfRequested();
  const stop = server.stop.child();
  const tooSlow = new Stopped('timeout', 'SIGTERM', 'too slow');
  // Ticks are counted, and not the clock, so that a spell in which ticat was busy is not the server's fault.
  let waitedMs = 0;
  const timer = setInterval(() => {
    if ((waitedMs += 250) > SILENCE_MS + moved() / LEAST_BYTES_PER_MS) stop.request(tooSlow);
  }, 250);
  try {
    return await send({ headers, stop, retries: 0 });
  } catch (error) {
    throw error === tooSlow ? failure('network', 'the server is too slow') : error;
  } finally {
    clearInterval(timer);
    stop.release();
  }
}

async function inflate(body: AsyncIterable<Buffer>, file: string): Promise<void> {
  const fd = fs.openSync(file, 'w', 0o600);
  try {
    await pipeline(body, createGunzip(), async (chunks: AsyncIterable<Buffer>) => {
      let size = 0;
      for await (const chunk of chunks) {
        if ((size += chunk.length) > MOST_ENTRY_BYTES) throw badEntry('it is over the limit of 1 GiB');
        fs.writeFileSync(fd, chunk);
      }
    });
  } catch (error) {
    throw errnoOf(error)?.startsWith('Z_') ? badEntry('it is not a whole gzip file') : error;
  } finally {
    fs.closeSync(fd);
  }
}

/** False if the server does not have the entry. */
export async function download(server: Server, fingerprint: string, file: string): Promise<boolean> {
  let received = 0;
  const onProgress = (bytes: number): void => void (received = bytes);
  const url = addressOf(server.url, fingerprint);
  try {
    await paced(
      server,
      () => received,
      (options) => httpGet(url, ({ body }) => inflate(body, file), { ...options, limit: MOST_ENTRY_BYTES, onProgress }),
    );
    return true;
  } catch (error) {
    if (error instanceof HttpError && error.status === 404) return false;
    throw error;
  }
}

/** `entry` is an open file, which this closes. It is packed into `draft` first, since some servers want a length. */
export async function upload(server: Server, fingerprint: string, entry: number, draft: string): Promise<void> {
  await pipeline(
    fs.createReadStream('', { fd: entry }),
    createGzip({ level: 1 }),
    fs.createWriteStream(draft, { mode: 0o600 }),
    { signal: server.stop.abortSignal() },
  );
  let content: fs.ReadStream | undefined;
  const body = { open: () => (content = fs.createReadStream(draft)), size: fs.statSync(draft).size };
  await paced(
    server,
    () => content?.bytesRead ?? 0,
    (options) => httpPut(addressOf(server.url, fingerprint), body, options),
  );
}
