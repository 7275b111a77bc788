// The one way to speak HTTP. The client library is loaded by the first request.
import { refusal } from './errors.js';
import { transfer, type Transfer } from './http/client.js';
import type { GetOptions, HttpResponse, RequestOptions, Upload } from './http/types.js';
import { maskUrl } from './secrets.js';

export { HttpError } from './http/error.js';
export { maskUrl };
export type { GetOptions, HttpResponse, RequestOptions, Upload };

async function perform<T>(job: Transfer, consume: (response: HttpResponse) => Promise<T>): Promise<T> {
  if (!/^https?:\/\//i.test(job.url) || !URL.canParse(job.url))
    throw refusal('bad-value', `${maskUrl(job.url)} is not an http or https address`, { hints: ['check the address'] });
  return transfer(job, consume);
}

/** GETs a URL and hands the response to `consume`. A retry calls it again, so it must start afresh each time. */
export function httpGet<T>(
  url: string,
  consume: (response: HttpResponse) => Promise<T>,
  options: GetOptions = {},
): Promise<T> {
  return perform({ ...options, method: 'GET', url }, consume);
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

/** Streams a body to a URL. */
export function httpPut(
  url: string,
  upload: Upload,
  options: RequestOptions = {},
): Promise<Omit<HttpResponse, 'body'>> {
  return perform({ ...options, method: 'PUT', url, upload }, ({ status, headers }) =>
    Promise.resolve({ status, headers }),
  );
}
