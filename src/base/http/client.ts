import type { IncomingHttpHeaders } from 'node:http';
import type { Dispatcher } from 'undici';
import { formatDuration } from '../duration.js';
import { pause } from '../stop.js';
import { readBody } from './body.js';
import { Connection } from './connection.js';
import { credentialsFor, tokenVariable, type Credentials } from './credentials.js';
import { HttpError, type HttpSubject } from './error.js';
import type { GetOptions, HttpResponse, Upload } from './types.js';

const MAX_REDIRECTS = 10;
const FIRST_RETRY_MS = 200;
const LONGEST_RETRY_AFTER_MS = 120_000;
const REDIRECTS = { GET: [301, 302, 303, 307, 308], PUT: [301, 302, 307, 308] };

type Consumer<T> = (response: HttpResponse) => Promise<T>;

export interface Transfer extends HttpSubject, GetOptions {
  upload?: Upload;
}

export async function transfer<T>(job: Transfer, consume: Consumer<T>): Promise<T> {
  for (let tries = 0; ; tries++) {
    try {
      return await followRedirects(job, consume);
    } catch (error) {
      job.stop?.throwIfRequested();
      if (!(error instanceof HttpError && error.transient)) throw error;
      if (tries >= (job.retries ?? (error.retryAfterMs === undefined ? 2 : 5))) throw error;
      await pause(Math.max(error.retryAfterMs ?? 0, FIRST_RETRY_MS * 2 ** tries), job.stop);
    }
  }
}

async function followRedirects<T>(job: Transfer, consume: Consumer<T>): Promise<T> {
  const undici = await import('undici');
  const first = new URL(job.url);
  const { authorization, ...headers } = job.headers ?? {};
  if (job.upload?.size !== undefined) headers['content-length'] = String(job.upload.size);
  let target = first;
  for (let hops = 0; hops <= MAX_REDIRECTS; hops++) {
    const credentials =
      authorization !== undefined && target.origin === first.origin
        ? { header: authorization, source: 'the request' }
        : credentialsFor(target, first, job.variables);
    const connection = new Connection(undici, job, target, Math.ceil(job.stallMs ?? 30_000), job);
    const content = job.upload?.open();
    try {
      const sent = credentials ? { ...headers, authorization: credentials.header } : headers;
      const response = responseOf(await connection.send(sent, content));
      const {
        status,
        headers: { location },
      } = response;
      if ((status >= 200 && status < 300) || (status === 304 && job.method === 'GET'))
        return await consume({ ...response, body: explained(readBody(job, response, job), connection) });
      if (!REDIRECTS[job.method].includes(status) || !location) throw statusError(job, response, target, credentials);
      target = redirectTarget(job, location, target, first);
    } finally {
      connection.close();
      content?.destroy();
    }
  }
  throw new HttpError(job, `it redirects more than ${MAX_REDIRECTS} times`);
}

/** A header that was sent twice counts once, unless it is a list. */
function responseOf({ statusCode, headers, body }: Dispatcher.ResponseData): HttpResponse {
  const single: IncomingHttpHeaders = {};
  for (const [name, value] of Object.entries(headers)) {
    const values = [value].flat();
    single[name] = name === 'content-encoding' ? values.join(', ') : values[0];
  }
  return { status: statusCode, headers: single, body };
}

async function* explained(body: AsyncIterable<Buffer>, connection: Connection): AsyncGenerator<Buffer> {
  try {
    yield* body;
  } catch (error) {
    throw connection.explain(error);
  }
}

function redirectTarget(subject: HttpSubject, location: string, from: URL, first: URL): URL {
  if (!URL.canParse(location, from.href)) throw new HttpError(subject, 'it redirects to something that is no address');
  const next = new URL(location, from);
  if (next.protocol !== 'https:' && next.protocol !== from.protocol)
    throw new HttpError(subject, `it redirects to ${next.protocol}//${next.host}, which is not safe to follow`);
  // The password is for the server that the user named, and for no other.
  if (next.origin === first.origin && !next.username)
    Object.assign(next, { username: first.username, password: first.password });
  return next;
}

/** Retry-After is seconds or a date. A date is measured by the server's own clock, where it tells the time. */
function retryAfterMs({ 'retry-after': written = '', date = '' }: IncomingHttpHeaders): number | undefined {
  if (/^\d+(\.\d+)?$/.test(written.trim())) return Math.ceil(Number(written) * 1000);
  const wait = Date.parse(written) - (Date.parse(date) || Date.now());
  return Number.isNaN(wait) ? undefined : Math.max(0, wait);
}

function statusError(
  subject: HttpSubject,
  { status, headers }: HttpResponse,
  target: URL,
  credentials: Credentials | undefined,
): HttpError {
  const { STATUS_CODES } = process.getBuiltinModule('node:http');
  // The server's own words are left out: they may quote the token.
  const why = `the server answered ${status} ${STATUS_CODES[status] ?? ''}`.trimEnd();
  if (status === 401 || status === 403)
    return new HttpError(subject, why, { status, hint: loginHint(target, credentials) });
  const transient = status >= 500 || status === 408 || status === 429;
  const wait = transient ? retryAfterMs(headers) : undefined;
  if (wait !== undefined && wait > LONGEST_RETRY_AFTER_MS)
    return new HttpError(subject, `${why}, and asks to wait ${formatDuration(wait)}`, {
      status,
      hint: 'run it again after that',
    });
  return new HttpError(subject, why, { status, transient, retryAfterMs: wait });
}

function loginHint(target: URL, credentials: Credentials | undefined): string {
  if (credentials) return `check the credentials in ${credentials.source}`;
  const variable = tokenVariable(target);
  return `if it needs a login, add ${target.hostname} to ~/.netrc${variable ? `, or put a token in $${variable}` : ''}`;
}
