import { pipeline } from 'node:stream';
import { createBrotliDecompress, createUnzip } from 'node:zlib';
import { MIB } from '../files.js';
import { HttpError, type HttpSubject } from './error.js';
import type { GetOptions, HttpResponse } from './types.js';

/** The body as the caller asked for it: counted, decoded and held to the limit. */
export async function* readBody(
  subject: HttpSubject,
  { status, headers, body }: HttpResponse,
  { raw, limit = Infinity, onProgress }: GetOptions,
): AsyncGenerator<Buffer> {
  if (status === 304 || status === 204) return;
  const total = headers['content-length'] === undefined ? undefined : Number(headers['content-length']);
  const tooLarge = (): HttpError =>
    new HttpError(subject, `it is over the limit of ${limit % MIB === 0 ? `${limit / MIB} MiB` : `${limit} bytes`}`);
  if ((total ?? 0) > limit) throw tooLarge();

  async function* counted(): AsyncGenerator<Buffer> {
    let received = 0;
    for await (const chunk of body) {
      received += chunk.length;
      onProgress?.(received, total);
      yield chunk;
    }
  }
  let size = 0;
  for await (const chunk of raw ? counted() : decode(counted(), headers['content-encoding'])) {
    size += chunk.length;
    if (size > limit) throw tooLarge();
    yield chunk;
  }
}

function decode(sent: AsyncIterable<Buffer>, header = ''): AsyncIterable<Buffer> {
  const encodings = header.toLowerCase().match(/[^\s,]+/g) ?? [];
  let body = sent;
  for (const encoding of encodings.reverse()) {
    if (encoding === 'identity') continue;
    if (!/^(x-gzip|gzip|deflate|br)$/.test(encoding)) throw new Error(`its encoding "${encoding}" is not known`);
    // An error reaches the reader through the decoder, which the pipeline destroys with it.
    body = pipeline(body, encoding === 'br' ? createBrotliDecompress() : createUnzip(), () => undefined);
  }
  return body;
}
