import type { IncomingHttpHeaders, IncomingMessage } from 'node:http';
import { formatDuration } from './duration.js';
import { errnoOf, errorMessage, EXIT, refusal, TicatError } from './errors.js';
import { MIB } from './files.js';
import { VERSION } from './installation.js';
import { pause, type Stop } from './stop.js';

export interface GetOptions {
  /** Further request headers, such as `if-none-match`. */
  headers?: Record<string, string>;
  stop?: Stop;
  /** How long the server may stay silent. 30 seconds unless given. */
  stallMs?: number;
  /** Further tries after a stall, a broken connection or a busy server. 2 unless given. */
  retries?: number;
  /** The most bytes that the body may have. */
  limit?: number;
  /** Hands over the bytes as they were sent, with any Content-Encoding still on them. */
  raw?: boolean;
  /** Counts the bytes as they were sent. */
  onProgress?: (received: number, total: number | undefined) => void;
}

export interface HttpResponse {
  /** 2xx, or 304 with an empty body. */
  status: number;
  headers: IncomingHttpHeaders;
  body: AsyncIterable<Buffer>;
}

export class HttpError extends TicatError {
  constructor(
    url: string,
    readonly why: string,
    /** Another try may go better. */
    readonly transient: boolean,
    readonly status?: number,
  ) {
    super('network', `cannot fetch ${maskUrl(url)}: ${why}`, EXIT.failed, {
      hints: [transient ? 'check the server and the network, then run it again' : 'check the address'],
    });
  }
}

const MAX_REDIRECTS = 10;
const FIRST_RETRY_MS = 200;
const NETWORK_CAUSES: Record<string, string> = {
  ECONNREFUSED: 'the connection was refused',
  ECONNRESET: 'the connection was cut',
  EPIPE: 'the connection was cut',
  ETIMEDOUT: 'the connection timed out',
  EAI_AGAIN: 'the name server does not answer',
  EHOSTUNREACH: 'the host cannot be reached',
  ENETUNREACH: 'the network cannot be reached',
};

/** A URL that is safe to print. A user name with no password is usually a token, so it is hidden too. */
export function maskUrl(url: string): string {
  return url.replace(/^(https?:\/\/)([^/:]*:)?[^/]*@/i, '$1$2***@');
}

/** GETs a URL and hands the response to `consume`. A retry calls it again, so it must start afresh each time. */
export async function httpGet<T>(
  url: string,
  consume: (response: HttpResponse) => Promise<T>,
  options: GetOptions = {},
): Promise<T> {
  if (!/^https?:\/\//i.test(url) || !URL.canParse(url))
    throw refusal('bad-value', `${maskUrl(url)} is not an http or https address`, { hints: ['check the address'] });
  for (let tries = 0; ; tries++) {
    let message: IncomingMessage | undefined;
    try {
      message = await followRedirects(url, options);
      return await consume({
        status: message.statusCode ?? 0,
        headers: message.headers,
        body: readBody(url, message, options),
      });
    } catch (error) {
      options.stop?.throwIfRequested();
      if (!(error instanceof HttpError && error.transient) || tries >= (options.retries ?? 2)) throw error;
    } finally {
      message?.destroy();
    }
    await pause(FIRST_RETRY_MS * 2 ** tries, options.stop);
  }
}

/** For a body that fits in memory. */
export function httpGetBytes(
  url: string,
  options?: GetOptions,
): Promise<Omit<HttpResponse, 'body'> & { bytes: Buffer }> {
  return httpGet(
    url,
    async ({ status, headers, body }) => {
      const chunks: Buffer[] = [];
      for await (const chunk of body) chunks.push(chunk);
      return { status, headers, bytes: Buffer.concat(chunks) };
    },
    options,
  );
}

async function followRedirects(url: string, options: GetOptions): Promise<IncomingMessage> {
  const first = new URL(url);
  let target = first;
  for (let hops = 0; hops <= MAX_REDIRECTS; hops++) {
    const message = await send(target, options).catch((error: unknown) => Promise.reject(explain(url, error)));
    const { statusCode: status = 0, headers } = message;
    if ((status >= 200 && status < 300) || status === 304) return message;
    message.destroy();
    if (![301, 302, 303, 307, 308].includes(status) || !headers.location) {
      throw new HttpError(
        url,
        `the server answered ${status} ${message.statusMessage ?? ''}`.trimEnd(),
        status >= 500 || status === 408 || status === 429,
        status,
      );
    }
    const next = URL.canParse(headers.location, target.href) ? new URL(headers.location, target) : undefined;
    if (!next || (next.protocol !== 'https:' && next.protocol !== target.protocol)) {
      throw new HttpError(url, `it redirects to ${maskUrl(headers.location)}, which is not safe to follow`, false);
    }
    // The password is for the server that the user named, and for no other.
    if (next.origin === first.origin && !next.username)
      Object.assign(next, { username: first.username, password: first.password });
    target = next;
  }
  throw new HttpError(url, `it redirects more than ${MAX_REDIRECTS} times`, false);
}

class Stalled extends Error {}

async function send(target: URL, { headers, stop, stallMs = 30_000 }: GetOptions): Promise<IncomingMessage> {
  const { get } = target.protocol === 'https:' ? await import('node:https') : await import('node:http');
  return new Promise((resolve, reject) => {
    stop?.throwIfRequested();
    let response: IncomingMessage | undefined;
    const allHeaders = { 'user-agent': `ticat/${VERSION}`, 'accept-encoding': 'identity', ...headers };
    const request = get(target, { headers: allHeaders, timeout: stallMs, agent: false }, (message) =>
      resolve((response = message)),
    );
    const abort = (reason: Error): void => void (response ?? request).destroy(reason);
    const unlisten = stop?.onRequest(abort);
    request.on('timeout', () => abort(new Stalled(`the server was silent for ${formatDuration(stallMs)}`)));
    request.on('error', reject).on('close', () => unlisten?.());
  });
}

async function* readBody(
  url: string,
  message: IncomingMessage,
  { raw, limit = Infinity, onProgress }: GetOptions,
): AsyncGenerator<Buffer> {
  if (message.statusCode === 304 || message.statusCode === 204) return;
  const total = message.headers['content-length'] === undefined ? undefined : Number(message.headers['content-length']);
  const tooLarge = (): HttpError =>
    new HttpError(url, `it is over the limit of ${limit % MIB === 0 ? `${limit / MIB} MiB` : `${limit} bytes`}`, false);
  if ((total ?? 0) > limit) throw tooLarge();

  async function* counted(): AsyncGenerator<Buffer> {
    let received = 0;
    for await (const chunk of message as AsyncIterable<Buffer>) {
      received += chunk.length;
      onProgress?.(received, total);
      yield chunk;
    }
  }
  try {
    let size = 0;
    for await (const chunk of raw ? counted() : await decode(counted(), message.headers['content-encoding'])) {
      size += chunk.length;
      if (size > limit) throw tooLarge();
      yield chunk;
    }
  } catch (error) {
    throw explain(url, error);
  }
}

async function decode(sent: AsyncIterable<Buffer>, encodings = ''): Promise<AsyncIterable<Buffer>> {
  let body = sent;
  for (const encoding of encodings
    .toLowerCase()
    .split(/[\s,]+/)
    .reverse()) {
    if (encoding === '' || encoding === 'identity') continue;
    if (!/^(x-gzip|gzip|deflate|br)$/.test(encoding)) throw new Error(`its encoding "${encoding}" is not known`);
    const [zlib, { pipeline }] = await Promise.all([import('node:zlib'), import('node:stream')]);
    // An error reaches the reader through the decoder, which the pipeline destroys with it.
    body = pipeline(body, encoding === 'br' ? zlib.createBrotliDecompress() : zlib.createUnzip(), () => undefined);
  }
  return body;
}

function explain(url: string, error: unknown): TicatError {
  if (error instanceof TicatError) return error;
  const cause = error instanceof Stalled ? error.message : NETWORK_CAUSES[errnoOf(error) ?? ''];
  return new HttpError(
    url,
    cause ?? (errnoOf(error) === 'ENOTFOUND' ? 'there is no such host' : errorMessage(error)),
    cause !== undefined,
  );
}
